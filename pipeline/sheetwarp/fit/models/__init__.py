"""The transformation models, a file to a family."""

"""Reads and validates the YAML config."""

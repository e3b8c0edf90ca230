"""The sheets of a series, from a folder of scans or from an index."""

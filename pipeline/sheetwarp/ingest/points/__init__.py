"""Reads control point files."""

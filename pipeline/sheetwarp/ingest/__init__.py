"""Configs, scans, point files and sheet indexes, read into arrays and records."""

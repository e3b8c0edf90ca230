"""Reads CSV, text and XLSX tables."""

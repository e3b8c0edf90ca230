"""Reads a series' index of sheets."""

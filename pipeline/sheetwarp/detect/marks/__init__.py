"""Finds the grid's crossings and ticks."""

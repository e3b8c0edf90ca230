"""The neatline and the grid crossings, found on the scan."""

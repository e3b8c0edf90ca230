"""Finds the neatline: traces long lines, closes them into boxes, and picks one."""

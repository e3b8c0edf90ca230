"""One reader for each kind of control point file."""

"""The coordinates that a sheet prints at its corners, and the frame that they give."""

"""A sheet's printed coordinates: they give it a frame, or check the one that it has."""

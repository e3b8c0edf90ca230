"""The chain from pixels to the map, and resampling through it."""

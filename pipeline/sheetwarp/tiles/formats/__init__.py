"""A module for each tile format, with `encode(image, quality, small) -> bytes`."""

"""CRS operations, 3D datum fits and projections."""

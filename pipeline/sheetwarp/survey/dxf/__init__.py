"""CAD drawings through a mapping. An entity keeps its kind wherever the tolerance allows."""

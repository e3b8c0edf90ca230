"""Sheet numbering systems, in which a sheet's name gives its frame."""

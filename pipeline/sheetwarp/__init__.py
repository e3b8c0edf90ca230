"""Turn scanned map sheets into an accurate web map."""

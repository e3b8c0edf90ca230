"""Models, least squares, selection, outliers and accuracy: arrays in, values out."""

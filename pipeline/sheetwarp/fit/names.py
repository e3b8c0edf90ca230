"""The names of the plane models, simplest first."""

CONFORMAL = ("conformal2", "conformal3", "conformal4", "conformal5")
PIXEL_DEFAULTS = ("similarity", "affine", "bilinear", "projective", "polynomial2", "polynomial3")
PLANE_DEFAULTS = PIXEL_DEFAULTS + CONFORMAL
INTERPOLATING = ("thin_plate_spline", "piecewise_affine")
PLANE_MODELS = PLANE_DEFAULTS + INTERPOLATING

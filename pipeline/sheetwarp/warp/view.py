"""A sheet as it lies on one grid of output pixels."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from sheetwarp.arrays import Array, Mapping2D
from sheetwarp.fit.numeric import jacobian

# In output pixels. Neighbours overlap by more than their outlines are wrong, so no gap opens.
OUTLINE_ERROR = 0.01
OVERLAP = 0.05


@dataclass(frozen=True)
class Grid:
    """North-up pixels: the place of the top-left corner, and a pixel's size."""

    left: float
    top: float
    pixel_width: float
    pixel_height: float

    def to_pixels(self, places: Array) -> Array:
        return (places - [self.left, self.top]) / [self.pixel_width, -self.pixel_height]

    def to_places(self, pixels: Array) -> Array:
        return pixels * [self.pixel_width, -self.pixel_height] + [self.left, self.top]


def slope_at_centre(footprint: Geometry, mapping: Mapping2D) -> Array:
    """The 2×2 derivative of a mapping from scan pixels, in the middle of the sheet."""
    centre = shapely.get_coordinates(footprint.representative_point())
    return jacobian(mapping, centre, 1.0)[0]


def scan_ratio(footprint: Geometry, to_output: Mapping2D) -> float:
    """How many scan pixels one output unit spans, in the direction where that is most."""
    return float(1 / np.linalg.svd(slope_at_centre(footprint, to_output), compute_uv=False)[-1])

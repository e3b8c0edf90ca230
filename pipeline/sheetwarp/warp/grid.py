"""A grid of output pixels."""

from dataclasses import dataclass

from sheetwarp.arrays import Array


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

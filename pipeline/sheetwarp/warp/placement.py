"""A scan on the map: all that drawing it takes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from sheetwarp.arrays import Array, Mapping2D
from sheetwarp.fit.chain import Chain
from sheetwarp.fit.numeric import jacobian
from sheetwarp.geodesy.mercator import HALF_WORLD, Unwrap
from sheetwarp.pixels import Pixels
from sheetwarp.warp.grid import Grid
from sheetwarp.warp.outline import trace
from sheetwarp.warp.resampler import Resampler

# In scan pixels. Far less than neighbours overlap, even at a top zoom much finer than the scan.
OUTLINE_ERROR = 0.002


@dataclass(frozen=True, eq=False)
class Placement:
    """`footprint` is the part of the scan that is map. `chain` leads from pixels to a CRS whose x
    repeats after `turn`, if it does repeat."""

    footprint: Geometry
    chain: Chain
    turn: float | None = None

    def __call__(self, pixels: Array) -> Array:
        """As the chain, but in one piece across the antimeridian."""
        return self._unwrap(self.chain(pixels))

    def inverse(self, places: Array) -> Array:
        return self.chain.inverse(self._unwrap(places))

    @cached_property
    def _unwrap(self) -> Mapping2D:
        if self.turn is None:
            return np.asarray
        centre = self.chain(shapely.get_coordinates(self.footprint.centroid))
        return Unwrap(float(centre[0, 0]), self.turn)

    @cached_property
    def slope(self) -> Array:
        """The 2×2 derivative by the pixels, in the middle of the sheet."""
        centre = shapely.get_coordinates(self.footprint.representative_point())
        return jacobian(self, centre, 1.0)[0]

    @property
    def pixel_size(self) -> float:
        """Of a scan pixel, in the direction where it is least."""
        return float(np.linalg.norm(self.slope, -2))

    @cached_property
    def outline(self) -> Geometry:
        return trace(self.footprint, self, OUTLINE_ERROR * self.pixel_size)

    def native_grid(self) -> tuple[Grid, tuple[int, int]]:
        """North-up pixels of the scan's own size around the sheet, and their count."""
        sizes = np.linalg.norm(self.slope, axis=1)
        # Only degrees need pixels that are not square.
        if self.turn is None or self.turn == 2 * HALF_WORLD:
            sizes[:] = math.sqrt(abs(np.linalg.det(self.slope)))
        width, height = (float(f"{size:.4g}") for size in sizes)
        steps = np.divide(self.outline.bounds, [width, height, width, height])
        (left, low), (right, high) = np.floor(steps[:2] + 0.01), np.ceil(steps[2:] - 0.01)
        grid = Grid(float(left * width), float(high * height), width, height)
        return grid, (int(right - left), int(high - low))

    def resampler(
        self, pixels: Pixels, grid: Grid, method: str, outline: Geometry | None = None
    ) -> Resampler:
        """`outline` is in the grid's pixels; by default it is the sheet's own."""
        if outline is None:
            outline = shapely.transform(self.outline, grid.to_pixels)
        ratio = 1 / float(
            np.linalg.norm(self.slope / [[grid.pixel_width], [grid.pixel_height]], -2)
        )

        def to_scan(output: Array) -> Array:
            return self.inverse(grid.to_places(output))

        return Resampler(pixels, self.footprint, outline, to_scan, ratio, method)

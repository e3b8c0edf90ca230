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
from sheetwarp.warp.region import find_region
from sheetwarp.warp.resampler import Resampler

# In scan pixels. Far less than neighbours overlap, even at a top zoom much finer than the scan.
OUTLINE_ERROR = 0.002
_WORLD_OUTLINE_ERROR = 0.02
_SPREAD = 48  # samples a side over a worldwide sheet


@dataclass(frozen=True, eq=False)
class Placement:
    """`footprint` is the part of the scan that is map. `chain` leads from pixels to a CRS whose x
    repeats after `turn`, if it does repeat.

    A `worldwide` sheet goes far round the earth, reaches a pole or has paper off the earth, so
    the edge of its footprint is not its outline.
    """

    footprint: Geometry
    chain: Chain
    turn: float | None = None
    worldwide: bool = False

    def __call__(self, pixels: Array) -> Array:
        """As the chain, but in one piece across the antimeridian."""
        return self._unwrap(self.chain(pixels))

    def inverse(self, places: Array) -> Array:
        return self.chain.inverse(self._unwrap(places))

    @cached_property
    def _unwrap(self) -> Mapping2D:
        if self.turn is None:
            return np.asarray
        if self.worldwide:
            return Unwrap(_middle_meridian(self.chain(self._spread)[:, 0], self.turn), self.turn)
        centre = self.chain(shapely.get_coordinates(self.footprint.centroid))
        return Unwrap(float(centre[0, 0]), self.turn)

    @cached_property
    def _spread(self) -> Array:
        """Pixels all over a worldwide sheet, without those that are off the earth."""
        low, high = np.reshape(self.footprint.bounds, (2, 2))
        shares = (np.indices((_SPREAD, _SPREAD)).reshape(2, -1).T + 0.5) / _SPREAD
        pixels = low + shares * (high - low)
        pixels = pixels[shapely.contains_xy(self.footprint, *pixels.T)]
        return pixels[np.abs(self.chain.inverse(self.chain(pixels)) - pixels).max(axis=1) < 1]

    @cached_property
    def slope(self) -> Array:
        """The 2×2 derivative by the pixels, in the middle of the sheet or at a typical place."""
        if self.worldwide and len(self._spread):
            slopes = jacobian(self, self._spread, 0.01)
            slopes = slopes[np.isfinite(slopes).all(axis=(1, 2))]
            return slopes[np.argsort(np.abs(np.linalg.det(slopes)))[len(slopes) // 4]]
        centre = shapely.get_coordinates(self.footprint.representative_point())
        return jacobian(self, centre, 1.0)[0]

    @property
    def pixel_size(self) -> float:
        """Of a scan pixel, in the direction where it is least."""
        return float(np.linalg.norm(self.slope, -2))

    @cached_property
    def outline(self) -> Geometry:
        if not self.worldwide:
            return trace(self.footprint, self, OUTLINE_ERROR * self.pixel_size)
        if not len(places := self(self._spread)):
            return shapely.Polygon()
        margin = np.ptp(places, axis=0) / 2
        low, high = places.min(axis=0) - margin, places.max(axis=0) + margin
        if isinstance(self._unwrap, Unwrap):
            turn, middle = self._unwrap.turn, np.array([self._unwrap.centre, 0])
            # Web Mercator's world is a square; latitudes end at a quarter of a turn.
            reach = np.array([turn / 2, turn / 2 if turn == 2 * HALF_WORLD else turn / 4])
            low, high = np.maximum(low, middle - reach), np.minimum(high, middle + reach)
        if not (low < high).all():
            return shapely.Polygon()

        def on_sheet(places: Array) -> Array:
            return shapely.contains_xy(self.footprint, *self.inverse(places).T)

        return find_region(on_sheet, (*low, *high), _WORLD_OUTLINE_ERROR * self.pixel_size)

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


def _middle_meridian(x: Array, turn: float) -> float:
    """The x opposite the widest gap among longitudes; 0 if they go nearly all the way round."""
    x = np.sort(x % turn)
    gaps = np.diff(x, append=x[:1] + turn)
    if not len(x) or gaps.max() < turn / 8:
        return 0.0
    return float((x[gaps.argmax()] + gaps.max() / 2) % turn - turn / 2)

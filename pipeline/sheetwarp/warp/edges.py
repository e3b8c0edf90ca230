"""The sides of a sheet's footprint, and the scan along each as a straight strip."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from shapely import Geometry

from sheetwarp.arrays import Array
from sheetwarp.pixels import Pixels
from sheetwarp.warp.outline import polygons

# A larger sheet is sampled more coarsely, so that its lines are a few samples wide as well.
_MOST_SAMPLES_ACROSS = 6000
# How far a fit may leave the neatline from the cut: samples, plus a share of the sheet's size.
_REACH, _REACH_SHARE = 10, 0.002
# Samples of map that a strip holds beyond that reach, in which lines are followed.
MAP_DEPTH = 28
# An outline that turns by more has a corner. A curved parallel turns far less between vertices.
_CORNER_DEGREES = 20
SHORTEST_SIDE = 64  # samples
# Columns read from one window, which stays small even if the side is oblique on the scan.
_CHUNK = 512
# OpenCV resamples no image of 32,767 columns, so a longer side is cut in parts.
_LONGEST_SIDE = 30_000


@dataclass(frozen=True, eq=False)
class Strip:
    """The scan along one side, with the collar at the top and the map below.

    `points` (N×2 scan pixels) lie on the cut, `step` pixels apart, and `inward` are the unit
    normals there. Column i of `image` belongs to point i, and row `reach` is the cut.
    """

    points: Array
    inward: Array
    step: float
    reach: int
    image: Array

    def to_scan(self, columns: Array, depths: Array) -> Array:
        """N×2 scan pixels. A depth counts samples inward from the cut."""
        nearest = np.clip(np.rint(columns), 0, len(self.points) - 1).astype(int)
        inward = self.inward[nearest]
        along = inward[:, ::-1] * [1, -1]
        shift = (columns - nearest)[:, None] * along + depths[:, None] * inward
        return self.points[nearest] + self.step * shift


def read_strips(pixels: Pixels, footprint: Geometry) -> list[Strip]:
    """A strip for each side of the footprint, clockwise on the scan. Holes have none."""
    size = math.sqrt(footprint.area)
    step = max(1.0, size / _MOST_SAMPLES_ACROSS)
    reach = _REACH + round(_REACH_SHARE * size / step)
    depths = step * np.arange(-reach, reach + MAP_DEPTH, dtype=np.float32)
    strips = []
    for side in _sides(footprint, step):
        run = np.append(0, np.cumsum(np.hypot(*np.diff(side, axis=0).T)))
        if run[-1] < SHORTEST_SIDE * step:
            continue
        stations = np.arange(step / 2, run[-1], step)
        points = np.column_stack([np.interp(stations, run, axis) for axis in side.T])
        along = np.gradient(points, axis=0)
        inward = along[:, ::-1] * [-1, 1] / np.hypot(*along.T)[:, None]
        for part in np.array_split(np.arange(len(points)), len(points) // _LONGEST_SIDE + 1):
            chunks = np.array_split(part, len(part) // _CHUNK + 1)
            image = np.hstack([_sample(pixels, points[c], inward[c], depths, step) for c in chunks])
            strips.append(Strip(points[part], inward[part], step, reach, image))
    return strips


def _sides(footprint: Geometry, step: float) -> list[Array]:
    """The vertices from each corner to the next."""
    sides = []
    for polygon in polygons(shapely.orient_polygons(footprint.simplify(step / 20))):
        ring = shapely.get_coordinates(polygon.exterior)[:-1]
        onward = (np.roll(ring, -1, axis=0) - ring) @ [1, 1j]
        turns = np.abs(np.angle(onward / np.roll(onward, 1), deg=True))
        corners = np.flatnonzero(turns > _CORNER_DEGREES).tolist() or [0]
        for first, last in zip(corners, [*corners[1:], corners[0] + len(ring)], strict=True):
            sides.append(ring[np.arange(first, last + 1) % len(ring)])
    return sides


def _sample(pixels: Pixels, points: Array, inward: Array, depths: Array, step: float) -> Array:
    """Beyond the scan, its edge pixels are repeated."""
    rim = np.vstack([points + depths[0] * inward, points + depths[-1] * inward]).T.copy()
    size = np.array([pixels.width, pixels.height])
    low = np.clip(rim.min(axis=1) - 2 * step, 0, size - 1).astype(int)
    high = np.clip(rim.max(axis=1) + 2 * step + 1, low + 1, size).astype(int)
    window = pixels.window(*low, *high)
    if step > 1.5:
        window = cv2.GaussianBlur(window, (0, 0), 0.4 * step)
    # OpenCV counts from the centre of the first pixel.
    origins, normals = (np.array(a.T, np.float32, order="C") for a in (points - low - 0.5, inward))
    x, y = (origins[k] + depths[:, None] * normals[k] for k in (0, 1))
    return cv2.remap(window, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def rows_from(image: Array, first: Array, count: int) -> Array:
    """`count` rows of a strip's image, starting in each column at that column's row `first`."""
    y = first.astype(np.float32) + np.arange(count, dtype=np.float32)[:, None]
    x = np.broadcast_to(np.arange(len(first), dtype=np.float32), y.shape)
    return sampled(image, x, y)


def sampled(image: Array, columns: Array, rows: Array) -> Array:
    """An image interpolated at two equal 2D arrays of places."""
    x, y = (np.ascontiguousarray(places, np.float32) for places in (columns, rows))
    return cv2.remap(image, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def half_height_span(profiles: Array, peaks: Array, share: float = 0.5) -> tuple[Array, Array]:
    """Where each row of `profiles` falls to `share` of its value at `peaks`, before and after.

    A profile that does not fall so far gives its end.
    """
    rows, places = np.arange(len(profiles)), np.arange(profiles.shape[1])
    level = share * profiles[rows, peaks]
    low = profiles < level[:, None]
    before = np.where(low & (places < peaks[:, None]), places, 0).max(axis=1)
    after = np.where(low & (places > peaks[:, None]), places, places[-1]).min(axis=1)

    def crossing(outer: Array, towards: int) -> Array:
        below, above = profiles[rows, outer], profiles[rows, outer + towards]
        return outer + towards * np.clip((level - below) / np.maximum(above - below, 1e-6), 0, 1)

    return crossing(before, 1), crossing(after, -1)

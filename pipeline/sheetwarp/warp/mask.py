"""Which pixels a polygon covers.

A pixel is covered if its centre is. So two sheets with a common edge share its pixels out
exactly, and no half-transparent line is left between them.
"""

import numpy as np
import shapely
from shapely import Geometry

from sheetwarp.arrays import Array
from sheetwarp.warp.outline import polygons


class Mask:
    """Plain arrays, which threads can share as they cannot share a prepared geometry."""

    def __init__(self, shape: Geometry) -> None:
        rings = [
            shapely.get_coordinates(ring)
            for polygon in polygons(shape)
            for ring in shapely.get_rings(polygon)
        ]
        edges = np.concatenate(
            [np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings] or [np.empty((0, 2, 2))]
        )
        self._low, self._high = edges.min(axis=1), edges.max(axis=1)
        edges = edges[edges[:, 0, 1] != edges[:, 1, 1]]
        self._x, self._y = edges[:, 0].T
        self._slope = (edges[:, 1, 0] - self._x) / (edges[:, 1, 1] - self._y)
        self._rows = np.ceil(np.sort(edges[:, :, 1]) - 0.5).astype(np.int64)

    def within(self, left: int, top: int, width: int, height: int) -> Array | bool:
        """True if all of the box is covered, False if none is, else 0 or 255 for each pixel."""
        near = (self._high >= (left, top)) & (self._low <= (left + width, top + height))
        if not near.all(axis=1).any():
            width = height = 1  # with no edge in the box, one pixel tells for all
        first, last = np.clip(self._rows, top, top + height).T
        counts = last - first
        edge = np.repeat(np.arange(len(counts)), counts)
        row = np.arange(len(edge)) - (np.cumsum(counts) - last)[edge]
        x = self._x[edge] + (row + 0.5 - self._y[edge]) * self._slope[edge]
        column = np.clip(np.ceil(x - 0.5) - left, 0, width).astype(np.int64)
        # Read as one long row, the box changes between outside and inside at each crossing.
        runs = np.diff(np.sort((row - top) * width + column), prepend=0, append=width * height)
        covered = runs[1::2].sum()
        if covered in (0, width * height):
            return bool(covered)
        values = np.zeros(len(runs), np.uint8)
        values[1::2] = 255
        return np.repeat(values, runs).reshape(height, width)

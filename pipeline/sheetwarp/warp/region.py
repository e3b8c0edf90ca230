"""The polygon of a region that is known only by a test of whether a point lies in it.

This finds the outline of a sheet whose edge cannot be traced: one that goes round the earth,
holds a pole, or has paper that is off the earth.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np
import shapely
from shapely import Geometry

from sheetwarp.arrays import Array, Bounds
from sheetwarp.warp.outline import area_of

Inside = Callable[[Array], Array]  # N×2 points to N booleans

# Cells a side of the first search. An island or a hole smaller than one may be missed.
_CELLS = 400
_BISECTIONS = 18
_MOST_REFINEMENTS = 16


def find_region(inside: Inside, bounds: Bounds, tolerance: float) -> Geometry:
    """The part of `bounds` where `inside` holds, with its edge true to about `tolerance`."""
    low, high = np.reshape(bounds, (2, 2))

    def within(points: Array) -> Array:
        found = ((points >= low) & (points <= high)).all(axis=1)
        found[found] = inside(points[found]) if found.any() else False
        return found

    def to_places(cells: Array) -> Array:
        """The cells' centres. There is a ring of cells outside `bounds`."""
        return low + (cells - 0.5) * (high - low) / _CELLS

    cells = np.indices((_CELLS + 2, _CELLS + 2)).T
    covered = within(to_places(cells.reshape(-1, 2))).reshape(cells.shape[:2])
    rings = [
        _refined(within, _crossings(within, to_places(inner), to_places(outer)), tolerance)
        for inner, outer in _cell_pairs(covered)
    ]
    shapes = [area_of(shapely.Polygon(ring)) for ring in rings]
    return area_of(reduce(shapely.symmetric_difference, shapes, shapely.Polygon()))


def _cell_pairs(covered: Array) -> list[tuple[Array, Array]]:
    """For each ring of the edge, the (column, row) of the cells inside and outside it, in order."""
    from skimage.measure import find_contours

    pairs = []
    for contour in find_contours(covered.astype(float), 0.5):
        first, second = (f(contour[:-1]).astype(int) for f in (np.floor, np.ceil))
        first_inside = covered[tuple(first.T)][:, None]
        inner, outer = np.where(first_inside, first, second), np.where(first_inside, second, first)
        pairs.append((inner[:, ::-1], outer[:, ::-1]))
    return pairs


def _crossings(inside: Inside, inner: Array, outer: Array) -> Array:
    """Where the edge lies between each inner point and its outer one, by bisection."""
    for _ in range(_BISECTIONS):
        middle = (inner + outer) / 2
        found = inside(middle)[:, None]
        inner, outer = np.where(found, middle, inner), np.where(found, outer, middle)
    return (inner + outer) / 2


def _refined(inside: Inside, ring: Array, tolerance: float) -> Array:
    """The ring, N×2 and not closed, with a vertex added wherever a side strays from the edge."""
    unsettled = np.arange(len(ring))
    for _ in range(_MOST_REFINEMENTS):
        start, end = ring[unsettled], ring[(unsettled + 1) % len(ring)]
        middles, normals = (start + end) / 2, (end - start)[:, ::-1] * (1, -1)
        left, right = inside(middles + normals), inside(middles - normals)
        inward = np.where(left[:, None], normals, -normals)
        edge = _crossings(inside, middles + inward, middles - inward)
        strays = (left != right) & (np.linalg.norm(edge - middles, axis=1) > tolerance)
        if not strays.any():
            break
        ring = np.insert(ring, unsettled[strays] + 1, edge[strays], axis=0)
        starts = unsettled[strays] + np.arange(strays.sum())
        unsettled = np.column_stack([starts, starts + 1]).ravel()
    return ring

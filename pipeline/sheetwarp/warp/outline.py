"""Polygons carried through a mapping, so that their edges follow its curves."""

import numpy as np
import shapely
import shapely.affinity
from shapely import Geometry

from sheetwarp.arrays import Array, Bounds, Mapping2D
from sheetwarp.errors import SheetError

_FIRST_SEGMENTS = 64
_MOST_HALVINGS = 14
_MOST_VERTICES = 200_000


def corners(bounds: Bounds) -> Array:
    """In order around the box."""
    xmin, ymin, xmax, ymax = bounds
    return np.array([[xmin, ymin], [xmax, ymin], [xmax, ymax], [xmin, ymax]], float)


def trace(shape: Geometry, mapping: Mapping2D, tolerance: float) -> Geometry:
    """The image of a polygon, true to `tolerance` in the units that it is mapped to."""
    dense = shapely.segmentize(shape, shape.length / _FIRST_SEGMENTS)
    parts = []
    for polygon in polygons(dense):
        shell, *holes = (
            _trace_ring(shapely.get_coordinates(ring), mapping, tolerance / 2)
            for ring in shapely.get_rings(polygon)
        )
        parts.append(shapely.Polygon(shell, holes))
    return area_of(shapely.MultiPolygon(parts)).simplify(tolerance / 2)


def area_of(shape: Geometry) -> Geometry:
    """A valid polygon or multipolygon, without the lines and points that clipping leaves."""
    parts = polygons(shapely.make_valid(shape, method="structure"))
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def polygons(shape: Geometry) -> list[Geometry]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]


def wrapped(shape: Geometry, west: float, turn: float) -> Geometry:
    """The shape cut at the antimeridian, with every part between `west` and `west + turn`."""
    left, low, right, high = shape.bounds
    if west <= left and right <= west + turn:
        return shape
    world = shapely.box(west, low - 1, west + turn, high + 1)
    shifted = (shapely.affinity.translate(shape, shift) for shift in (-turn, 0, turn))
    return area_of(shapely.union_all([area_of(part & world) for part in shifted]))


def _trace_ring(ring: Array, mapping: Mapping2D, tolerance: float) -> Array:
    mapped = mapping(ring)
    unsettled = np.arange(len(ring) - 1)
    for _ in range(_MOST_HALVINGS):
        middles = (ring[unsettled] + ring[unsettled + 1]) / 2
        true = mapping(middles)
        chord = (mapped[unsettled] + mapped[unsettled + 1]) / 2
        bent = np.abs(true - chord).max(axis=1) > tolerance
        if not bent.any() or len(ring) > _MOST_VERTICES:
            break
        split = unsettled[bent]
        ring = np.insert(ring, split + 1, middles[bent], axis=0)
        mapped = np.insert(mapped, split + 1, true[bent], axis=0)
        starts = split + np.arange(len(split))
        unsettled = np.column_stack([starts, starts + 1]).ravel()
    if not np.isfinite(mapped).all():
        raise SheetError(
            "part of the sheet's outline has no place on the map under this fit."
            " Check `frame`, the points and `crs`, or name a simpler model."
        )
    return mapped

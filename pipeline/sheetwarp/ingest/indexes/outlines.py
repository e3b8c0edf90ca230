"""The frame of a sheet from its polygon in an index."""

import numpy as np
import shapely

from sheetwarp.arrays import Array
from sheetwarp.geodesy.crs import degrees_per_unit, geographic_crs, parse_crs
from sheetwarp.geodesy.frame import Frame, axis_directions
from sheetwarp.geodesy.mercator import near_longitude
from sheetwarp.geodesy.routes import convert, same_datum

# The share of its area by which a polygon may differ from a box or a quadrilateral and count as
# one. The second leaves room for the curved edges of a sheet of several degrees.
_BOX_MISFIT, _QUADRILATERAL_MISFIT = 1e-3, 0.05


def frame_of(geometry: shapely.Geometry, crs: str | None, own_crs: str | None) -> Frame | None:
    """None unless it has four corners. North is taken to be at the top of the scan.

    `crs` is the index's; None stands for the sheet's own coordinates, which are in `own_crs`.
    """
    ring = _ring(geometry, crs or own_crs)
    if ring is None:
        return None
    if crs is not None:
        crs, ring = _where_it_is_a_box(ring, crs, own_crs)
    before, after = ring - np.roll(ring, 1, axis=0), np.roll(ring, -1, axis=0) - ring
    turns = np.abs(np.angle((after @ (1, 1j)) / (before @ (1, 1j))))
    corners = ring[np.sort(np.argsort(-turns, kind="stable")[:4])]
    quadrilateral = shapely.Polygon(corners)
    if not quadrilateral.is_valid or _misfit(ring, quadrilateral) > _QUADRILATERAL_MISFIT:
        return None
    if all(len(set(values)) == 2 for values in corners.T.tolist()):
        return Frame.box(quadrilateral.bounds, crs, own_crs=own_crs)
    to_ground = axis_directions(crs or own_crs)
    if shapely.LinearRing(corners @ to_ground).is_ccw:
        corners = corners[::-1]
    # Going clockwise, the top edge is the one that heads most nearly east.
    edges = (np.roll(corners, -1, axis=0) - corners) @ to_ground
    top = np.argmax(edges[:, 0] / np.hypot(*edges.T))
    frame = Frame(tuple(map(tuple, np.roll(corners, -top, axis=0).tolist())), crs)
    return frame if frame.is_convex else None


def _ring(geometry: shapely.Geometry, crs: str | None) -> Array | None:
    """N×2 vertices of the one outline, not closed; in one piece across the antimeridian."""
    parts = [p for p in shapely.get_parts(geometry) if isinstance(p, shapely.Polygon) and p.area]
    points = shapely.get_coordinates(parts)
    if not parts or not np.isfinite(points).all():
        return None
    if crs and parse_crs(crs).is_geographic:
        turn = 360 / degrees_per_unit(crs)
        span = np.ptp(points[:, 0])
        if span > turn / 2 and (len(parts) > 1 or span < turn):
            points[:, 0] = near_longitude(points[:, 0], turn / 2, turn)
            parts = list(shapely.set_coordinates(np.array(parts), points))
    whole = shapely.union_all(parts) if parts[1:] and shapely.is_valid(parts).all() else parts[0]
    if not isinstance(whole, shapely.Polygon) or not whole.is_valid:
        return None
    ring = shapely.get_coordinates(
        shapely.remove_repeated_points(whole.exterior, whole.length * 1e-9)
    )
    return ring[:-1] if len(ring) > 4 else None


def _where_it_is_a_box(ring: Array, crs: str, own_crs: str | None) -> tuple[str, Array]:
    """A sheet's edges are straight along its graticule or grid, whatever the index was drawn in."""
    others = [geographic_crs(crs), *([own_crs] if own_crs and same_datum(crs, own_crs) else [])]
    best, least = (crs, ring), _BOX_MISFIT
    for other in dict.fromkeys([crs, *others]):
        moved = convert(ring, crs, other, allow_ballpark=True)
        if not np.isfinite(moved).all() or not shapely.Polygon(moved).is_valid:
            continue
        misfit = _misfit(moved, shapely.Polygon(moved).envelope)
        if misfit < 1e-9:
            return other, moved
        if misfit < least:
            best, least = (other, moved), misfit
    return best


def _misfit(ring: Array, shape: shapely.Geometry) -> float:
    return float((shapely.Polygon(ring) ^ shape).area / shape.area)

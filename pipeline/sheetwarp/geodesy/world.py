"""How a CRS lies on the whole earth: where it ends, and whether its x repeats."""

import math
from functools import lru_cache

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.geodesy.crs import ProjOperation, parse_crs
from sheetwarp.geodesy.mercator import near_longitude
from sheetwarp.geodesy.projections import ellipsoid_of, to_degrees

# A place comes back from degrees within this share of the equator, unless it is off the earth.
_ROUND_TRIP = 1e-5


def own_degrees(crs: str, places: Array) -> Array:
    """Longitude from Greenwich and latitude on the CRS's own datum; NaN off the earth."""
    if (operation := _to_degrees(crs)) is None:
        return np.full(places.shape, np.nan)
    degrees = operation(places)
    misses = operation.inverse(degrees) - places
    if turn := x_period(crs):
        misses[:, 0] = near_longitude(misses[:, 0], 0, turn)
    equator = turn or 4e7 / parse_crs(crs).axis_info[0].unit_conversion_factor
    on_earth = (np.abs(misses).max(axis=1) < _ROUND_TRIP * equator) & (np.abs(degrees[:, 1]) <= 90)
    return np.where(on_earth[:, None], degrees, np.nan)


@lru_cache(maxsize=64)
def x_period(crs: str) -> float | None:
    """The x of a whole turn round the earth, for a geographic CRS or a cylindrical projection."""
    system = parse_crs(crs)
    if system.is_geographic:
        return round(2 * math.pi / system.axis_info[0].unit_conversion_factor, 9)
    if (operation := _to_degrees(crs)) is None:
        return None
    # Of the steps between four meridians, at most one crosses the projection's cut.
    probes = np.array([(x, y) for y in (10, 50) for x in (1, 2, 3, 4)], float)
    steps = np.diff(operation.inverse(probes)[:, 0].reshape(2, 4))
    south, north = np.median(steps, axis=1)
    return 360 * float(south) if south > 0 and math.isclose(south, north, rel_tol=1e-9) else None


def wraps(crs: str, west: float, east: float) -> bool:
    """Whether a cylindrical projection's x from `west` to `east` crosses its cut."""
    operation, ends = _to_degrees(crs), np.array([(west, 0.0), (east, 0.0)])
    return operation is not None and bool(
        np.abs(operation.inverse(operation(ends)) - ends).max() > 1
    )


def reaches_round_the_earth(crs: str) -> bool:
    """Whether the CRS is meant for world or polar maps, as far as it says."""
    if (area := parse_crs(crs).area_of_use) is None:
        return True
    width = area.east - area.west + 360 * (area.east < area.west)
    return width >= 180 or max(area.north, -area.south) > 85


@lru_cache(maxsize=64)
def _to_degrees(crs: str) -> ProjOperation | None:
    ellipsoid = ellipsoid_of(crs)
    return to_degrees(crs, ellipsoid) if ellipsoid else None

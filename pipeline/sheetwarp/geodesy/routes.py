"""Choose the operation between two CRSs: one for a whole area, as one by point leaves seams."""

import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from pyproj.transformer import TransformerGroup

from sheetwarp.arrays import Array, Bounds
from sheetwarp.errors import InputError
from sheetwarp.geodesy.crs import WGS84, crs_name, parse_crs
from sheetwarp.geodesy.mercator import near_longitude
from sheetwarp.geodesy.route import Route, grid_advice

# Where a datum's only listed shift to WGS 84 needs a grid that is not installed, PROJ does not go
# on to look for one through ETRS89, which EPSG takes as equal to WGS 84 within 1 m.
_ETRS89 = "EPSG:4258"

# N×2 points and the CRS that they are in, to the same points in the CRS that is wanted.
Converter = Callable[[Array, str], Array]


def best_route(source: str, target: str, area: Bounds, allow_ballpark: bool) -> Route:
    """The most accurate route among those that cover most of `area`, given in degrees."""
    if route := known_route(source, target, area):
        return route
    routes = _routes(source, target)
    if not allow_ballpark:
        where = f" at longitude {area[0]:.1f}, latitude {area[1]:.1f}, where these points lie"
        missing = missing_route(source, target, area)
        raise InputError(
            f"PROJ knows no datum shift from {crs_name(source)} to {crs_name(target)}"
            f"{'' if all(route.ballpark for route in routes) else where}, only a ballpark step"
            f" that can be hundreds of metres out.{f' {grid_advice(missing)}' if missing else ''}"
            " Check the CRS and the order of x and y; then give a saved datum fit or an"
            " operation's EPSG code as `datum`, or accept the error with `allow_ballpark: true`."
        )
    return next((route for route in routes if route.ballpark), None) or _ballpark(source, target)


def known_route(source: str, target: str, area: Bounds) -> Route | None:
    """As `best_route`; None where there is only a ballpark step."""
    if route := _listed_route(source, target, area):
        return route
    if not missing_route(source, target, area):
        return None
    first, second = _listed_route(source, _ETRS89, area), _listed_route(_ETRS89, target, area)
    return first.then(second) if first and second else None


def missing_route(source: str, target: str, area: Bounds) -> Route | None:
    """The route that would be taken if its grids were installed, unless it is no better."""
    routes = [*_routes(source, target), *_listed(source, target)[1]]
    usable = [route for route in routes if not route.ballpark and route.covers(area) > 0]
    best = min(usable, key=lambda route: route.rank(area), default=None)
    return best if best and best.missing_grids else None


@lru_cache(maxsize=64)
def same_datum(first: str, second: str) -> bool:
    """Whether two CRSs differ only in their projection, unit and prime meridian."""
    if parse_crs(first).datum == parse_crs(second).datum:
        return True
    return any(route.accuracy == 0 and not route.shifts for route in _routes(first, second))


def convert(xy: Array, source_crs: str, target_crs: str, allow_ballpark: bool = False) -> Array:
    """Points in another CRS; NaN for one that has no place there."""
    if not len(xy) or parse_crs(source_crs).equals(parse_crs(target_crs), ignore_axis_order=True):
        return xy
    area = degree_bounds(xy, source_crs)
    return best_route(source_crs, target_crs, area, allow_ballpark).operation(xy)


def degree_bounds(xy: Array, crs: str) -> Bounds:
    """Roughly where points lie, in degrees from Greenwich; east may exceed 180."""
    routes = _routes(crs, WGS84)
    lonlat = min(routes, key=lambda route: not route.ballpark).operation(xy)
    lonlat = lonlat[np.isfinite(lonlat).all(axis=1) & (np.abs(lonlat[:, 1]) <= 90)]
    if not len(lonlat):
        return (-180, -90, 180, 90)
    longitudes = near_longitude(lonlat[:, 0], lonlat[0, 0])
    longitudes -= 360 * np.floor((longitudes.min() + 180) / 360)
    low, high = lonlat[:, 1].min(), lonlat[:, 1].max()
    return float(longitudes.min()), float(low), float(longitudes.max()), float(high)


def _listed_route(source: str, target: str, area: Bounds) -> Route | None:
    routes = _routes(source, target)
    # A conversion holds wherever its formulas do; a datum shift only where it was measured.
    usable = [r for r in routes if not r.ballpark and (r.covers(area) > 0 or len(routes) == 1)]
    return min(usable, key=lambda route: route.rank(area), default=None)


def _routes(source: str, target: str) -> tuple[Route, ...]:
    return _listed(source, target)[0] or (_ballpark(source, target),)


@lru_cache(maxsize=64)
def _listed(source: str, target: str) -> tuple[tuple[Route, ...], tuple[Route, ...]]:
    """PROJ's routes: those that can be used, and those that lack a grid."""
    with warnings.catch_warnings():
        # Its warning of missing grids ignores the area; `missing_route` does not.
        warnings.simplefilter("ignore")
        try:
            found = TransformerGroup(parse_crs(source), parse_crs(target), always_xy=True)
        except (ProjError, IndexError):
            return (), ()
    lacking = (
        route for route in map(Route.of, found.unavailable_operations) if route.missing_grids
    )
    return tuple(map(Route.of, found.transformers)), tuple(lacking)


@lru_cache(maxsize=64)
def _ballpark(source: str, target: str) -> Route:
    """The route that changes the projection and applies no datum shift."""
    try:
        start, end = (CRS(_without_datum(parse_crs(text))) for text in (source, target))
        route = Route.of(Transformer.from_crs(start, end, always_xy=True))
    except ProjError:
        raise InputError(
            f"PROJ knows no way from {crs_name(source)} to {crs_name(target)}."
            " Name a geographic CRS, or a projection that PROJ can compute; any other grid goes"
            " under `local_to_crs`."
        ) from None
    return Route(route.operation, "Ballpark step: the datums are taken as one", None, True, None)


def _without_datum(crs: CRS) -> dict[str, Any]:
    """PROJJSON of `crs` with its datum renamed, so that PROJ finds no datum shift for it."""
    described = (crs.source_crs if crs.is_bound and crs.source_crs else crs).to_json_dict()
    base = described.get("base_crs", described)
    datum = base.pop("datum_ensemble", None) or base.get("datum", {})
    kept = {key: datum[key] for key in ("ellipsoid", "prime_meridian") if key in datum}
    if kept:
        base["datum"] = {"type": "GeodeticReferenceFrame", "name": f"Bare {crs.name}"} | kept
    for part in (described, base):
        part.pop("id", None)
        part["name"] = "unnamed"
    return described

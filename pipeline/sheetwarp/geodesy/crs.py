"""Operations between CRSs. One serves a whole area: PROJ's choice by point would leave seams."""

import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from pyproj.transformer import TransformerGroup

from sheetwarp.arrays import Array, Bounds
from sheetwarp.errors import InputError
from sheetwarp.geodesy.mercator import near_longitude

WGS84 = "EPSG:4326"


@dataclass(frozen=True)
class ProjOperation:
    """A PROJ pipeline over (x, y); NaN where it is not defined."""

    pipeline: str

    def __call__(self, points: Array) -> Array:
        return run_pipeline(self.pipeline, points)

    def inverse(self, points: Array) -> Array:
        found = run_pipeline(self.pipeline, points, "INVERSE")
        if "cart" not in self.pipeline and "molodensky" not in self.pipeline:
            return found
        # A datum shift drops the height, so its two directions disagree by a few millimetres.
        again = run_pipeline(self.pipeline, self(found), "INVERSE")
        return np.where(np.abs(found - again) < 1, 2 * found - again, found)

    def to_json(self) -> dict[str, object]:
        return {"type": "proj", "pipeline": self.pipeline}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "ProjOperation":
        _transformer(saved["pipeline"])
        return cls(saved["pipeline"])

    def proj_step(self) -> str:
        return self.pipeline.removeprefix("+proj=pipeline").strip().removeprefix("+step").strip()


@dataclass(frozen=True)
class Route:
    """A coordinate operation from one CRS to another, with what PROJ states about it."""

    operation: ProjOperation
    name: str
    accuracy: float | None  # metres
    ballpark: bool
    area: Bounds | None  # degrees; east exceeds 180 across the antimeridian

    def covers(self, area: Bounds) -> float:
        """The share of `area` that lies where this route is meant to be used."""
        if self.area is None:
            return 1.0
        west, south, east, north = np.add(area, [-1e-9, -1e-9, 1e-9, 1e-9])
        wide = sum(
            max(0, min(east, self.area[2] + turn) - max(west, self.area[0] + turn))
            for turn in (-360, 0, 360)
        )
        high = max(0, min(north, self.area[3]) - max(south, self.area[1]))
        return round(float(wide / (east - west) * high / (north - south)), 6)


def run_pipeline(pipeline: str, points: Array, direction: str = "FORWARD") -> Array:
    """N×2 or N×3 points through a PROJ pipeline; NaN where it has no answer."""
    # pyproj takes a one-element array for a scalar, which NumPy deprecates.
    axes = np.transpose(points).tolist() if len(points) == 1 else np.array(points, float).T
    transform: Any = _transformer(pipeline).transform
    result = np.column_stack(transform(*axes, direction=direction))
    result[~np.isfinite(result).all(axis=1)] = np.nan
    return result


@lru_cache(maxsize=64)
def parse_crs(text: str) -> CRS:
    """The CRS that `text` names; of a compound CRS, the horizontal part."""
    crs = CRS.from_user_input(text)
    return crs.sub_crs_list[0] if crs.is_compound else crs


def best_route(source: str, target: str, area: Bounds, allow_ballpark: bool) -> Route:
    """The most accurate route among those that cover most of `area`, given in degrees."""
    routes = _routes(source, target)
    known = [route for route in routes if not route.ballpark]
    # A conversion holds wherever its formulas do; a datum shift only where it was measured.
    usable = [route for route in known if route.covers(area) > 0 or len(routes) == len(known) == 1]
    if usable:
        return min(
            usable, key=lambda r: (-r.covers(area), 1e9 if r.accuracy is None else r.accuracy)
        )
    if not allow_ballpark:
        where = f" at longitude {area[0]:.1f}, latitude {area[1]:.1f}, where these points lie"
        raise InputError(
            f"PROJ knows no datum shift from {parse_crs(source).name} to {parse_crs(target).name}"
            f"{where if known else ''}, only a ballpark step that can be hundreds of metres out."
            " Check the CRS and the order of x and y; then give a saved datum fit as `datum`, or"
            " accept the error with `allow_ballpark: true`."
        )
    guesses = [route for route in routes if route.ballpark]
    return guesses[0] if guesses else _ballpark(source, target)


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


@lru_cache(maxsize=64)
def _routes(source: str, target: str) -> tuple[Route, ...]:
    with warnings.catch_warnings():
        # It warns of better grids that are not installed; the route taken is in the report.
        warnings.simplefilter("ignore")
        try:
            found = TransformerGroup(parse_crs(source), parse_crs(target), always_xy=True)
            transformers = found.transformers
        except (ProjError, IndexError):
            transformers = []
    return tuple(map(_route, transformers)) or (_ballpark(source, target),)


def _ballpark(source: str, target: str) -> Route:
    """The route that changes the projection and applies no datum shift."""
    try:
        start, end = (CRS(_without_datum(parse_crs(text))) for text in (source, target))
        route = _route(Transformer.from_crs(start, end, always_xy=True))
    except ProjError:
        raise InputError(
            f"PROJ knows no way from {parse_crs(source).name} to {parse_crs(target).name}."
            " Name a projected or geographic CRS; a local grid goes under `local_to_crs`."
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


def _route(transformer: Transformer) -> Route:
    area = None
    if transformer.area_of_use:
        west, south, east, north = transformer.area_of_use.bounds
        area = (west, south, east + 360 * (east < west), north)
    words = transformer.definition.split()
    parts = transformer.description.split(" + ")
    return Route(
        ProjOperation(" ".join(f"+{word}" for word in words)),
        " + ".join(part for part in parts if "axis order change" not in part) or "No change",
        None if transformer.accuracy < 0 else transformer.accuracy,
        "ballpark" in transformer.description.lower(),
        area,
    )


@lru_cache(maxsize=64)
def _transformer(pipeline: str) -> Transformer:
    return Transformer.from_pipeline(pipeline)

"""The coordinates that a sheet in a given CRS may print, and their prime meridians."""

import math
import re
from dataclasses import replace
from functools import lru_cache

import numpy as np

from sheetwarp.arrays import Bounds
from sheetwarp.detect.labels.records import System
from sheetwarp.geodesy.crs import degrees_per_unit, geographic_crs, parse_crs, prime_meridian
from sheetwarp.geodesy.frame import axis_directions

# Degrees east of Greenwich, as EPSG has them, and how sheets spell the name.
MERIDIANS = {
    "Greenwich": (0.0, "green"),
    "Ferro": (-17 - 40 / 60, "ferro|hierro"),
    "Paris": (2.33722917, "par[ií]s"),
    "Madrid": (-3.687375, "madrid"),
    "Rome": (12 + 27 / 60 + 8.4 / 3600, "rom[ae]|m(?:onte|\\.) ?mario"),
    "Lisbon": (-9 - 7 / 60 - 54.862 / 3600, "lisbo"),
    "Oslo": (10 + 43 / 60 + 22.5 / 3600, "oslo|[ck]h?ristiania"),
    "Stockholm": (18 + 3 / 60 + 29.8 / 3600, "stockholm"),
    "Athens": (23 + 42 / 60 + 58.815 / 3600, "athen"),
    "Jakarta": (106 + 48 / 60 + 27.79 / 3600, "batavia|d?jakarta"),
    "Pulkovo": (30 + 19 / 60 + 34 / 3600, "pulko[vw]"),
}
_FROM = r"(?:of|from|von|van|v\.|fra|från|d[aeio]|o[tm]) ?"
_AREA_MARGIN = 3  # degrees; a series runs over the border of its datum's country


@lru_cache(maxsize=16)
def printed_systems(crs: str | None, frame_crs: str | None = None) -> tuple[System, ...]:
    """Angles and then grid numbers. A `crs` of None is a local grid."""
    stated = [text for text in (frame_crs, crs) if text]
    systems = [_angles(stated[0])] if stated and parse_crs(stated[0]).geodetic_crs else []
    grids = [text for text in stated if not parse_crs(text).is_geographic]
    if grids or crs is None:
        systems.append(_grid(grids[0]) if grids else System(None, 0))
        # Only the area of use can tell kilometres from metres.
        if systems[-1].area:
            systems.append(replace(systems[-1], unit=1000))
    return tuple(systems)


def meridian_named(note: str) -> str | None:
    """The prime meridian in a note such as "E. of Greenwich"."""
    named = (
        name for name, (_, word) in MERIDIANS.items() if re.search(f"{_FROM}(?:{word})", note, re.I)
    )
    return next(named, None)


def counted_from(system: System, meridian: str | None) -> System:
    """The system of a sheet whose longitudes count from the meridian of that name."""
    if meridian is None or system.crs is None or not system.minutes:
        return system
    degrees = MERIDIANS[meridian][0] - prime_meridian(system.crs)
    # Tables differ by some seconds on one and the same meridian.
    return replace(
        system, shift=0 if abs(degrees) < 0.005 else degrees / degrees_per_unit(system.crs)
    )


def _angles(crs: str) -> System:
    crs = geographic_crs(crs)
    minutes = 100 if math.isclose(degrees_per_unit(crs), 0.9) else 60
    if (area := _area(crs)) is None:
        return System(crs, minutes)
    start, unit = prime_meridian(crs), 1 / degrees_per_unit(crs)
    west, south, east, north = area
    own = ((west - start) * unit, south * unit, (east - start) * unit, north * unit)
    return System(crs, minutes, own)


def _grid(crs: str) -> System:
    from pyproj import Transformer

    area = parse_crs(crs).area_of_use
    if area is None:
        return System(crs, 0)
    to_grid = Transformer.from_crs(4326, parse_crs(crs), always_xy=True)
    on_ground = np.reshape(to_grid.transform_bounds(*area.bounds), (2, 2)) @ axis_directions(crs)
    west, south, east, north = np.sort(on_ground, axis=0).ravel().tolist()
    margin = 0.1 * min(east - west, north - south)
    if not math.isfinite(margin):
        return System(crs, 0)
    return System(crs, 0, (west - margin, south - margin, east + margin, north + margin))


def _area(crs: str) -> Bounds | None:
    if (area := parse_crs(crs).area_of_use) is None:
        return None
    west, south, east, north = area.bounds
    east += 360 * (east < west)
    return west - _AREA_MARGIN, south - _AREA_MARGIN, east + _AREA_MARGIN, north + _AREA_MARGIN

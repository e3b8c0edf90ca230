"""Sheets in CRSs drawn from the EPSG registry, placed by points and by frame, against pyproj."""

import itertools
import warnings
from collections import defaultdict

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.database import query_crs_info
from pyproj.exceptions import ProjError
from pyproj.transformer import TransformerGroup

from support import framed_sheet
from support.framed_sheet import DOT, HEIGHT, WIDTH, draw_framed, within
from support.series import write_points

PIXEL = 0.25  # metres


def sample(count, seed):
    """EPSG codes: in turn from each kind, by its axes' directions, its unit and its meridian."""
    kinds = defaultdict(list)
    for info in query_crs_info("EPSG", ["PROJECTED_CRS", "GEOGRAPHIC_2D_CRS"]):
        crs = CRS.from_epsg(info.code)
        axes = tuple(axis.direction for axis in crs.axis_info)
        kinds[axes, crs.axis_info[0].unit_name, crs.prime_meridian.name].append(int(info.code))
    rng = np.random.default_rng(seed)
    rounds = itertools.zip_longest(*(rng.permutation(kinds[k]).tolist() for k in sorted(kinds)))
    return list(itertools.islice(filter(None, itertools.chain(*rounds)), count)), len(kinds)


def sheet_in(code, seed):
    """The corners of a sheet in the CRS, north up, and its dot in WGS 84; None if pyproj fails."""
    crs, rng = CRS.from_epsg(code), np.random.default_rng([code, seed])
    west, south, east, north = crs.area_of_use.bounds
    across, up = rng.uniform(0.4, 0.6, 2)
    longitude = (west + across * (east + 360 * (east < west) - west) + 180) % 360 - 180
    latitude = np.clip(south + up * (north - south), -80, 80)
    try:
        with warnings.catch_warnings(action="ignore"):
            to_wgs84 = Transformer.from_crs(crs, 4326, always_xy=True)
    except ProjError:
        return None
    centre = np.array(to_wgs84.transform(longitude, latitude, direction="INVERSE"))
    step = 1e-5 if crs.is_geographic else 1 / crs.axis_info[0].unit_conversion_factor
    here, *moved = (
        to_wgs84.transform(*at) for at in centre + step * np.array([(0, 0), (1, 0), (0, 1)])
    )
    if not np.isfinite([here, *moved]).all():
        return None
    azimuths, _, metres = np.array([Geod(ellps="WGS84").inv(*here, *to) for to in moved]).T
    # Each of ±x and ±y, as a step of one pixel; the one that heads most nearly north is up.
    steps = np.diag(step * PIXEL / (metres if crs.is_geographic else 1) * np.ones(2))
    steps, azimuths = np.vstack([steps, -steps]), np.radians([*azimuths, *(azimuths + 180)])
    is_polar = crs.axis_info[0].direction == crs.axis_info[1].direction
    top = 1 if is_polar else np.argmax(np.cos(azimuths))
    right = np.argmax(np.sin(azimuths - azimuths[top]))
    signs = np.array([(-1, 1), (1, 1), (1, -1), (-1, -1)])
    corners = centre + signs * (WIDTH / 2, HEIGHT / 2) @ steps[[right, top]]
    return corners, to_wgs84.transform(*within(corners, *DOT))


def _by_operation(code, name, place):
    """The place in WGS 84 by the operation of that name, where PROJ lists several."""
    for target in (4326, 4258):
        with warnings.catch_warnings(action="ignore"):
            listed = TransformerGroup(code, target, always_xy=True).transformers
        for operation in listed:
            steps = [
                step for step in operation.description.split(" + ") if "axis order" not in step
            ]
            if set(steps) <= set(name.split(" + ")):
                return operation.transform(*place)
    return None


def misses(folder, code, seed=0):
    """Metres from pyproj's place to the dot on the tiles, by points and by frame; and errors."""
    if (sheet := sheet_in(code, seed)) is None:
        return None
    corners, lonlat = sheet
    draw_framed(folder / "s.png")
    write_points(folder / "s.csv", framed_sheet.control_rows(corners))
    frame = [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()]
    zoom = round(np.log2(156_543 * np.cos(np.radians(lonlat[1])) / PIXEL) - 0.5)
    found = {}
    for way, keys in {"points": {"control": "s.csv"}, "frame": {"frame": frame}}.items():
        settings = {"crs": f"EPSG:{code}", "allow_ballpark": True, "output": way}
        sheets = [{"scan": "s.png", **keys}]
        result, miss = framed_sheet.run_and_miss(folder, sheets, lonlat, zoom, **settings)
        if miss > PIXEL / 2 and not result.failed:
            named = result.report()["sheets"][0]["datum"]["operation"]
            other = _by_operation(code, named, within(corners, *DOT))
            miss = framed_sheet.miss_on_tiles(result.output, zoom, other) if other else miss
            way += ", by another datum shift than pyproj's first"
        found[way] = miss, result.sheets[0].error
    return found

"""A table of points known on two datums, geodetic or geocentric on either side."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.geodesy.ellipsoids import Ellipsoid
from sheetwarp.ingest.config.settings import TableSettings
from sheetwarp.ingest.points.formats.point_table import POINT_ROLES
from sheetwarp.ingest.tables.headers import LATITUDE, LONGITUDE
from sheetwarp.ingest.tables.read import Layout, read_table
from sheetwarp.ingest.tables.table import Table
from sheetwarp.points import PointSet
from sheetwarp.survey.columns import HEIGHT, degrees, raw_pairs
from sheetwarp.survey.spaces import Angles, are_geocentric

_SIDES = {"source": "source|src|from|old|s|1", "target": "target|tgt|dst|dest|to|new|t|2"}
_AXES = {"x": (LONGITUDE, "x"), "y": (LATITUDE, "y"), "z": (HEIGHT, "z")}
_ROLES = {
    f"{side}_{axis}": [f"({words})({name})|({name})({words})" for name in names]
    for side, words in _SIDES.items()
    for axis, names in _AXES.items()
}
_LAYOUT = Layout(
    _ROLES | {role: POINT_ROLES[role] for role in ("id", "weight", "enabled")},
    ("source_x", "source_y", "target_x", "target_y"),
)


@dataclass(frozen=True)
class DatumPoints:
    points: PointSet  # geocentric
    angles: Angles
    notices: tuple[str, ...]


def read_datum_points(
    path: Path,
    source: Ellipsoid | None,
    target: Ellipsoid | None,
    angles: Angles | None = None,
    settings: TableSettings | None = None,
) -> DatumPoints:
    table = read_table(path, _LAYOUT, settings)
    if table.header is None and not (settings and settings.columns):
        raise InputError(
            f"{path}: without a header, latitude cannot be told from longitude. Add one, such as"
            " id,source_lat,source_lon,source_h,target_lat,target_lon,target_h."
        )
    if not table.rows:
        raise InputError(f"{path}: the table has no points. Check that it is the right file.")
    weights = table.numbers("weight", blank=1) if "weight" in table else np.ones(len(table.rows))
    for row in np.flatnonzero(weights <= 0)[:1].tolist():
        raise table.fault(row, "weight", "a weight is above 0. Set `enabled` to 0 instead.")
    points = PointSet.of(
        _geocentric(table, "source", source, angles),
        _geocentric(table, "target", target, angles),
        table.ids(),
        weights,
        table.flags("enabled", blank=True) if "enabled" in table else None,
    )
    unit = angles or table.heading_unit("source_y") or "deg"
    return DatumPoints(points, unit, tuple(table.notices))


def _geocentric(
    table: Table, side: str, ellipsoid: Ellipsoid | None, angles: Angles | None
) -> Array:
    x, y, z = (f"{side}_{axis}" for axis in "xyz")
    heights = table.numbers(z) if z in table else None
    if heights is not None:
        written = np.column_stack([raw_pairs(table, x, y), heights])
        if are_geocentric(written):
            return written
    geodetic = degrees(table, x, y, angles)
    if ellipsoid is None:
        raise InputError(
            f"{table.path}: latitudes and longitudes need their ellipsoid. Add --{side}-ellipsoid,"
            " with a name such as WGS84 or a size as a,1/f."
        )
    if heights is None:
        heights = _missing_heights(table, side)
    return ellipsoid.geocentric(np.column_stack([geodetic, heights]))


def _missing_heights(table: Table, side: str) -> Array:
    """Heights for a side that has none: the other side's, which disturb positions least, or 0."""
    other = "target" if side == "source" else "source"
    heights, taken = np.zeros(len(table.rows)), "0"
    if f"{other}_z" in table and np.abs(raw_pairs(table, f"{other}_x", f"{other}_y")).max() <= 400:
        heights, taken = table.numbers(f"{other}_z"), f"the {other}'s"
    table.notices.append(
        f"{table.path.name} has no {side}_h, so those heights are taken as {taken}:"
        " use the fit for horizontal positions only."
    )
    return heights

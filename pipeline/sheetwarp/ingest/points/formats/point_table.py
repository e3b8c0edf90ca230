"""Control points in a table: the native one, QGIS's, MapWarper's, ArcGIS's links or anyone's."""

import re
from pathlib import Path

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.ingest.points.point_file import Convention, PointFile, PointText
from sheetwarp.ingest.tables.headers import EASTING, ID, LATITUDE, LONGITUDE, NORTHING, spellings
from sheetwarp.ingest.tables.read import Layout, read_table
from sheetwarp.ingest.tables.table import Table
from sheetwarp.points import PointSet

SIGNATURE = ""
_SOURCE = "(source|src|from|old|pixels?|pix|px|image|img|scan|raster|resource|origen)"
_TARGET = "(target|tgt|dst|dest|destination|to|new|map|world|geo|ground|ref|real|utm|crs|destino)"


def _either_order(side: str, axis: str) -> str:
    return f"{side}({axis})|({axis}){side}"


_X, _Y = f"x|{EASTING}|{LONGITUDE}", f"y|{NORTHING}|{LATITUDE}"
# A local grid is the target of pixels but the source of a series' fit, and a bare x may be either.
_EITHER_X, _EITHER_Y = (_either_order("(local|grid)", a) + f"|{a[0]}" for a in (_X, _Y))
POINT_ROLES = {
    "id": ID,
    "source_x": (
        _either_order(_SOURCE, f"{_X}|col|column") + "|col|column|columna|pixel|px|sample|x1",
        _EITHER_X,
    ),
    "source_y": (_either_order(_SOURCE, f"{_Y}|row|line") + "|row|fila|line|py|y1", _EITHER_Y),
    "target_x": (_either_order(_TARGET, _X) + f"|{EASTING}|{LONGITUDE}|x2", _EITHER_X),
    "target_y": (_either_order(_TARGET, _Y) + f"|{NORTHING}|{LATITUDE}|y2", _EITHER_Y),
    "weight": ("weights?|peso",),
    "enabled": ("enabled?|active|used?|included?",),
    "detected": ("detected",),
}
_COORDINATES = ("source_x", "source_y", "target_x", "target_y")
_MARK_ID = re.compile(r"(?:x-?[\d.]+|top|bottom|left|right)_([xy])(-?\d+(?:\.\d+)?)")
# Someone who names points by their coordinates, to start the search, places no more than these.
_MOST_SEEDS = 9
_QGIS_ORDER = (("target_x", "1"), ("target_y", "2"), ("source_x", "3"), ("source_y", "4"))


def read(file: PointText) -> PointFile:
    path, text, settings, _ = file
    stated = re.match(r"\s*#CRS:(.*)", text)
    qgis = bool(stated or re.match(r'\s*"?mapX"?\W+mapY\W+(source|pixel)X', text))
    if stated and not settings.columns and not re.search("mapX", text, re.I):
        settings = settings.model_copy(update={"columns": _QGIS_ORDER})
    table = read_table(path, Layout(POINT_ROLES, _COORDINATES), settings)
    (x, x_angles), (y, y_angles) = (table.coordinates(f"target_{a}", a) for a in "xy")
    points = PointSet.of(
        np.column_stack([table.numbers("source_x"), table.numbers("source_y")]),
        np.column_stack([x, y]),
        table.ids(),
        _weights(table),
        table.flags("enabled", blank=True) if "enabled" in table else None,
    )
    names = [spellings(table.heading(role))[1] for role in _COORDINATES]
    named_degrees = bool(re.search(f"^({LONGITUDE})|({LONGITUDE})$", names[2]))
    degrees = x_angles or y_angles or (named_degrees and bool((abs(points.target) <= 400).all()))
    crs = stated[1].strip(" ,;\t") if stated else None
    if degrees and names == ["x", "y", "lon", "lat"]:
        crs = "EPSG:4326"  # MapWarper's export
    convention: Convention = "qgis" if qgis else "table" if table.header else "bare"
    native, notices = not degrees and _is_native(table, text), tuple(table.notices)
    units = (
        np.column_stack([table.degrees_per_value(f"target_{a}") for a in "xy"]) if degrees else None
    )
    if "detected" in table:
        detected = bool(table.flags("detected", blank=False).any())
    else:
        detected = _is_unmarked_detection(path, points)
    return PointFile(
        points,
        convention,
        crs or None,
        degrees,
        native=native,
        detected=detected,
        notices=notices,
        angle_units=units,
    )


def _is_unmarked_detection(path: Path, points: PointSet) -> bool:
    """Whether this is a table of detected points from the first release, which had no mark.

    Its ids, such as x450_y300, state their targets, or else stand beside the neatline's corners.
    """
    marks = [
        (_MARK_ID.fullmatch(name), at) for name, at in zip(points.ids, points.target, strict=True)
    ]
    truthful = [abs(float(m[2]) - at["xy".index(m[1])]) < 1e-4 for m, at in marks if m]
    corners = len({"NW", "NE", "SW", "SE"}.intersection(points.ids)) > 2
    named = corners or path.name.endswith(".detected.csv")
    return bool(truthful) and (named or sum(truthful) > _MOST_SEEDS)


def _weights(table: Table) -> Array | None:
    if "weight" not in table:
        return None
    weights = table.numbers("weight", blank=1)
    for row in np.flatnonzero(weights <= 0)[:1]:
        raise table.fault(
            int(row), "weight", "a weight is above 0. To leave a point out, set `enabled` to 0."
        )
    return weights


def _is_native(table: Table, text: str) -> bool:
    """Whether writing the points back would lose no column, title or comment."""
    header = table.header or []
    lines = sum(bool(line.strip(", ")) for line in text.split("\n"))
    known = set(_COORDINATES) <= set(header) <= POINT_ROLES.keys()
    return known and table.delimiter == "," and lines == len(table.rows) + 1

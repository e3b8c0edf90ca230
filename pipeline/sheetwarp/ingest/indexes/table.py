"""A series' index: a table with one sheet to a row."""

from pathlib import Path
from typing import Any

from sheetwarp.errors import InputError
from sheetwarp.ingest.config.settings import TableSettings
from sheetwarp.ingest.config.yaml_tree import YamlMapping, parse_yaml
from sheetwarp.ingest.tables.headers import EASTING, LATITUDE, LONGITUDE, NORTHING, Roles
from sheetwarp.ingest.tables.read import Layout, read_table
from sheetwarp.ingest.tables.table import Table

_X, _Y = f"(x|{EASTING}|{LONGITUDE})", f"(y|{NORTHING}|{LATITUDE})"
_EDGES = {
    "xmin": (f"{_X}min|min{_X}", "west|left|w|oeste"),
    "ymin": (f"{_Y}min|min{_Y}", "south|bottom|s|sur"),
    "xmax": (f"{_X}max|max{_X}", "east|right|e|este"),
    "ymax": (f"{_Y}max|max{_Y}", "north|top|n|norte"),
}
_SETTINGS = ["frame", "frame_crs", "grid", "dpi", "mask", "mirrored", "models", "outliers"]
_SETTINGS += ["control_crs", "source_units", "decimal", "encoding", "worksheet", "annotation"]
INDEX_ROLES: Roles = {
    "name": ("(sheet)?name", "sheet(id|no|number)?|hoja|blatt|feuille", "id|nombre"),
    "scan": ("scan(file|path)?", "(image|raster)(file|path)?|imagen", "file(name|path)?|path"),
    "control": ("control(points|file)?", "gcps?|points"),
    "check": ("check(points|file)?",),
    **_EDGES,
    **{key: (key.replace("_", ""),) for key in _SETTINGS},
}


def read_index(path: Path, settings: TableSettings) -> tuple[list[YamlMapping], tuple[str, ...]]:
    """Each row as the keys of a sheet, and notices."""
    table = read_table(path, Layout(INDEX_ROLES, ("scan",)), settings)
    if not table.rows:
        raise InputError(f"{path}: the index lists no sheets. Add a row for each.")
    edges = [edge for edge in _EDGES if edge in table]
    if 0 < len(edges) < 4:
        raise InputError(
            f"{path}: a frame needs the columns xmin, ymin, xmax and ymax, and only "
            f"{', '.join(edges)} can be found. Add or rename the others, or set `columns`."
        )
    texts = {role: table.texts(role) for role in table.columns if role not in _EDGES}
    entries = []
    for row, line in enumerate(table.lines):
        entry = YamlMapping(line)
        entry.update({role: cells[row] for role, cells in texts.items() if cells[row]})
        if fit := {key: entry.pop(key) for key in ("models", "outliers") if key in entry}:
            entry["pixel_to_local"] = fit
        if "mask" in entry:
            entry["mask"] = _mask(table, row, entry["mask"])
        if any(table.rows[row][table.columns[edge]] for edge in edges):
            entry["frame"] = [_edge(table, row, edge) for edge in edges]
        entries.append(entry)
    return entries, tuple(table.notices)


def _edge(table: Table, row: int, edge: str) -> float | str:
    """An angle stays as written, so that the config can tell that it is one."""
    value, angular = table.value(row, edge, axis=edge[0])
    return table.rows[row][table.columns[edge]] if angular else value


def _mask(table: Table, row: int, text: str) -> Any:
    try:
        corners = parse_yaml(table.path, text)
    except InputError:
        raise table.fault(row, "mask", "write the corners as [[x, y], [x, y], ...].") from None
    return list(corners) if isinstance(corners, list) else text

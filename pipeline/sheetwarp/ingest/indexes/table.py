"""A series' index: a table with one sheet to a row."""

import re
from collections.abc import Mapping
from pathlib import Path

from sheetwarp.errors import InputError
from sheetwarp.ingest.config.settings import Sheet, TableSettings
from sheetwarp.ingest.config.validation import DERIVED_KEYS, RawSection
from sheetwarp.ingest.config.yaml_tree import YamlMapping, parse_yaml
from sheetwarp.ingest.indexes.other_columns import drop_other_columns
from sheetwarp.ingest.tables.headers import EASTING, LATITUDE, LONGITUDE, NORTHING, Roles
from sheetwarp.ingest.tables.read import Layout, read_table
from sheetwarp.ingest.tables.table import Table
from sheetwarp.ingest.text import read_bytes

_X, _Y = f"(x|{EASTING}|{LONGITUDE})", f"(y|{NORTHING}|{LATITUDE})"
_EDGES = {
    "xmin": (f"{_X}min|min{_X}", "west|left|w|oeste"),
    "ymin": (f"{_Y}min|min{_Y}", "south|bottom|s|sur"),
    "xmax": (f"{_X}max|max{_X}", "east|right|e|este"),
    "ymax": (f"{_Y}max|max{_Y}", "north|top|n|norte"),
}
INDEX_VERSION = 1  # of the index.csv that a run writes
_FIT_KEYS = ("models", "outliers")
_SETTINGS = [key for key in Sheet.model_fields if key not in (*DERIVED_KEYS, "pixel_to_local")]
# A mistake in one of these columns is an error. A column named as any other key may be a note.
_STRICT_KEYS = {"name", "scan", "control", "check", "frame", "frame_crs", "index_crs", "mask"}
_STRICT_KEYS |= {"grid", "dpi", "mirrored", *TableSettings.model_fields} - {"columns"}
LOOSE_KEYS = [key for key in _SETTINGS if key not in _STRICT_KEYS]
INDEX_ROLES: Roles = {
    **{key: (key.replace("_", ""),) for key in (*_SETTINGS, *_FIT_KEYS, "index_version")},
    "name": ("(sheet)?name", "sheet(id|no|number)?|hoja|blatt|feuille", "id|nombre"),
    "scan": ("scan(file|path)?", "(image|raster)(file|path)?|imagen", "file(name|path)?|path"),
    "control": ("control(points|file)?", "gcps?|points"),
    "check": ("check(points|file)?",),
    **_EDGES,
}


def read_table_index(
    path: Path, settings: TableSettings, folders: tuple[Path, ...]
) -> tuple[list[RawSection], list[str]]:
    """Each row as an unvalidated sheet, whose paths are looked for in `folders`; and notices."""
    if settings.columns and b",index_version" in read_bytes(path).partition(b"\n")[0]:
        settings = settings.model_copy(update={"columns": ()})  # they were for the index before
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
    if versions := set(texts.pop("index_version", ())):
        if not versions <= {"", str(INDEX_VERSION)}:
            raise InputError(f"{path}: a newer sheetwarp wrote this index. Upgrade sheetwarp.")
        # A run's index has paths from its config, which is usually beside the output folder.
        folders = (*reversed(folders), path.parent.parent)
    rows = [dict(zip(texts, cells, strict=True)) for cells in zip(*texts.values(), strict=True)]
    notices = drop_other_columns(path, rows, [] if versions else LOOSE_KEYS)
    entries = []
    for row, line in enumerate(table.lines):
        entry = sheet_keys(path, line, rows[row])
        if any(table.rows[row][table.columns[edge]] for edge in edges):
            entry["frame"] = [_edge(table, row, edge) for edge in edges]
        entries.append(RawSection(entry, path, folders, "sheets"))
    return entries, table.notices + notices


def sheet_keys(path: Path, line: int, cells: Mapping[str, str]) -> YamlMapping:
    """A row's cells, by role, as a sheet in a config would hold them."""
    entry = YamlMapping(line)
    entry.update({role: cell for role, cell in cells.items() if cell and role != "index_version"})
    if fit := {key: entry.pop(key) for key in _FIT_KEYS if key in entry}:
        entry["pixel_to_local"] = fit
    for key, text in entry.items():
        if key == "mask" or (key == "frame" and re.match(r"\[\s*\[", text)):
            try:
                corners = parse_yaml(path, text)
            except InputError:
                raise InputError(
                    f"{path}, line {line}, column {key!r}: write the corners as [[x, y], ...]."
                ) from None
            entry[key] = list(corners) if isinstance(corners, list) else text
    return entry


def own_settings(entry: YamlMapping) -> tuple[tuple[str, str], ...]:
    """The reverse of `sheet_keys`, for all but the sheet's name, paths and frame."""

    def cell(value: object, nested: bool = False) -> str:
        if isinstance(value, dict):
            return ",".join(f"{key}={item}" for key, item in value.items())
        if not isinstance(value, list):
            return "_" if value is None else str(value)
        if nested or any(isinstance(item, list) for item in value):
            return f"[{', '.join(cell(item, True) for item in value)}]"
        return ",".join(map(cell, value))

    fit = entry.get("pixel_to_local")
    values = {**entry, **(fit if isinstance(fit, dict) else {})}
    skipped = ("name", "scan", "control", "check", "frame", "index_crs", "pixel_to_local")
    return tuple((k, cell(v)) for k, v in values.items() if k not in skipped and v is not None)


def _edge(table: Table, row: int, edge: str) -> float | str:
    """An angle stays as written, so that the config can tell that it is one."""
    value, angular = table.value(row, edge, axis=edge[0])
    if not angular and (unit := table.heading_unit(edge)):
        return f"{value:.12f} {unit}"
    return table.rows[row][table.columns[edge]] if angular else value

"""The sheets of an index of polygons: each scan with the frame and the keys of its feature."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

import shapely

from sheetwarp.errors import InputError
from sheetwarp.ingest.config.paths import resolve_path
from sheetwarp.ingest.config.settings import SheetSettings
from sheetwarp.ingest.config.yaml_tree import YamlMapping
from sheetwarp.ingest.indexes.folder import (
    listed,
    scans_in,
    sheet_names,
    subfolders,
    unlisted_scans,
)
from sheetwarp.ingest.indexes.layer_crs import datum_notices, layer_crs
from sheetwarp.ingest.indexes.layers import Feature, Layer
from sheetwarp.ingest.indexes.matching import NameFinder
from sheetwarp.ingest.indexes.other_columns import drop_other_columns
from sheetwarp.ingest.indexes.outlines import frame_of
from sheetwarp.ingest.indexes.table import INDEX_ROLES, LOOSE_KEYS, sheet_keys
from sheetwarp.ingest.tables.headers import match_roles
from sheetwarp.ingest.text import quoted

# `label`, `download` and the aliases are OpenIndexMaps'; `location` is gdaltindex's.
_NAME = "label|(sheet|map|blatt|hoja|feuille)(name|id|no|nr|num|number|nummer)?|nomencl[a-z]*"
_ROLES = {
    **{role: names for role, names in INDEX_ROLES.items() if role not in ("frame", "frame_crs")},
    "name": ("label", _NAME, "name|number|num|no|nr|code", "id|nombre|title"),
    "scan": (*INDEX_ROLES["scan"], "download(url)?", "location"),
    "control": ("control",),
    "check": ("check",),
}
_ALIASES = re.compile(r"(label_?alt2?|rec_?id|recordidentifier|sheet_?id|title|name)", re.I)
_EDGES = ("xmin", "ymin", "xmax", "ymax")


def read_polygons(
    path: Path, layer: Layer, shared: SheetSettings, folders: Sequence[Path], own_crs: str | None
) -> tuple[list[YamlMapping], list[str]]:
    """Each scan that has a feature as the keys of a sheet, and notices.

    Scans are looked for in `folders` and their subfolders. `own_crs` is None for a local grid.
    """
    fields = list(dict.fromkeys(key for feature in layer.features for key in feature.properties))
    rows = _rows(path, layer.features, fields, shared)
    found, doubtful = _find_scans(path, layer.features, rows, folders)
    if not found:
        raise InputError(
            f"{path}: none of its {len(rows):,} features has a scan in {folders[0]} or a subfolder."
            " Set `scans` to their folder, or `columns: {name: PROPERTY}` to the property that is"
            f" in their file names. The properties are {', '.join(map(quoted, fields[:30]))}."
        )
    crs, notices = layer_crs(path, layer, shared.frame_crs)
    scans = sorted(found, key=lambda scan: (found[scan], scan))
    labels = [rows[found[scan]].get("name", scan.stem) for scan in scans]
    own = [rows[found[scan]] | {"scan": scan.name} for scan in scans]
    notices += drop_other_columns(path, own, [*LOOSE_KEYS, "grid", "dpi"])
    entries = []
    for scan, name, row in zip(scans, sheet_names(scans, labels), own, strict=True):
        geometry = layer.features[found[scan]].geometry
        edges = [row.pop(edge, None) for edge in _EDGES]
        entry = sheet_keys(path, found[scan] + 1, row)
        entry.update(name=name, scan=scan)
        if geometry is not None and not geometry.is_empty:
            entry["frame"] = frame_of(geometry, crs, own_crs)
        elif all(edges):
            entry.update(frame=edges, index_crs=crs)
        entries.append(entry)
    used = set(found.values())
    lists = {
        "entries with no scan": [
            row.get("name") or row.get("scan") or f"feature {number + 1}"
            for number, row in enumerate(rows)
            if number not in used
        ],
        "scans that fit entries in several places are left out": [scan.name for scan in doubtful],
        "outlines without four corners give no frame": [
            e["name"] for e in entries if not e.get("frame")
        ],
    }
    notices += [f"{path.name}: {what}: {listed(names)}" for what, names in lists.items() if names]
    notices += unlisted_scans(path, [*scans, *doubtful])
    return entries, notices + datum_notices(path, entries, shared.frame_crs, own_crs)


def _rows(
    path: Path, features: list[Feature], fields: list[str], shared: SheetSettings
) -> list[dict[str, str]]:
    """Each feature's properties by their roles."""
    found = match_roles(fields, _ROLES, shared.columns)
    for role, field in shared.columns:
        if role not in found or found[role][0] >= len(fields):
            raise InputError(
                f"{path}: there is no property {quoted(field)}. Correct `columns`: the properties"
                f" are {', '.join(map(quoted, fields[:30]))}."
            )
    roles = [(role, fields[columns[0]]) for role, columns in found.items()]
    # One feature may have a `fileName`, and the next only a `download`.
    spare = [("scan", field) for field in fields if match_roles([field], {"scan": _ROLES["scan"]})]
    return [
        {role: own[field] for role, field in (*spare, *roles) if field in own}
        for own, _ in features
    ]


def _find_scans(
    path: Path, features: list[Feature], rows: list[dict[str, str]], folders: Sequence[Path]
) -> tuple[dict[Path, int], list[Path]]:
    """The number of each scan's feature, and the scans that fit features in different places."""
    fitting: dict[Path, list[int]] = defaultdict(list)
    for number, row in enumerate(rows):
        if scan := _existing(row.get("scan"), folders):
            fitting[scan].append(number)
    named = {number for numbers in fitting.values() for number in numbers}
    files = NameFinder([[_stem(row["scan"])] if "scan" in row else [] for row in rows])
    labels = NameFinder([[row["name"]] if "name" in row else [] for row in rows])
    aliases = NameFinder(
        [[v for k, v in f.properties.items() if _ALIASES.fullmatch(k)] for f in features]
    )
    homes: dict[int, Path] = {}
    for folder in dict.fromkeys([*folders, *(sub for f in folders for sub in subfolders(f))]):
        for scan in (scan for scan in scans_in(folder) if scan not in fitting):
            ways = (files.whole, labels.whole, labels.within, aliases.whole)
            numbers = next(filter(None, (way(scan.stem) for way in ways)), [])
            if numbers := [number for number in numbers if number not in named]:
                fitting[scan] = numbers
                if (other := homes.setdefault(numbers[0], folder)) != folder:
                    raise InputError(
                        f"{path}: feature {numbers[0] + 1} has a scan both in {other} and in"
                        f" {folder}. Set `scans` to the folder that is meant."
                    )
    doubtful = [
        scan
        for scan, numbers in fitting.items()
        if len({shapely.normalize(features[number].geometry) for number in numbers}) > 1
    ]
    return {scan: numbers[0] for scan, numbers in fitting.items() if scan not in doubtful}, doubtful


def _existing(written: str | None, folders: Sequence[Path]) -> Path | None:
    try:
        scan = resolve_path(written or "", tuple(folders))
        return scan if scan.is_file() else None
    except (ValueError, OSError):
        return None


def _stem(written: str) -> str:
    """Of the file in a path or an address."""
    name = PurePosixPath(unquote(written.partition("?")[0]).replace("\\", "/")).name
    return re.sub(r"\.[A-Za-z]\w{1,3}$", "", name)

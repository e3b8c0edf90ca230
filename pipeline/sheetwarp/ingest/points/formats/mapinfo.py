"""MapInfo's .tab registration of a raster."""

import re
from pathlib import Path

from sheetwarp.errors import InputError
from sheetwarp.ingest.points.gdal_crs import crs_described_by
from sheetwarp.ingest.points.point_file import PointFile, PointText, number_at
from sheetwarp.ingest.text import quoted
from sheetwarp.points import PointSet

SIGNATURE = "(?i)!table"
_PAIR = r"\(([^,()]*),([^,()]*)\)"
_POINT = re.compile(rf'{_PAIR}\s*{_PAIR}\s*(?:Label\s*"([^"]*)")?', re.I)
_ANY_POINTS = (
    'Definition Table\nType "RASTER"\n(0,0) (0,0) Label "1",\n(1,0) (1,0) Label "2",\n'
    '(0,-1) (0,1) Label "3"\n'
)
_DATUMS_ON_WGS84 = ("0", "104", "157", "999", "9999")


def read(file: PointText) -> PointFile:
    path, text, settings, _ = file
    ids: list[str] = []
    rows = []
    for line, content in enumerate(text.split("\n"), 1):
        if content.lstrip().startswith("("):
            if not (found := _POINT.findall(content)):
                raise InputError(f"{path}, line {line}: write a point as (X,Y) (column,row).")
            for *numbers, label in found:
                rows.append([number_at(path, f"line {line}", number) for number in numbers])
                ids.append(label or str(len(ids) + 1))
    if not rows:
        raise InputError(f"{path}: this MapInfo table registers no raster. Name one that does.")
    points = PointSet.of([row[2:] for row in rows], [row[:2] for row in rows], ids)
    return PointFile(points, crs=None if settings.control_crs else _crs(path, text))


def _crs(path: Path, text: str) -> str | None:
    stated = re.search(r"^[ \t]*(CoordSys\s+Earth.*?)(\bUnits\b.*)?$", text, re.I | re.M)
    if stated is None:
        return None
    degrees = re.search(r'\bUnits\s+"degree"', text, re.I)
    crs = crs_described_by(f"{_ANY_POINTS}{stated[1]}\n{degrees[0] if degrees else ''}\n", ".tab")
    datum = re.search(r",\s*(\d+)", stated[1])
    # GDAL puts WGS 84 in the place of a datum that it does not know.
    if crs is None or ('"WGS_1984"' in crs and datum and datum[1] not in _DATUMS_ON_WGS84):
        raise InputError(
            f"{path}: {quoted(stated[1])} is no CRS that GDAL knows. "
            "Set `control_crs` to the CRS of its points."
        )
    return crs

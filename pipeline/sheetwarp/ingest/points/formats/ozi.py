"""OziExplorer's .map calibration."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.ingest.points.gdal_crs import IMAGE, crs_described_by
from sheetwarp.ingest.points.point_file import PointFile, PointText, number_at
from sheetwarp.ingest.text import quoted
from sheetwarp.points import PointSet

SIGNATURE = "OziExplorer Map Data File"
_POINT_FIELDS = 17  # every line is padded to as many fields as a point has
_CRS_LINES = ("Map Projection", "Point", "Projection Setup", "MMPLL")
_UNPROJECTED = "Map Projection,Latitude/Longitude"


class _Record(NamedTuple):
    path: Path
    line: int
    fields: list[str]

    def number(self, field: int) -> float:
        return number_at(self.path, f"line {self.line}", self.fields[field])

    def angle(self, field: int) -> float:
        minutes = self.number(field + 1) if self.fields[field + 1] else 0
        sign = -1 if self.fields[field + 2] in ("S", "W") else 1
        return sign * (abs(self.number(field)) + minutes / 60)


def read(file: PointText) -> PointFile:
    path, text, settings, _ = file
    lines = text.strip().split("\n")
    records = [
        _Record(path, n, [field.strip() for field in (line + "," * _POINT_FIELDS).split(",")])
        for n, line in enumerate(lines, 1)
    ]
    used = [r for r in records[5:] if re.fullmatch(r"Point\d+", r.fields[0]) and r.fields[2]]
    if not used:
        raise InputError(f"{path}: it has no calibration points. Calibrate the map first.")
    scale = next((r.number(1) or 1 for r in records if r.fields[0] == "MSF"), 1)
    in_degrees = np.array([bool(r.fields[6] and r.fields[9]) for r in used])
    targets = [
        (r.angle(9), r.angle(6)) if angular else (r.number(14), r.number(15))
        for r, angular in zip(used, in_degrees, strict=True)
    ]
    points = PointSet.of(
        [(r.number(2) / scale, r.number(3) / scale) for r in used],
        targets,
        [r.fields[0] for r in used],
        enabled=[r.fields[4] != "ex" for r in used],
    )
    crs, notices = None, []
    if not settings.control_crs:
        crs, points = _in_own_crs(path, lines, points, in_degrees)
    if (upright := _upright_corners(points)) is not None:
        points += upright
        notices.append(f"{path.name} has two points, so north is taken to be up, as in OziExplorer")
    border = [(r.number(2), r.number(3)) for r in records if r.fields[0] == "MMPXY"]
    size = next(((r.number(2), r.number(3)) for r in records if r.fields[0] == "IWH"), None)
    mask = np.array(border) / scale if len(border) > 2 else None
    return PointFile(points, crs=crs, mask=mask, size=size, notices=tuple(notices))


def _in_own_crs(
    path: Path, lines: list[str], points: PointSet, in_degrees: Array
) -> tuple[str, PointSet]:
    """The points in the map's projection, or in degrees on its datum if that is unknown."""
    from pyproj import CRS, Transformer

    top = ["OziExplorer Map Data File Version 2.1", "map", IMAGE, "1", lines[4]]
    text = "\n".join(top + [line for line in lines[5:] if line.startswith(_CRS_LINES)])
    crs = crs_described_by(text, ".map")
    if crs is None and in_degrees.all():
        crs = crs_described_by(re.sub("Map Projection.*", _UNPROJECTED, text), ".map")
    if crs is None or not (in_degrees.all() or crs.startswith("PROJ")):
        raise InputError(
            f"{path}, line 5: the datum {quoted(lines[4].partition(',')[0])} or the projection is "
            "not one that GDAL knows. Set `control_crs` to the CRS of its points."
        )
    target = points.target.copy()
    if crs.startswith("PROJ") and in_degrees.any():
        project = Transformer.from_crs(CRS(crs).geodetic_crs, crs, always_xy=True)
        target[in_degrees] = list(project.itransform(target[in_degrees]))
    return crs, points.with_target(target)


def _upright_corners(points: PointSet) -> PointSet | None:
    """For two points on a diagonal, the other corners of their rectangle."""
    pair = points[points.enabled]
    if len(pair) != 2:
        return None
    across, down = np.abs(pair.source[1] - pair.source[0])
    if min(across, down) < max(across, down) / 10:
        return None
    source, target = (np.column_stack([xy[:, 0], xy[::-1, 1]]) for xy in (pair.source, pair.target))
    return PointSet.of(source, target, ["derived 1", "derived 2"])

"""Read control and check points, whichever program saved them."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError, SheetwarpError
from sheetwarp.geodesy.mercator import near_longitude
from sheetwarp.geodesy.routes import Converter
from sheetwarp.geodesy.world import own_degrees
from sheetwarp.ingest.config.masks import Ring
from sheetwarp.ingest.config.settings import Sheet, TableSettings
from sheetwarp.ingest.crs_names import LOCAL
from sheetwarp.ingest.points.formats.registry import read_point_file
from sheetwarp.ingest.points.point_file import IiifService, PointFile
from sheetwarp.ingest.points.source_pixels import SourcePixels
from sheetwarp.ingest.points.targets import stated_crs, targets_in
from sheetwarp.ingest.scans.read import Scan
from sheetwarp.points import PointSet

_SAMPLES_A_SIDE = 5
# Degrees. Nearer to a pole, or over more longitude, a sheet's edge may not convert to another CRS.
_SAFE_LATITUDE, _SAFE_WIDTH = 85, 180


@dataclass(frozen=True, eq=False)
class SheetPoints:
    """A sheet's points, from pixels to its CRS, and what else their file states."""

    points: PointSet
    mask: Ring | None = None
    notices: tuple[str, ...] = ()
    # From a stored transformation, so they fit it exactly however wrong it is.
    sampled: bool = False
    crs: str | None = None  # that the targets were written in
    model: str | None = None
    model_crs: str | None = None  # the projection that the file's format fits `model` in
    iiif: IiifService | None = None
    # A table of detected points, perhaps corrected. It stands as it is.
    detected: bool = False


def read_plane_file(
    path: Path, settings: TableSettings, crs: str | None = None, to_crs: Converter | None = None
) -> PointFile:
    """Read points that belong to no scan. Given a `crs`, their targets are converted to it."""
    file = read_point_file(path, settings)
    if file.affine is not None:
        if file.size is None:
            raise InputError(
                f"{path}: this holds a transformation and no points, so it serves only as a "
                "sheet's `control`. Name a table of points."
            )
        file = _sampled(file, file.affine, file.size, None)
    points, notices = file.points, list(file.notices)
    in_pixels = settings.source_units != "map" and file.convention in ("qgis", "arcgis")
    if in_pixels and len(points) and np.median(points.source[:, 1]) < 0:
        points = replace(points, source=points.source * (1, -1))
        file = replace(file, convention="pixels")
    if crs is not None:
        target, converted = targets_in(path, file, settings, crs, to_crs)
        points, notices = points.with_target(target), notices + converted
    points = _with_unique_ids(path, points, notices)
    return replace(file, points=points, crs=crs or file.crs, notices=tuple(notices))


def read_sheet_points(
    path: Path, sheet: Sheet, scan: Scan, crs: str | None, to_crs: Converter | None = None
) -> SheetPoints:
    """From pixels of `scan` to `crs`, which is None where the targets are in a local grid.

    Raises InputError for the file itself, and SheetError if it does not suit the scan.
    """
    file = read_point_file(path, sheet, scan.path)
    written_in = None if sheet.control_crs == LOCAL else sheet.control_crs or stated_crs(path, file)
    if file.affine is not None:
        size = file.size or (scan.width, scan.height)
        file = _sampled(file, file.affine, size, written_in or crs)
    notices = list(file.notices)
    source, mask = SourcePixels(path, sheet, scan, notices).of(file)
    target, converted = targets_in(path, file, sheet, crs, to_crs)
    notices += converted
    points = _with_unique_ids(path, replace(file.points, source=source, target=target), notices)
    outline = None if mask is None else _outline(path, mask, notices)
    found = SheetPoints(
        points,
        outline,
        (),
        file.affine is not None,
        written_in,
        file.model,
        file.model_crs,
        file.iiif,
        file.detected,
    )
    if (before := sheet.unedited) and before.control and path == sheet.control:
        # The editor's table has no place for what else the file that it stands in for states.
        with suppress(SheetwarpError):
            found = read_sheet_points(before.control, before, scan, crs, to_crs)
            found = replace(found, points=points, sampled=False, detected=file.detected)
    return replace(found, notices=tuple(notices))


def _sampled(
    file: PointFile, affine: Array, size: tuple[float, float], crs: str | None
) -> PointFile:
    """The file with points from its geotransform, all of them on the earth if `crs` is given."""
    source = _lattice(np.linspace(0, 1, _SAMPLES_A_SIDE)) * size
    if crs and not _is_local(own_degrees(crs, source @ affine[:, :2].T + affine[:, 2])):
        inner = _lattice(np.linspace(0.05, 0.95, _SAMPLES_A_SIDE + 1)) * size
        on_earth = np.abs(own_degrees(crs, inner @ affine[:, :2].T + affine[:, 2])[:, 1]) < 90
        source = inner[on_earth] if on_earth.sum() >= 4 else source
    points = PointSet.of(source, source @ affine[:, :2].T + affine[:, 2])
    notice = "the points are sampled from a stored fit, so their errors say nothing of its own"
    return replace(file, points=points, notices=(notice,))


def _lattice(steps: Array) -> Array:
    return np.array([(x, y) for y in steps for x in steps])


def _is_local(degrees: Array) -> bool:
    width = np.ptp(near_longitude(degrees[:, 0], degrees[len(degrees) // 2, 0]))
    return bool(width < _SAFE_WIDTH and np.abs(degrees[:, 1]).max() < _SAFE_LATITUDE)


def _with_unique_ids(path: Path, points: PointSet, notices: list[str]) -> PointSet:
    """Number repeated ids, as reports and the editor tell points apart by them."""
    if len(taken := set(points.ids)) == len(points):
        return points
    counts: Counter[str] = Counter()
    ids = []
    for written in points.ids:
        counts[written] += 1
        while counts[written] > 1 and f"{written} ({counts[written]})" in taken:
            counts[written] += 1
        ids.append(f"{written} ({counts[written]})" if counts[written] > 1 else written)
    repeated = [name for name, count in counts.items() if count > 1]
    notices.append(f"{path.name}: repeated ids were numbered: {', '.join(repeated[:10])}")
    return replace(points, ids=tuple(ids))


def _outline(path: Path, mask: Array, notices: list[str]) -> Ring | None:
    import shapely

    if len(mask) < 3 or not shapely.MultiPoint(mask).convex_hull.area:
        return None
    if not shapely.Polygon(mask).is_valid:
        notices.append(f"{path.name}: its mask crosses itself, so the outline around it is used")
        mask = shapely.get_coordinates(shapely.MultiPoint(mask).convex_hull)[:-1]
    return tuple((x, y) for x, y in mask.tolist())

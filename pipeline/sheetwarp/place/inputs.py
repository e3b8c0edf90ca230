"""What the user gave for one sheet, read without decoding its scan."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import SheetError
from sheetwarp.geodesy.routes import Converter
from sheetwarp.ingest.config.settings import PlacingSettings, Sheet
from sheetwarp.ingest.points.read import SheetPoints, read_sheet_points
from sheetwarp.ingest.scans.read import Scan, open_scan
from sheetwarp.points import NO_POINTS, PointSet


@dataclass(frozen=True, eq=False)
class SheetInputs:
    """Points lead from pixels to the sheet's own coordinates: the local grid, or else `crs`."""

    sheet: Sheet
    scan: Scan
    control: PointSet
    check: PointSet
    mask: tuple[tuple[float, float], ...] | None
    notices: tuple[str, ...]
    sampled: bool = False


def read_inputs(config: PlacingSettings, sheet: Sheet, to_crs: Converter) -> SheetInputs:
    """Raises SheetError for the scan, and InputError for a table. See also `Series.inputs`."""
    scan = open_scan(sheet.scan, sheet.control)

    def read(path: Path | None) -> SheetPoints:
        if path is None:
            return SheetPoints(NO_POINTS)
        return read_sheet_points(path, sheet, scan, config.own_crs, to_crs)

    control, check = read(sheet.control), read(sheet.check)
    notices = tuple(dict.fromkeys(scan.notices + control.notices + check.notices))
    mask = sheet.mask or control.mask
    return SheetInputs(sheet, scan, control.points, check.points, mask, notices, control.sampled)


def known_places(config: PlacingSettings, sheet: Sheet) -> tuple[Array, str]:
    """Points that say roughly where a sheet lies, and their CRS; not for a local grid.

    They are the frame's corners or else the control's targets, as the file has them. There are
    none if the scan cannot be opened.
    """
    if frame := sheet.frame or next(iter(sheet.frame_choices), None):
        return frame.points, frame.crs or config.crs
    stated = [config.crs]

    def left_as_given(points: Array, crs: str) -> Array:
        stated.append(crs)
        return points

    try:
        alone = sheet.model_copy(update={"check": None, "unedited": None})
        control = read_inputs(config, alone, left_as_given).control
    except SheetError:
        return np.empty((0, 2)), config.crs
    return control.target[control.enabled], stated[-1]

"""What the user gave for one sheet, read without decoding its scan."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import SheetError
from sheetwarp.ingest.config.settings import PlacingSettings, Sheet
from sheetwarp.ingest.points.read import SheetPoints, read_sheet_points
from sheetwarp.ingest.scans.read import Scan, open_scan
from sheetwarp.points import NO_POINTS, PointSet
from sheetwarp.warp.outline import corners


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


def read_inputs(config: PlacingSettings, sheet: Sheet) -> SheetInputs:
    """Raises SheetError for the scan, and InputError for a table."""
    scan = open_scan(sheet.scan, sheet.control)
    crs = None if config.local_to_crs else config.crs

    def read(path: Path | None) -> SheetPoints:
        if path is None:
            return SheetPoints(NO_POINTS)
        return read_sheet_points(path, sheet, scan, crs, config.allow_ballpark)

    control, check = read(sheet.control), read(sheet.check)
    notices = tuple(dict.fromkeys(scan.notices + control.notices + check.notices))
    mask = sheet.mask or control.mask
    return SheetInputs(sheet, scan, control.points, check.points, mask, notices, control.sampled)


def known_places(config: PlacingSettings, sheet: Sheet) -> Array:
    """The frame's corners, or else the control's targets; none if the scan cannot be opened."""
    if sheet.frame:
        return corners(sheet.frame)
    try:
        control = read_inputs(config, sheet).control
    except SheetError:
        return np.empty((0, 2))
    return control.target[control.enabled]

"""What the user gave for one sheet, read without decoding its scan."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import SheetError
from sheetwarp.geodesy.routes import Converter
from sheetwarp.ingest.config.masks import Ring
from sheetwarp.ingest.config.settings import PlacingSettings, Sheet
from sheetwarp.ingest.points.point_file import IiifService
from sheetwarp.ingest.points.read import SheetPoints, read_sheet_points
from sheetwarp.ingest.scans.read import Scan, open_sheet_scan
from sheetwarp.points import NO_POINTS, PointSet

_NO_FILE = SheetPoints(NO_POINTS)


@dataclass(frozen=True, eq=False)
class SheetInputs:
    """Points lead from pixels to the sheet's own coordinates: the local grid, or else `crs`."""

    sheet: Sheet
    scan: Scan
    control: PointSet
    check: PointSet
    mask: tuple[Ring, ...] | None  # the outline and then the holes, in pixels
    notices: tuple[str, ...]
    sampled: bool = False
    control_file: SheetPoints = _NO_FILE  # what else the file of `control` states

    @property
    def iiif(self) -> IiifService | None:
        """The scan's image service: the sheet's `iiif`, else that of an annotation as control."""
        stated, address = self.control_file.iiif, self.sheet.iiif
        if address is None or (stated and stated.address == address):
            return stated
        # An address does not say its version, but servers commonly put a 3 in the path for it.
        version = 3 if re.search(r"/(iiif/?|v)3(\.0)?/", address) else 2
        return IiifService(address, f"ImageService{version}")


def read_inputs(config: PlacingSettings, sheet: Sheet, to_crs: Converter) -> SheetInputs:
    """Raises SheetError for the scan, and InputError for a table. See also `Series.inputs`."""
    scan = open_sheet_scan(sheet)

    def read(path: Path | None) -> SheetPoints:
        if path is None:
            return _NO_FILE
        return read_sheet_points(path, sheet, scan, config.own_crs, to_crs)

    control, check = read(sheet.control), read(sheet.check)
    notices = tuple(dict.fromkeys(scan.notices + control.notices + check.notices))
    mask = (control.mask,) if sheet.mask is None and control.mask else sheet.mask
    return SheetInputs(
        sheet, scan, control.points, check.points, mask, notices, control.sampled, control
    )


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

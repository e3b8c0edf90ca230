"""Places one sheet: its points, its fit, the checks, and the record of them all."""

from dataclasses import dataclass, replace

import shapely

from sheetwarp.detect.records import Detection
from sheetwarp.packing import Part
from sheetwarp.place.accuracy import deformation, error_on_ground, error_range, outlier_warnings
from sheetwarp.place.checks import check_placement
from sheetwarp.place.control_points import StartingPoints
from sheetwarp.place.inputs import SheetInputs
from sheetwarp.place.records import (
    DetectionSummary,
    Position,
    SavedPlacement,
    ScanFile,
    SheetDetails,
    SheetRecord,
)
from sheetwarp.place.series import Series
from sheetwarp.place.sheet_fit import SheetFit, fit_sheet
from sheetwarp.results import SheetResult
from sheetwarp.warp.outline import wrapped


@dataclass(frozen=True, eq=False)
class PlacedSheet:
    """A sheet's record, with the points and the fit that it was made from."""

    record: SheetRecord
    details: SheetDetails
    points: StartingPoints
    fit: SheetFit


def place_sheet(series: Series, inputs: SheetInputs, points: StartingPoints) -> PlacedSheet:
    """Fit and check a sheet. Raises SheetError if it must not be drawn."""
    sheet = fit_sheet(series, inputs, points)
    fit, scan, datum = sheet.pixel_fit.fit, inputs.scan, sheet.location.datum_accuracy()
    warnings = check_placement(sheet)
    paper, paper_warnings = deformation(sheet)
    summary = sheet.pixel_fit.summary()
    untested = inputs.sampled and not (points.detection or len(points.check))
    if untested:
        summary["within_tolerance"] = None
    result = SheetResult(
        inputs.sheet.name,
        "out_of_tolerance" if fit.within_tolerance is False else "ok",
        model=fit.model,
        accuracy=None if untested else summary["error"],
        outliers=tuple(
            point["id"]
            for point in summary["points"]
            if point["outlier"] and not point["false_find"]
        ),
        warnings=(*inputs.notices, *fit.warnings, *warnings, *paper_warnings),
        ground_error=None if untested else error_on_ground(sheet),
        tolerance=fit.tolerance,
    )
    for warning in outlier_warnings(sheet):
        result = result.doubted("an outlier that moves the map", warning)
    detection = points.detection
    for warning in detection.warnings if detection else ():
        result = result.doubted("a grid that does not bear out its frame", warning)
    details = SheetDetails(
        summary,
        ScanFile(scan.path.name, scan.width, scan.height),
        datum,
        None if untested else error_range(sheet),
        paper,
        _detection_summary(points.detection) if points.detection else None,
    )
    position = Position(
        sheet.in_mercator.outline,
        shapely.orient_polygons(wrapped(sheet.in_degrees.outline, -180, 360)),
        sheet.in_mercator.pixel_size,
        datum,
        Part(SavedPlacement.of(sheet.in_mercator)),
        Part(SavedPlacement.of(sheet.in_geotiff)),
    )
    record = SheetRecord(result, position, Part(details), points.cache_keys)
    if detection:
        checked = len(detection.control) > len(detection.corners)
        record = replace(record, readings=detection.readings, grid_checked=checked)
    return PlacedSheet(record, details, points, sheet)


def _detection_summary(detection: Detection) -> DetectionSummary:
    corners = dict(zip(detection.corners.ids, detection.corners.source, strict=True))
    notes = [f"{note[0].upper()}{note[1:]}." for note in detection.notes]
    return DetectionSummary(detection.expected, detection.found, corners, notes, detection.grid)

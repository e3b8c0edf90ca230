"""The job that places one sheet and writes down all that can be said of it without drawing."""

import json
import os
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import quote

import numpy as np
import shapely

from sheetwarp.arrays import Array
from sheetwarp.detect.records import Detection, DetectionError
from sheetwarp.errors import SheetError
from sheetwarp.fit.summary import plain
from sheetwarp.geodesy.crs import parse_crs
from sheetwarp.geodesy.mercator import near_longitude
from sheetwarp.ingest.config import Sheet
from sheetwarp.ingest.native import format_points
from sheetwarp.publish import names, report_page
from sheetwarp.publish.point_exports import iiif_annotation, qgis_points
from sheetwarp.publish.report_figures import fit_figures
from sheetwarp.run import record
from sheetwarp.run.pool import Crew
from sheetwarp.run.record import Record, placement_text
from sheetwarp.run.result import SheetResult
from sheetwarp.run.saved_fit import SavedFit
from sheetwarp.run.series import Series
from sheetwarp.run.sheet_accuracy import chain_error, deformation, error_range
from sheetwarp.run.sheet_checks import check_placement, require_points_on_scan
from sheetwarp.run.sheet_fit import SheetFit, fit_sheet
from sheetwarp.run.sheet_inputs import SheetInputs
from sheetwarp.run.sheet_points import StartingPoints, starting_points
from sheetwarp.store import Store, content_key
from sheetwarp.tiles.encode import Encoder
from sheetwarp.warp.outline import wrapped

# Coordinates of sheets.geojson, to about a tenth of a millimetre.
_DEGREE_DIGITS = 9


@dataclass(frozen=True, eq=False)
class PlaceJob:
    key: str
    inputs: SheetInputs
    scan_digest: str | None


def place_sheet(series: Series, store: Store, job: PlaceJob, _crew: Crew) -> Record:
    try:
        require_points_on_scan(job.inputs)
        points = starting_points(series, job.inputs, store, job.scan_digest)
        return _placed(store, job, points, fit_sheet(series, job.inputs, points))
    except SheetError as error:
        return failed_record(store, job.inputs.sheet, error, job.key)


def failed_record(store: Store, sheet: Sheet, error: SheetError, key: str | None = None) -> Record:
    """Without a `key` it is not looked up again. What is stored names no folder."""
    public = str(error)
    folders = {path.parent for path in (sheet.scan, sheet.control, sheet.check) if path}
    for folder in sorted(folders - {sheet.scan.parents[-1]}, reverse=True):
        public = public.replace(f"{folder}{os.sep}", "")
    result = SheetResult(sheet.name, "failed", public)
    entry = _entry(result, None)
    parts: dict[str, bytes | str] = {record.ENTRY: json.dumps(entry)}
    picture = None
    if isinstance(error, DetectionError) and error.picture is not None:
        picture = Encoder("jpeg", 80)(error.picture)
        parts[names.sheet_file(sheet.name, names.REFUSAL)] = picture
    parts[record.SECTION] = report_page.failure_section(entry, picture)
    stored = Record.write(store, key or content_key(sheet.name, public), result, {}, parts)
    return replace(stored, result=replace(result, error=str(error)))


def _placed(store: Store, job: PlaceJob, points: StartingPoints, sheet: SheetFit) -> Record:
    fit, name, scan = sheet.pixel_fit.fit, job.inputs.sheet.name, job.inputs.scan
    doubts = check_placement(sheet)
    paper, paper_doubts = deformation(sheet)
    summary = sheet.pixel_fit.summary()
    result = SheetResult(
        name,
        "out_of_tolerance" if fit.within_tolerance is False else "ok",
        model=fit.model,
        accuracy=summary["error"],
        outliers=tuple(
            point["id"]
            for point in summary["points"]
            if point["outlier"] and (point["used"] or not points.detection)
        ),
        warnings=(*job.inputs.notices, *fit.warnings, *doubts, *paper_doubts),
    )
    entry = _entry(result, summary) | plain(
        {
            "scan": {"file": scan.path.name, "width": scan.width, "height": scan.height},
            "datum": sheet.ground.datum_step(),
            "predicted_error": error_range(sheet),
            "deformation": paper,
            "detection": _detection_summary(points.detection),
        }
    )
    figures = fit_figures(
        fit, (0, 0, scan.width, scan.height), sheet.footprint, lambda at: chain_error(sheet, at)
    )
    crops = points.detection.crops if points.detection else ()
    parts: dict[str, bytes | str] = {
        record.ENTRY: json.dumps(entry),
        record.SECTION: report_page.sheet_section(
            entry, figures, crops, sheet.ground.series.config.scale
        ),
        record.POINTS: json.dumps(_viewer_points(sheet, summary)),
        record.TILES: placement_text(sheet.in_mercator),
        record.GEOTIFF: placement_text(sheet.in_geotiff),
    }
    exports = _exports(sheet, points, summary)
    parts |= {names.sheet_file(name, suffix): text for suffix, text in exports.items()}
    outline = shapely.orient_polygons(wrapped(sheet.in_degrees.outline, -180, 360))
    facts = {
        "outline": sheet.in_mercator.outline.wkb_hex,
        "geometry": shapely.transform(
            outline, lambda xy: xy.round(_DEGREE_DIGITS)
        ).__geo_interface__,
        "pixel_size": sheet.in_mercator.pixel_size,
        "ballpark": entry["datum"]["ballpark"],
        "detection_key": points.cache_key,
        "scan_digest": job.scan_digest,
    } | {part: content_key(parts[part]) for part in (record.TILES, record.GEOTIFF)}
    return Record.write(store, job.key, result, facts, parts)


def _entry(result: SheetResult, summary: dict[str, Any] | None) -> dict[str, Any]:
    """The sheet in report.json."""
    return {
        "name": result.name,
        "status": result.status,
        "error": result.error,
        "warnings": result.warnings,
        "pixel_to_local": summary,
    }


def _detection_summary(detection: Detection | None) -> dict[str, Any] | None:
    if detection is None:
        return None
    return {
        "expected": detection.expected,
        "found": detection.found,
        "corners": dict(zip(detection.corners.ids, detection.corners.source, strict=True)),
        "notes": detection.notes,
    }


def _exports(sheet: SheetFit, points: StartingPoints, summary: dict[str, Any]) -> dict[str, str]:
    """The sheet's own files, by their suffixes."""
    series, fit, scan = sheet.ground.series, sheet.pixel_fit.fit, sheet.inputs.scan
    url, name = series.config.url, sheet.inputs.sheet.name
    address = url and f"{url.rstrip('/')}/{quote(names.sheet_file(name, names.ANNOTATION))}"
    everything = fit.control + fit.check
    exports = {
        names.FIT: SavedFit("sheet", sheet.to_crs, series.config.crs, summary).to_text(),
        names.QGIS_POINTS: qgis_points(
            parse_crs(series.config.crs).to_wkt(),
            everything.source,
            series.to_crs((points.control + points.check).target),
            np.pad(fit.used, (0, len(fit.check))),
            fit.transform.inverse(everything.target) - everything.source,
        ),
        names.ANNOTATION: iiif_annotation(
            sheet.in_mercator, scan.path.name, (scan.width, scan.height), address
        ),
    }
    if points.detection:
        control = replace(points.control, enabled=fit.used)
        exports[names.DETECTED] = format_points(control + points.check)
    return exports


def _viewer_points(sheet: SheetFit, summary: dict[str, Any]) -> list[list[Any]]:
    """Each point where it should be, with its residual turned to east and north."""
    rows = summary["points"]
    given = sheet.ground.to_degrees(np.array([row["target"] for row in rows]))
    fitted = sheet.in_degrees(np.array([row["source"] for row in rows]))
    east = near_longitude(fitted[:, 0] - given[:, 0], 0) * np.cos(np.radians(given[:, 1]))
    bearings: Array = np.arctan2(east, fitted[:, 1] - given[:, 1])
    lengths = np.array([row["linear_error"] for row in rows], float)
    residuals = lengths[:, None] * np.column_stack([np.sin(bearings), np.cos(bearings)])
    numbers = np.hstack([given.round(_DEGREE_DIGITS), residuals.round(4)])
    return [
        [row["id"], row["role"], *values.tolist(), row["outlier"], row["used"]]
        for row, values in zip(rows, numbers, strict=True)
        if np.isfinite(values).all()
    ]

"""The job that places one sheet and writes down all that can be said of it without drawing."""

import json
import os
from dataclasses import dataclass, replace
from typing import Any

from sheetwarp.detect.records import Detection, DetectionError
from sheetwarp.errors import SheetError, confined_to
from sheetwarp.fit.summary import plain
from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.pixels import Pixels
from sheetwarp.place.accuracy import chain_error, deformation, error_range
from sheetwarp.place.checks import check_placement
from sheetwarp.place.control_points import StartingPoints, starting_points
from sheetwarp.place.inputs import SheetInputs
from sheetwarp.place.series import Series
from sheetwarp.place.sheet_fit import SheetFit, fit_sheet
from sheetwarp.publish import names, report_page
from sheetwarp.publish.report_figures import fit_figures
from sheetwarp.run import record
from sheetwarp.run.pool import TaskRunner
from sheetwarp.run.record import Record, placement_text
from sheetwarp.run.result import SheetResult
from sheetwarp.run.sheet_exports import geojson_outline, sheet_files, viewer_points
from sheetwarp.store import Store, content_key
from sheetwarp.tiles.encode import Encoder


@dataclass(frozen=True, eq=False)
class PlaceJob:
    key: str
    inputs: SheetInputs
    scan_digest: str | None
    pixels: Pixels | None = None


def place_sheet(series: Series, store: Store, job: PlaceJob, _runner: TaskRunner) -> Record:
    try:
        with confined_to(job.inputs.scan.path):
            points = starting_points(series, job.inputs, store, job.scan_digest, job.pixels)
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
    untested = job.inputs.sampled and not (points.detection or len(points.check))
    result = SheetResult(
        name,
        "out_of_tolerance" if fit.within_tolerance is False else "ok",
        model=fit.model,
        accuracy=None if untested else summary["error"],
        outliers=tuple(
            point["id"]
            for point in summary["points"]
            if point["outlier"] and (point["used"] or not points.detection)
        ),
        warnings=(*job.inputs.notices, *fit.warnings, *doubts, *paper_doubts, *points.warnings),
    )
    entry = _entry(result, summary) | plain(
        {
            "scan": {"file": scan.path.name, "width": scan.width, "height": scan.height},
            "datum": sheet.location.datum_step(),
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
            entry, figures, crops, sheet.location.series.config.scale
        ),
        record.POINTS: json.dumps(viewer_points(sheet, summary)),
        record.TILES: placement_text(sheet.in_mercator),
        record.GEOTIFF: placement_text(sheet.in_geotiff),
    }
    exports = sheet_files(sheet, points, summary)
    parts |= {names.sheet_file(name, suffix): text for suffix, text in exports.items()}
    facts = {
        "outline": sheet.in_mercator.outline.wkb_hex,
        "geometry": geojson_outline(sheet),
        "pixel_size": sheet.in_mercator.pixel_size,
        "datum": entry["datum"],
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
        "notes": [f"{note[0].upper()}{note[1:]}." for note in detection.notes],
    }

"""The job that places one sheet and stores its record."""

import os
from dataclasses import dataclass, replace

from sheetwarp.arrays import Array
from sheetwarp.detect.labels.models import ModelFiles
from sheetwarp.detect.records import DetectionError
from sheetwarp.errors import SheetError, confined_to
from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.packing import Part
from sheetwarp.pixels import Pixels
from sheetwarp.place.control_points import ScanAccess
from sheetwarp.place.inputs import SheetInputs
from sheetwarp.place.labels.records import LabelError
from sheetwarp.place.labels.sheet import labelled_points
from sheetwarp.place.series import Series
from sheetwarp.place.sheet import place_sheet
from sheetwarp.publish import names
from sheetwarp.publish.sheet_products import PublishedSheet, with_products
from sheetwarp.results import SheetResult
from sheetwarp.run.draw import DrawJob
from sheetwarp.run.early_drawing import EarlyDrawing
from sheetwarp.run.pool import TaskRunner
from sheetwarp.run.sources import Sources
from sheetwarp.run.versions import code_digest
from sheetwarp.store import Store, content_key
from sheetwarp.tiles.encode import Encoder


@dataclass(frozen=True, eq=False)
class PlaceJob:
    key: str
    inputs: SheetInputs
    scan_digest: str
    models: ModelFiles | None = None
    pixels: Pixels | None = None
    settled: Array | None = None


def record_keys(sources: Sources, series: Series) -> list[str]:
    """The key of each sheet's record, in the config's order."""
    series_key = content_key(sources.key(series.config), series.routes.taken())
    return [content_key(series_key, sources.key(sheet)) for sheet in sources.config.sheets]


def scan_key(scan_digest: str) -> str:
    """The `ScanAccess.key` under which what is found on a scan is stored."""
    return content_key(code_digest(), scan_digest)


def run_place_job(
    series: Series, store: Store, draw_early: EarlyDrawing, job: PlaceJob, runner: TaskRunner
) -> PublishedSheet:
    try:
        with confined_to(job.inputs.scan.path):
            scan, key = job.inputs.scan, scan_key(job.scan_digest)
            access = ScanAccess(scan, store, key, job.pixels, job.settled, runner.share)
            points, labels = labelled_points(series, job.inputs, access, job.models)
            placed = place_sheet(series, job.inputs, points)
            record = with_products(placed, job.key, job.scan_digest)
            record = store.save(job.key, replace(record, labels=labels))
    except SheetError as error:
        # Only a refusal is sure to recur. Any other failure may pass, and is quick to find again.
        key = job.key if isinstance(error, DetectionError) else ""
        return failed_record(store, job.inputs.sheet, error, key)
    # A scan that was decoded ahead is kept for drawing. One decoded just now is about to be freed.
    if record.position and not job.pixels and (pixels := vars(access).get("decoded")):
        draw_early(DrawJob(job.inputs.sheet, record, record.position, pixels), runner)
    return record


def failed_record(store: Store, sheet: Sheet, error: SheetError, key: str = "") -> PublishedSheet:
    """Store why a sheet failed. Without a `key`, the next run tries the sheet again."""
    files = {}
    if isinstance(error, DetectionError) and error.picture is not None:
        files[names.REFUSAL] = Part(Encoder("jpeg", 80)(error.picture))
    result = SheetResult(sheet.name, "failed", _without_folders(str(error), sheet))
    key = key or content_key(result)
    labels = error.labels if isinstance(error, LabelError) else None
    readings = error.readings if isinstance(error, DetectionError) else ()
    record = PublishedSheet(result, labels=labels, readings=readings, key=key, files=files)
    stored = store.save(key, record)
    return replace(stored, local_error=str(error))


def _without_folders(message: str, sheet: Sheet) -> str:
    """What is stored and published names no folder of this machine."""
    folders = {path.parent for path in (sheet.scan, sheet.control, sheet.check) if path}
    for folder in sorted(folders - {sheet.scan.parents[-1]}, reverse=True):
        message = message.replace(f"{folder}{os.sep}", "")
    return message

"""The order of a run: cheap checks, placing, drawing, and last what speaks of the whole."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from sheetwarp.errors import SheetError, SheetwarpError
from sheetwarp.pixels import Pixels
from sheetwarp.place.checks import repeated_frames
from sheetwarp.place.inputs import read_inputs
from sheetwarp.place.series import Series
from sheetwarp.publish import names
from sheetwarp.publish.viewer import page_assets, read_overlays
from sheetwarp.run.decoding import decode_ahead
from sheetwarp.run.draw import THUMBNAIL_SIDES, thumbnail_key
from sheetwarp.run.output import Output
from sheetwarp.run.place import PlaceJob, failed_record, place_sheet
from sheetwarp.run.progress import TrackedPool
from sheetwarp.run.rasters import Rasters
from sheetwarp.run.record import Record
from sheetwarp.run.reports import REPORTS, write_reports
from sheetwarp.run.result import RunResult
from sheetwarp.run.site import write_map
from sheetwarp.run.sources import Sources
from sheetwarp.run.verdict import verdict
from sheetwarp.run.zooms import choose_zooms, refuse_too_many_for_frames
from sheetwarp.store import content_key


def build(sources: Sources, output: Output, work: TrackedPool, draw: bool) -> RunResult:
    """Without `draw` there are no rasters, and the map of an earlier run is left as it is."""
    config = sources.config
    if output.has_tiles and not any(sources.digests[sheet.scan] for sheet in config.sheets):
        raise SheetwarpError(
            f"{config.sheets[0].scan}: cannot be read, nor can any other scan, so the map is left"
            " as it is. Check the paths, and that their disk is connected."
        )
    series = Series.of(config)
    read_overlays(config)
    output.refuse_foreign(_planned_files(sources, draw))
    records, decoded = _place(sources, series, output, work)

    placed = [pair for pair in zip(config.sheets, records, strict=True) if pair[1].placed]
    zooms = choose_zooms(sources.path, config.tiles, [r for _, r in placed]) if placed else None
    rasters = Rasters(series, output, placed, zooms if draw else None, decoded)
    unreadable = rasters.draw(work)
    cached = _keys_in_use(records)
    records = [
        failed_record(output.records, sheet, SheetError(unreadable[sheet.name]))
        if sheet.name in unreadable
        else record
        for sheet, record in zip(config.sheets, records, strict=True)
    ]

    kept = _offer_detected_points(sources, output, records)
    result = _result(series, output, records, [*kept, *repeated_frames(config.sheets)])
    files = write_reports(output, series, records, result)
    if draw:
        files += write_map(output, config, records, rasters, zooms)
        if config.geotiff:
            files += [names.sheet_file(r.result.name, names.GEOTIFF) for r in records if r.placed]
        output.keep_only(files, rasters.folder, rasters.tiles)
        result = replace(result, tiles=len(rasters.tiles), zooms=zooms)
    output.records.keep_only(cached)
    return result


def _planned_files(sources: Sources, draw: bool) -> list[str]:
    """Those that can be named before any work is done."""
    config = sources.config
    files, suffixes = list(REPORTS), [names.FIT, names.QGIS_POINTS, names.ANNOTATION]
    if draw:
        files += ["index.html", "tiles.json", "sheets.geojson"]
        files += [f"assets/{name}" for name in page_assets("map")]
        files += [f"map.{kind}" for kind in config.tiles.archives]
        suffixes += [names.GEOTIFF] if config.geotiff else []
    return files + [names.sheet_file(s.name, suffix) for s in config.sheets for suffix in suffixes]


def _place(
    sources: Sources, series: Series, output: Output, work: TrackedPool
) -> tuple[list[Record], dict[Path, Pixels]]:
    """The records, and the scans whose decoding has begun.

    Every table that has changed is read before the first sheet is fitted.
    """
    config, store = sources.config, output.records
    records: dict[str, Record] = {}
    jobs = []
    for sheet in config.sheets:
        key = content_key(series.key, sources.sheet_keys[sheet.name])
        if record := Record.read(store, key):
            records[sheet.name] = record
            continue
        try:
            jobs.append(PlaceJob(key, read_inputs(config, sheet), sources.digests[sheet.scan]))
        except SheetError as error:
            sources.require_tables(sheet)
            records[sheet.name] = failed_record(store, sheet, error)
    slow = [job.inputs.sheet for job in jobs if job.inputs.sheet.grid or not job.inputs.control]
    refuse_too_many_for_frames(sources.path, series, slow)
    decoded = decode_ahead(work.pool, [job.inputs.scan for job in jobs], output.scratch)
    jobs = [replace(job, pixels=decoded.get(job.inputs.scan.path)) for job in jobs]
    for record in work.map("Placing sheets", partial(place_sheet, series, store), jobs):
        records[record.result.name] = record
    return [records[sheet.name] for sheet in config.sheets], decoded


def _offer_detected_points(
    sources: Sources, output: Output, records: Sequence[Record]
) -> list[str]:
    """Returns warnings of the tables that the user has corrected and the config does not use."""
    tables = {
        name: record.parts(name)[0]
        for record in records
        for name in record.files
        if name.endswith(names.DETECTED)
    }
    inputs = {
        path for sheet in sources.config.sheets for path in (sheet.control, sheet.check) if path
    }
    return [
        f"{name} was changed, so it is left as it is. To use it, name it as the sheet's `control`."
        for name in output.offer_tables(tables, inputs)
    ]


def _result(
    series: Series, output: Output, records: Sequence[Record], warnings: list[str]
) -> RunResult:
    sheets = tuple(record.result for record in records)
    steps = [record.facts["datum"] for record in records if record.placed]
    ballpark = any(step["ballpark"] for step in steps)
    datum_error = max((step["accuracy"] or 0 for step in steps), default=0)
    if series.summary:
        warnings += [f"local_to_crs: {text}" for text in series.summary["warnings"]]
    if ballpark:
        warnings.append(
            "The datum step to WGS 84 is a ballpark one: the tiles may be 100 m or more out,"
            " whatever the fits say."
        )
    sentence = verdict(sheets, series.summary, series.config.tolerance, ballpark, datum_error)
    notices = (*series.config.notices, *series.notices, *warnings)
    return RunResult(output.root, sheets, series.summary, sentence, notices)


def _keys_in_use(records: Sequence[Record]) -> set[str]:
    keys = {record.key for record in records}
    for record in records:
        if record.placed:
            keys.add(record.facts["detection_key"])
            keys.update(thumbnail_key(record, side) for side in THUMBNAIL_SIDES)
    return keys

"""The order of a run: cheap checks, placing, drawing, and last what speaks of the whole."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from sheetwarp.errors import InputError, SheetError, SheetwarpError
from sheetwarp.ingest.config.settings import Config
from sheetwarp.pixels import Pixels
from sheetwarp.place.joins.blame import with_mismatches
from sheetwarp.place.review import review_series
from sheetwarp.place.series import Series
from sheetwarp.place.verdict import conclude
from sheetwarp.publish import names
from sheetwarp.publish.index_table import INDEX_FILE, index_table
from sheetwarp.publish.sheet_products import PublishedSheet
from sheetwarp.publish.viewer import page_assets
from sheetwarp.publish.viewer_overlays import read_overlays
from sheetwarp.results import RunResult
from sheetwarp.run.decoding import ScansAhead
from sheetwarp.run.draw import THUMBNAIL_SIDES, DrawJob, thumbnail_key
from sheetwarp.run.early_drawing import EarlyDrawing
from sheetwarp.run.joins import Joins
from sheetwarp.run.label_frames import with_frames_from_labels
from sheetwarp.run.output import Output
from sheetwarp.run.place import PlaceJob, failed_record, record_keys, run_place_job
from sheetwarp.run.progress import TrackedPool
from sheetwarp.run.rasters import Rasters, drawing_targets
from sheetwarp.run.reports import REPORTS, write_reports
from sheetwarp.run.site import write_map
from sheetwarp.run.sources import Sources
from sheetwarp.run.witness import with_witnesses
from sheetwarp.run.zooms import choose_zooms, refuse_too_many_for_frames


def build(sources: Sources, output: Output, pool: TrackedPool, draw: bool) -> RunResult:
    """Without `draw` there are no rasters, and the map of an earlier run is left as it is."""
    config = sources.config
    if output.has_tiles and not any(sources.digests[sheet.scan] for sheet in config.sheets):
        raise SheetwarpError(
            f"{config.sheets[0].scan}: cannot be read, nor can any other scan, so the map is left"
            " as it is. Check the paths, and that their disk is connected."
        )
    scans = ScansAhead(pool.pool, output.scratch)
    sources = with_frames_from_labels(sources, output.records, pool, scans)
    config = sources.config
    series = Series.of(config)
    read_overlays(config)
    output.refuse_foreign(_planned_files(config, draw))

    records, decoded = _place(sources, series, output, pool, scans, draw)
    review = review_series(config.sheets, records)
    records = [replace(r, result=result) for r, result in zip(records, review.results, strict=True)]
    in_use = [key for record in records for key in _keys_of(record)]

    jobs = [
        DrawJob(sheet, record, record.position, decoded.get(sheet.name))
        for sheet, record in zip(config.sheets, records, strict=True)
        if record.position
    ]
    placed = {job.sheet.name: job.position for job in jobs}
    zooms = choose_zooms(config.tiles, placed, exact=not draw) if jobs else None
    if draw and zooms and zooms.refusal:
        raise InputError(f"{sources.path}: {zooms.refusal}")
    joins = Joins(output.records, jobs)
    jobs = [joins.with_sides_due(job) for job in jobs]
    rasters = Rasters(config, series.geotiff_crs, output, jobs, zooms if draw else None)
    unreadable = rasters.draw(pool)
    records = [
        failed_record(output.records, sheet, SheetError(unreadable[sheet.name]))
        if sheet.name in unreadable
        else record
        for sheet, record in zip(config.sheets, records, strict=True)
    ]

    measured = joins.measure(pool, unreadable)
    judged = with_mismatches([record.result for record in records], measured)
    records = [replace(r, result=result) for r, result in zip(records, judged, strict=True)]

    warnings = [*_offer_tables(sources.path, config, output, records), *review.warnings]
    warnings += [f"`run` will refuse: {zooms.refusal}"] if zooms and zooms.refusal else []
    result = replace(_result(config, series, output, records, warnings), joins=measured)
    files, sections = write_reports(output, config, series, records, result, joins.figures())
    if draw:
        files += write_map(output, config, records, rasters, zooms.span if zooms else None)
        output.keep_only(files, rasters.folder, rasters.tiles)
        result = replace(result, tiles=len(rasters.tiles), zooms=zooms.span if zooms else None)
    elif zooms and zooms.estimate:
        result = replace(result, tile_estimate=zooms.estimate)
    output.records.keep_only({*in_use, *joins.keys, *sections})
    return result


def _planned_files(config: Config, draw: bool) -> list[str]:
    """The output's files that can be named before any work is done."""
    files, suffixes = list(REPORTS), [names.FIT, names.QGIS_POINTS, names.ANNOTATION]
    if draw:
        files += ["index.html", "tiles.json", "sheets.geojson"]
        files += [f"assets/{name}" for name in page_assets("map")]
        files += [f"map.{kind}" for kind in config.tiles.archives]
        suffixes += [names.GEOTIFF] if config.geotiff else []
    return files + [names.sheet_file(s.name, suffix) for s in config.sheets for suffix in suffixes]


def _place(
    sources: Sources,
    series: Series,
    output: Output,
    pool: TrackedPool,
    scans: ScansAhead,
    draw: bool,
) -> tuple[list[PublishedSheet], dict[str, Pixels]]:
    """Each sheet's record, and by the sheets' names the scans whose decoding has begun.

    Every table that has changed is read before the first sheet is fitted.
    """
    config, store = sources.config, output.records
    records: dict[str, PublishedSheet] = {}
    jobs = []
    for sheet, key in zip(config.sheets, record_keys(sources, series), strict=True):
        if record := store.load(key, PublishedSheet):
            records[sheet.name] = record
            continue
        try:
            inputs = series.inputs(sheet)
            jobs.append(PlaceJob(key, inputs, sources.digest_of(inputs.scan), sources.models))
        except SheetError as error:
            sources.require_tables(sheet)
            records[sheet.name] = failed_record(store, sheet, error)
    slow = [job.inputs.sheet for job in jobs if job.inputs.sheet.grid or not job.inputs.control]
    refuse_too_many_for_frames(sources.path, config.tiles, series, slow if draw else [])
    decoded = scans.start([job.inputs.scan for job in jobs])
    jobs = [replace(job, pixels=decoded.get(job.inputs.scan)) for job in jobs]
    targets = drawing_targets(config, series.geotiff_crs, output)
    early = EarlyDrawing(targets, output.root, draw and bool(config.geotiff))
    place = partial(run_place_job, series, store, early)
    for record in pool.map("Placing sheets", place, jobs):
        records[record.result.name] = record
    started = {job.inputs.sheet.name: job.pixels for job in jobs if job.pixels}
    alone = [records[sheet.name] for sheet in config.sheets]
    settle = partial(pool.map, "Settling sheets", place)
    return with_witnesses(sources, series, store, alone, settle), started


def _offer_tables(
    path: Path, config: Config, output: Output, records: Sequence[PublishedSheet]
) -> list[str]:
    """Write the index and the detected points. Warns of those that were corrected but not used."""
    tables = {
        names.sheet_file(record.result.name, names.DETECTED): table.load()
        for record in records
        if (table := record.files.get(names.DETECTED))
    }
    tables[INDEX_FILE] = index_table(config, path)
    inputs = [config.index_file, *(one for s in config.sheets for one in (s.control, s.check))]
    return [
        f"{name} in the output folder was changed, so it is left as it is. To use it, name it as "
        + ("`sheets`." if name == INDEX_FILE else "the sheet's `control`.")
        for name in output.offer_tables(tables, set(filter(None, inputs)))
        if not (name == INDEX_FILE and config.index_file and config.index_file.name == name)
    ]


def _result(
    config: Config,
    series: Series,
    output: Output,
    records: Sequence[PublishedSheet],
    warnings: list[str],
) -> RunResult:
    sheets = tuple(replace(r.result, error=r.local_error or r.result.error) for r in records)
    datums = [r.position.datum for r in records if r.position]
    unread = sum(r.labels.verdict == "unread" for r in records if r.position and r.labels)
    verdict, shared = conclude(series, sheets, datums, unread)
    notices = (*config.notices, *series.notices, *warnings, *shared)
    return RunResult(output.root, sheets, series.summary, verdict, notices)


def _keys_of(record: PublishedSheet) -> list[str]:
    thumbnails = [thumbnail_key(record, side) for side in THUMBNAIL_SIDES]
    labels = record.labels.cache_keys if record.labels else ()
    return [record.key, *record.cache_keys, *labels, *thumbnails]

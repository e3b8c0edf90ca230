"""The job that decodes one scan, once, and draws all that is wanted from it."""

import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from sheetwarp.errors import SheetError, confined_to
from sheetwarp.ingest.config.settings import DrawingSettings, Sheet
from sheetwarp.ingest.scans.read import blank_pixels, open_sheet_scan
from sheetwarp.pixels import Pixels
from sheetwarp.place.records import Position
from sheetwarp.publish.sheet_products import PublishedSheet
from sheetwarp.run.decoding import decode_into
from sheetwarp.run.edges import SheetEdges
from sheetwarp.run.pool import Task, TaskRunner
from sheetwarp.run.receipts import note_file, note_tiles
from sheetwarp.run.versions import renderer_digest
from sheetwarp.store import Store, content_key
from sheetwarp.tiles.cover import outline_in_pixels, world_grid
from sheetwarp.tiles.encode import Encoder
from sheetwarp.tiles.plan import Share
from sheetwarp.tiles.pyramid import SheetPyramid, TileWriter

# The report of a long series takes the small ones.
THUMBNAIL_SIDES = (720, 240)


@dataclass(frozen=True)
class DrawingTargets:
    """Where a run's drawing jobs write, and the settings that they share."""

    writer: TileWriter
    records: Store
    scratch: Path
    settings: DrawingSettings
    geotiff_wkt: str


@dataclass(frozen=True, eq=False)
class DrawJob:
    """What to draw of one sheet: its thumbnails, its `share` of the tiles, and its GeoTIFF.

    `geotiff` is the path and the key of its receipt. `pixels` are given if decoding has begun.
    `sides` is the key under which to store what its joins need.
    """

    sheet: Sheet
    record: PublishedSheet
    position: Position
    pixels: Pixels | None = None
    thumbnail: bool = False
    share: Share | None = None
    geotiff: tuple[Path, str] | None = None
    sides: str | None = None


def thumbnail_key(placed: PublishedSheet, side: int) -> str:
    return content_key("thumbnail", renderer_digest(), placed.scan_digest, side)


def draw_sheet(targets: DrawingTargets, job: DrawJob, runner: TaskRunner) -> str | None:
    """Returns why the scan could not be read, if it could not."""
    try:
        with confined_to(job.sheet.scan), ExitStack() as cleanup:
            _draw(targets, job, runner, cleanup)
    except SheetError as error:
        return str(error)
    return None


def _draw(targets: DrawingTargets, job: DrawJob, runner: TaskRunner, cleanup: ExitStack) -> None:
    method, size = targets.settings.resampling, targets.settings.size
    tasks: list[Task] = []
    if (pixels := job.pixels) is None:
        scan = open_sheet_scan(job.sheet)
        pixels = blank_pixels(scan, targets.scratch)
        tasks.append(partial(decode_into, pixels, scan, runner))
    edges = SheetEdges(job.sheet, job.position, pixels)
    drawn = edges.retouched()
    # The GeoTIFF first, so that one core puts it in order while the others draw tiles.
    if job.geotiff:
        from sheetwarp.publish.geotiff import GeoTiff

        placement = job.position.in_geotiff.load().restored()
        grid, shape = placement.native_grid()
        scratch = Path(cleanup.enter_context(tempfile.TemporaryDirectory(dir=targets.scratch)))
        geotiff = GeoTiff(job.geotiff[0], scratch, grid, shape, targets.geotiff_wkt)
        tasks += geotiff.tasks(placement.resampler(drawn, grid, method))
    if job.share:
        placement = job.position.in_mercator.load().restored()
        pyramid = SheetPyramid(job.share, size, targets.writer)
        for zoom in pyramid.zooms():
            outline = outline_in_pixels(job.position.outline, zoom, size)
            resampler = placement.resampler(drawn, world_grid(zoom, size), method, outline)
            tasks += pyramid.tasks(zoom, resampler)
    if job.sides:
        store_sides = partial(edges.store_sides, targets.records, job.sides)
        tasks.insert(max(1, len(tasks) // 2), store_sides)
    if job.thumbnail:
        tasks.insert(max(1, len(tasks) // 2), partial(_thumbnails, targets, job.record, pixels))
    runner.share(tasks)
    # Damage may lie below the last row that was drawn.
    pixels.wait()
    if job.share:
        note_tiles(targets.writer.pieces, job.share.key, targets.writer.folder, pyramid.written())
    if job.geotiff:
        geotiff.finish()
        note_file(targets.writer.pieces, job.geotiff[1], job.geotiff[0])


def _thumbnails(targets: DrawingTargets, placed: PublishedSheet, pixels: Pixels) -> None:
    for side in THUMBNAIL_SIDES:
        image, _ = pixels.overview(side)
        targets.records.put(thumbnail_key(placed, side), Encoder("jpeg", 65, "small")(image))
        pixels = Pixels.of(image)

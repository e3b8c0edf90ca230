"""The job that decodes one scan, once, and draws all that is wanted from it."""

import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from sheetwarp.errors import SheetError, confined_to
from sheetwarp.ingest.config.settings import Sheet, TileSettings
from sheetwarp.ingest.scans.read import blank_pixels, open_scan
from sheetwarp.pixels import Pixels
from sheetwarp.run import record
from sheetwarp.run.decoding import decode_into
from sheetwarp.run.pool import Task, TaskRunner
from sheetwarp.run.record import Record
from sheetwarp.store import Store, content_key
from sheetwarp.tiles.cover import outline_in_pixels, world_grid
from sheetwarp.tiles.encode import Encoder
from sheetwarp.tiles.plan import Share
from sheetwarp.tiles.pyramid import SheetPyramid, TileWriter

# The report of a long series takes the small ones.
THUMBNAIL_SIDES = (720, 240)


@dataclass(frozen=True)
class Canvas:
    """What all of a run's drawing jobs have in common."""

    writer: TileWriter
    thumbnails: Store
    scratch: Path
    settings: TileSettings
    top_zoom: int
    geotiff_wkt: str


@dataclass(frozen=True, eq=False)
class DrawJob:
    """`geotiff` is the file, and the key under which to say that it is done.

    `pixels` are the scan's, if its decoding has begun.
    """

    sheet: Sheet
    record: Record
    thumbnail: bool
    share: Share | None = None
    geotiff: tuple[Path, str] | None = None
    pixels: Pixels | None = None


def thumbnail_key(placed: Record, side: int) -> str:
    return content_key("thumbnail", placed.facts["scan_digest"], side)


def draw_sheet(canvas: Canvas, job: DrawJob, runner: TaskRunner) -> str | None:
    """Returns why the scan could not be read, if it could not."""
    try:
        with confined_to(job.sheet.scan), ExitStack() as cleanup:
            _draw(canvas, job, runner, cleanup)
    except SheetError as error:
        return str(error)
    return None


def _draw(canvas: Canvas, job: DrawJob, runner: TaskRunner, cleanup: ExitStack) -> None:
    method, size, zoom = canvas.settings.resampling, canvas.settings.size, canvas.top_zoom
    tasks: list[Task] = []
    if (pixels := job.pixels) is None:
        scan = open_scan(job.sheet.scan)
        pixels = blank_pixels(scan, canvas.scratch)
        tasks.append(partial(decode_into, pixels, scan, runner))
    if job.share:
        placement, grid = job.record.placement(record.TILES), world_grid(zoom, size)
        outline = outline_in_pixels(job.record.outline, zoom, size)
        pyramid = SheetPyramid(job.share, zoom, size, canvas.writer)
        tasks += pyramid.tasks(placement.resampler(pixels, grid, method, outline))
    if job.geotiff:
        from sheetwarp.publish.geotiff import GeoTiff

        placement = job.record.placement(record.GEOTIFF)
        grid, shape = placement.native_grid()
        scratch = Path(cleanup.enter_context(tempfile.TemporaryDirectory(dir=canvas.scratch)))
        geotiff = GeoTiff(scratch, grid, shape, canvas.geotiff_wkt)
        cleanup.callback(geotiff.close)
        tasks += geotiff.tasks(placement.resampler(pixels, grid, method))
    if job.thumbnail:
        tasks.insert(max(1, len(tasks) // 2), partial(_thumbnails, canvas, job.record, pixels))
    runner.share(tasks)
    # Damage may lie below the last row that was drawn.
    pixels.wait()
    if job.share:
        canvas.writer.pieces.put(job.share.key, pyramid.written().astype("<i8").tobytes())
    if job.geotiff:
        geotiff.finish(job.geotiff[0], runner.threads)
        canvas.writer.pieces.put(job.geotiff[1], b"")


def _thumbnails(canvas: Canvas, placed: Record, pixels: Pixels) -> None:
    for side in THUMBNAIL_SIDES:
        image, _ = pixels.overview(side)
        canvas.thumbnails.put(thumbnail_key(placed, side), Encoder("jpeg", 65, "small")(image))
        pixels = Pixels.of(image)

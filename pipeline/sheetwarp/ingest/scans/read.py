"""Open a scan and decode it to 8-bit sRGB, a band of rows at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import SheetError
from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.ingest.scans.border import Colour, without_border
from sheetwarp.ingest.scans.orientation import ORIENTATIONS
from sheetwarp.ingest.scans.pdf import decode_page, describe_page
from sheetwarp.ingest.scans.plain import decode_plain, plain_shape
from sheetwarp.ingest.scans.rasters import (
    damaged,
    open_raster,
    raster_driver,
    read_rows,
    stored_affine,
)
from sheetwarp.ingest.scans.samples import Samples, describe_samples, plain_samples
from sheetwarp.ingest.scans.sidecars import sidecars, world_files
from sheetwarp.ingest.scans.tags import read_tags
from sheetwarp.pixels import Pixels

MAX_PIXELS = 10_000_000_000
MAX_SIDE = 1_000_000
_BAND_BYTES = 8_000_000
_MAX_READ_BYTES = 4_000_000_000


@dataclass(frozen=True)
class Scan:
    """What a scan's header says. `channels` is 3, or 4 if it has transparency."""

    path: Path
    width: int
    height: int
    channels: int
    dpi: tuple[float, float] | None = None
    notices: tuple[str, ...] = ()
    orientation: int = 1  # how viewers turn or mirror it: EXIF's 1 to 8
    page: int | None = None  # of a PDF, from 1
    transparent: Colour | None = None  # of a border that is left out

    @property
    def reading(self) -> str:
        """What decides the decoded pixels besides the file's content, for cache keys."""
        page = f" page {self.page} at {self.width}" if self.page else ""
        return page + (f" without {self.transparent}" if self.transparent else "")


def open_scan(
    path: Path,
    control: Path | None = None,
    *,
    page: int | None = None,
    dpi: float | None = None,
    transparent: Colour | None = None,
) -> Scan:
    """Read the header only, and see that the file is not cut short.

    Its own georeferencing gets a notice, unless that is the sheet's `control`. `dpi` is for a
    PDF page that has to be rendered.
    """
    if (driver := raster_driver(path)) == "PDF":
        pdf = describe_page(path, page, dpi)
        _check_size(path, pdf.width, pdf.height)
        scan = Scan(
            path, pdf.width, pdf.height, 3, pdf.dpi, pdf.notices, pdf.orientation, page or 1
        )
    elif page not in (None, 1):
        raise SheetError(f"{path}: `page` picks a page of a PDF, and this is none. Remove it.")
    else:
        scan = _open_image(path, driver, control)
    if scan.orientation != 1:
        notice = (
            f"{path.name} has an orientation tag, so viewers show it turned or mirrored; "
            "pixel coordinates refer to the image as stored"
        )
        scan = replace(scan, notices=(*scan.notices, notice))
    return replace(scan, channels=4, transparent=transparent) if transparent else scan


def open_sheet_scan(sheet: Sheet) -> Scan:
    return open_scan(
        sheet.scan, sheet.control, page=sheet.page, dpi=sheet.dpi, transparent=sheet.transparent
    )


def _open_image(path: Path, driver: str, control: Path | None) -> Scan:
    tags = read_tags(path, driver)
    georeferenced = bool(world_files(path))
    if shape := plain_shape(tags):
        height, width, colours = shape
        samples = plain_samples(path, colours, tags)
    else:
        with open_raster(path) as dataset:
            height, width = dataset.shape
            _check_size(path, width, height)
            _check_blocks(path, dataset)
            samples = describe_samples(path, dataset, tags)
            georeferenced |= bool(dataset.gcps[0]) or stored_affine(dataset) is not None
    if tags.cut_short:
        raise damaged(path, "its end is missing")
    notices = list(samples.notices)
    if georeferenced and control not in (path, *sidecars(path)):
        notices.append(
            f"{path.name} has georeferencing of its own, which counts only if `control` names it"
        )
    orientation = tags.orientation if tags.orientation in ORIENTATIONS else 1
    return Scan(path, width, height, samples.channels, tags.dpi, tuple(notices), int(orientation))


def decode_bands(scan: Scan) -> Iterator[Array]:
    """Full-width, C-contiguous rows of uint8 sRGB with straight alpha, from the top down."""
    if scan.transparent is None:
        return _decoded_bands(scan)
    size = max(scan.width, scan.height)
    return without_border(lambda: _decoded_bands(scan), size, scan.transparent)


def _decoded_bands(scan: Scan) -> Iterator[Array]:
    if (driver := raster_driver(scan.path)) == "PDF":
        for rows in decode_page(scan.path, scan.page, scan.width, scan.height):
            _check_unchanged(scan, (scan.height, rows.shape[1]), 3)
            yield from _in_bands(scan, rows)
        return
    tags = read_tags(scan.path, driver)
    shape = plain_shape(tags)
    if shape and (image := decode_plain(scan.path, driver, shape[2])) is not None:
        samples = plain_samples(scan.path, shape[2], tags)
        _check_unchanged(scan, image.shape[:2], samples.channels)
        # Pixels takes over a whole image, which spares a copy of it.
        whole = samples.colours == 3 and not (samples.to_srgb or scan.transparent)
        yield from map(samples.converter(()), [image] if whole else _in_bands(scan, image))
        return
    with open_raster(scan.path) as dataset:
        samples = describe_samples(scan.path, dataset, tags)
        _check_unchanged(scan, dataset.shape, samples.channels)
        convert = samples.converter(_stored_bands(scan, dataset, samples))
        for band in _stored_bands(scan, dataset, samples):
            yield np.ascontiguousarray(convert(band))


def blank_pixels(scan: Scan, scratch: Path | None = None) -> Pixels:
    """Room for the scan; a large one is kept in a temporary file in `scratch`."""
    return Pixels(scan.width, scan.height, scan.channels, scratch)


def read_pixels(scan: Scan, scratch: Path | None = None) -> Pixels:
    pixels = blank_pixels(scan, scratch)
    pixels.fill(decode_bands(scan))
    return pixels


def _band_rows(scan: Scan) -> int:
    # Never the whole: GDAL would read a JPEG's header again, and now fail on a harmless quirk.
    return max(1, min(_BAND_BYTES // (scan.width * scan.channels), scan.height // 2))


def _in_bands(scan: Scan, rows: Array) -> list[Array]:
    return np.array_split(rows, max(1, len(rows) // _band_rows(scan)))


def _stored_bands(scan: Scan, dataset: Any, samples: Samples) -> Iterator[Array]:
    # Whole rows of blocks, so that none is decoded twice.
    block_rows = dataset.block_shapes[0][0]
    step = max(1, round(_band_rows(scan) / block_rows)) * block_rows
    for top in range(0, scan.height, step):
        count = min(step, scan.height - top)
        stored = read_rows(scan.path, dataset, samples.indexes, top, count, samples.masked)
        yield from _in_bands(scan, stored)


def _check_unchanged(scan: Scan, shape: tuple[int, ...], channels: int) -> None:
    if (*shape, 4 if scan.transparent else channels) != (scan.height, scan.width, scan.channels):
        raise SheetError(f"{scan.path}: the scan changed while it was read. Run again.")


def _check_size(path: Path, width: int, height: int) -> None:
    if width * height > MAX_PIXELS or max(width, height) > MAX_SIDE:
        raise SheetError(
            f"{path}: {width:,} × {height:,} pixels is over the limit of {MAX_PIXELS:,} pixels "
            f"and {MAX_SIDE:,} a side. Split the scan or reduce its resolution."
        )


def _check_blocks(path: Path, dataset: Any) -> None:
    block_rows, block_columns = dataset.block_shapes[0]
    if block_rows * max(dataset.width, block_columns) * dataset.count > _MAX_READ_BYTES:
        raise SheetError(
            f"{path}: its blocks of {block_rows:,} rows are too large to decode. "
            "Save it as a tiled TIFF."
        )

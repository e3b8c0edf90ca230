"""Open a scan and decode it to 8-bit sRGB, a band of rows at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sheetwarp.arrays import Array
from sheetwarp.errors import SheetError
from sheetwarp.ingest.rasters import open_raster, read_rows
from sheetwarp.ingest.samples import Samples, describe_samples
from sheetwarp.ingest.scan_tags import read_tags
from sheetwarp.pixels import Pixels

SCAN_SUFFIXES = (".tif", ".tiff", ".jpg", ".jpeg", ".png", ".jp2", ".j2k", ".webp", ".bmp", ".gif")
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


def open_scan(path: Path) -> Scan:
    """Read the header only."""
    with open_raster(path) as dataset:
        _check_size(path, dataset)
        tags = read_tags(path, dataset.driver)
        samples = describe_samples(path, dataset, tags)
        notices = list(samples.notices)
        if tags.orientation != 1:
            notices.append(
                f"{path.name} has an orientation tag, so image viewers may show it turned; "
                "pixel coordinates refer to the image as stored"
            )
        if dataset.gcps[0] or not dataset.transform.is_identity:
            notices.append(
                f"{path.name} has georeferencing of its own, which is used only "
                "if `control` names the scan"
            )
        return Scan(path, dataset.width, dataset.height, samples.channels, tags.dpi, tuple(notices))


def decode_bands(scan: Scan) -> Iterator[Array]:
    """Full-width, C-contiguous rows of uint8 sRGB with straight alpha, from the top down."""
    with open_raster(scan.path) as dataset:
        samples = describe_samples(scan.path, dataset, read_tags(scan.path, dataset.driver))
        found = (dataset.width, dataset.height, samples.channels)
        if found != (scan.width, scan.height, scan.channels):
            raise SheetError(f"{scan.path}: the scan changed while it was read. Run again.")
        convert = samples.converter(_stored_bands(scan, dataset, samples))
        for band in _stored_bands(scan, dataset, samples):
            yield convert(band)


def read_pixels(scan: Scan, scratch: Path | None = None) -> Pixels:
    """The whole scan; a large one is kept in a temporary file in `scratch`."""
    pixels = Pixels(scan.width, scan.height, scan.channels, scratch)
    pixels.fill(decode_bands(scan))
    return pixels


def _stored_bands(scan: Scan, dataset: Any, samples: Samples) -> Iterator[Array]:
    rows = max(1, _BAND_BYTES // (scan.width * scan.channels))
    # Whole rows of blocks, so that none is decoded twice.
    block_rows = dataset.block_shapes[0][0]
    step = max(1, round(rows / block_rows)) * block_rows
    if step < 2 * rows:
        rows = step
    for top in range(0, scan.height, step):
        count = min(step, scan.height - top)
        stored = read_rows(scan.path, dataset, samples.indexes, top, count, samples.masked)
        for start in range(0, count, rows):
            yield stored[start : start + rows]


def _check_size(path: Path, dataset: Any) -> None:
    width, height = dataset.width, dataset.height
    if width * height > MAX_PIXELS or max(width, height) > MAX_SIDE:
        raise SheetError(
            f"{path}: {width:,} × {height:,} pixels is over the limit of {MAX_PIXELS:,} pixels "
            f"and {MAX_SIDE:,} a side. Split the scan or reduce its resolution."
        )
    block_rows, block_columns = dataset.block_shapes[0]
    if block_rows * max(width, block_columns) * dataset.count > _MAX_READ_BYTES:
        raise SheetError(
            f"{path}: its blocks of {block_rows:,} rows are too large to decode. "
            "Save it as a tiled TIFF."
        )

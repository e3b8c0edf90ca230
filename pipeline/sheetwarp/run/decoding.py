"""Decoding a scan as one task among others, which may read its rows as they come."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from sheetwarp.arrays import Array
from sheetwarp.errors import confined_to
from sheetwarp.ingest.scans.read import Scan, blank_pixels, decode_bands
from sheetwarp.pixels import Pixels
from sheetwarp.run.pool import LocalPool, Pool, TaskRunner


def decode_into(pixels: Pixels, scan: Scan, runner: TaskRunner) -> None:
    def bands() -> Iterator[Array]:
        with confined_to(scan.path):
            for band in decode_bands(scan):
                runner.stop_if_closing()
                yield band

    pixels.fill(bands())


def decode_ahead(pool: Pool, scans: Sequence[Scan], scratch: Path) -> dict[Scan, Pixels]:
    """Start on the scans while their sheets are fitted, if each can have a local worker."""
    if not isinstance(pool, LocalPool) or len(scans) > pool.workers:
        return {}
    started = {}
    for scan in dict.fromkeys(scans):
        started[scan] = blank_pixels(scan, scratch)
        pool.start(partial(decode_into, started[scan], scan))
    return started

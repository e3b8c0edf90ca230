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


class ScansAhead:
    """Scans that are decoded once for all of a run's steps, while the steps go on."""

    def __init__(self, pool: Pool, scratch: Path) -> None:
        self._pool, self._scratch = pool, scratch
        self._started: dict[Scan, Pixels] = {}

    def start(self, scans: Sequence[Scan]) -> dict[Scan, Pixels]:
        """Start on the new ones and free the others, if each can have a local worker."""
        if not isinstance(self._pool, LocalPool) or len(scans) > self._pool.workers:
            self._started = {}
            return {}
        self._started = {scan: self._started[scan] for scan in scans if scan in self._started}
        for scan in scans:
            if scan not in self._started:
                self._started[scan] = blank_pixels(scan, self._scratch)
                self._pool.start(partial(decode_into, self._started[scan], scan))
        return self._started

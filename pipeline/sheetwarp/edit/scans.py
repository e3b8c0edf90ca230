"""Decoded scans, kept while memory allows, and the raw scan as lossless tiles."""

import math
import threading
from collections.abc import Callable
from functools import partial

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.ingest.scans.read import Scan, read_pixels
from sheetwarp.pixels import MAX_BYTES_IN_MEMORY, Pixels, on_white
from sheetwarp.place.control_points import ScanAccess
from sheetwarp.warp.retouch import once

TILE_SIZE = 512  # as in viewer/editor/panes.js
# Room for the open sheet and a neighbour at their largest, or for a block of nine at 35 Mpx.
_MOST_BYTES = 2 * MAX_BYTES_IN_MEMORY


class ScanCache:
    """Scans and their reductions. What has gone unused for longest is dropped first."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._held: dict[object, tuple[int, Callable[[], Pixels]]] = {}
        self._last_access: tuple[object, ScanAccess] | None = None

    def pixels(self, scan: Scan) -> Pixels:
        """The scan is decoded when its first window is read."""
        return _CachedScan(self, scan)

    def access(self, scan: Scan) -> ScanAccess:
        """The same one while the scan is, so that its lines are traced only once."""
        pixels, last = _CachedScan(self, scan), self._last_access
        if last is None or last[0] != pixels.key:
            last = self._last_access = pixels.key, ScanAccess(scan, pixels=pixels)
        return last[1]

    def get(self, key: object, size: int, make: Callable[[], Pixels]) -> Pixels:
        """`size` is in bytes. Threads that want the same pixels wait for one `make`."""
        with self._lock:
            entry = self._held.pop(key, None) or (min(size, MAX_BYTES_IN_MEMORY), once(make))
            self._held[key] = entry
            while sum(size for size, _ in self._held.values()) > _MOST_BYTES:
                del self._held[next(iter(self._held))]
        return entry[1]()


class _CachedScan(Pixels):
    def __init__(self, cache: ScanCache, scan: Scan) -> None:
        self.width, self.height, self.channels = scan.width, scan.height, scan.channels
        self._cache, self._scan, self._scratch = cache, scan, None
        stat = scan.path.stat()
        self.key = (scan, stat.st_mtime_ns, stat.st_size)

    def wait(self, rows: float = math.inf) -> None:
        self._level(1)

    def window(self, left: int, top: int, right: int, bottom: int) -> Array:
        return self._level(1).window(left, top, right, bottom)

    def reduced(self, factor: int) -> Pixels:
        return self if factor == 1 else self._level(factor)

    def _level(self, factor: int) -> Pixels:
        size = self.width * self.height * self.channels // factor**2
        make = partial(read_pixels, self._scan) if factor == 1 else partial(super().reduced, factor)
        return self._cache.get((self.key, factor), size, make)


def scan_tile(scan: Pixels, level: int, column: int, row: int) -> bytes | None:
    """PNG of the scan halved `level` times, filled out with transparency; None beyond the scan."""
    if level > max(0, math.ceil(math.log2(max(scan.width, scan.height) / TILE_SIZE))):
        return None
    pixels, left, top = scan.reduced(2**level), column * TILE_SIZE, row * TILE_SIZE
    if left >= pixels.width or top >= pixels.height:
        return None
    right, bottom = min(left + TILE_SIZE, pixels.width), min(top + TILE_SIZE, pixels.height)
    rgb = on_white(pixels.window(left, top, right, bottom))
    tile = np.zeros((TILE_SIZE, TILE_SIZE, 4), np.uint8)
    tile[: bottom - top, : right - left] = cv2.cvtColor(rgb, cv2.COLOR_RGB2BGRA)
    return cv2.imencode(".png", tile)[1].tobytes()

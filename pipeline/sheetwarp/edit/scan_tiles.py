"""The raw scan as lossless tiles. Level n halves it n times."""

import threading

import cv2
import numpy as np

from sheetwarp.ingest.scans.read import Scan, read_pixels
from sheetwarp.pixels import Pixels, on_white

TILE_SIZE = 512  # as in viewer/editor/panes.js


class ScanTiles:
    """Keeps one scan decoded: the last that was asked for."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._held: tuple[Scan, int, int] | None = None
        self._levels: list[Pixels] = []

    def png(self, scan: Scan, level: int, column: int, row: int) -> bytes | None:
        """None for a tile beyond the scan. One on its edge is filled out with transparency."""
        pixels = self._level(scan, level)
        left, top = column * TILE_SIZE, row * TILE_SIZE
        if pixels is None or left >= pixels.width or top >= pixels.height:
            return None
        right, bottom = min(left + TILE_SIZE, pixels.width), min(top + TILE_SIZE, pixels.height)
        rgb = on_white(pixels.window(left, top, right, bottom))
        tile = np.zeros((TILE_SIZE, TILE_SIZE, 4), np.uint8)
        tile[: bottom - top, : right - left] = cv2.cvtColor(rgb, cv2.COLOR_RGB2BGRA)
        return cv2.imencode(".png", tile)[1].tobytes()

    def _level(self, scan: Scan, level: int) -> Pixels | None:
        stat = scan.path.stat()
        with self._lock:
            if self._held != (wanted := (scan, stat.st_mtime_ns, stat.st_size)):
                self._held, self._levels = None, []
                self._levels.append(read_pixels(scan))
                while max(self._levels[-1].width, self._levels[-1].height) > TILE_SIZE:
                    self._levels.append(self._levels[-1].reduced(2))
                self._held = wanted
            return self._levels[level] if level < len(self._levels) else None

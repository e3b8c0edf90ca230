"""Web map tiles of a placed scan, drawn on demand by the renderer that a run uses."""

import secrets
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np

from sheetwarp.pixels import Pixels
from sheetwarp.tiles.cover import outline_in_pixels, world_grid
from sheetwarp.tiles.encode import Encoder
from sheetwarp.tiles.ids import MAX_ZOOM
from sheetwarp.warp.placement import Placement
from sheetwarp.warp.resampler import Resampler

TILE_SIZE = 256
_KEPT_PLACEMENTS = 32
_KEPT_ZOOMS = 2
_THREADS = 4
# Beyond this many scan pixels to a pixel, many samples are averaged, and a quick kernel does as
# well.
_AVERAGED_RATIO = 2
_NOTHING = np.zeros((1, 1, 4), np.uint8)


class _PlacedScan:
    def __init__(self, pixels: Pixels, placement: Placement, method: str) -> None:
        self._pixels, self._placement, self._method = pixels, placement, method
        self._resampler = lru_cache(_KEPT_ZOOMS)(self._resampler_at)

    def png(self, zoom: int, column: int, row: int) -> bytes:
        box = (column * TILE_SIZE, row * TILE_SIZE, TILE_SIZE, TILE_SIZE)
        image = self._resampler(zoom).render(*box)
        return Encoder()(_NOTHING if image is None else image)

    def _resampler_at(self, zoom: int) -> Resampler:
        grid = world_grid(zoom, TILE_SIZE)
        outline = outline_in_pixels(self._placement.outline, zoom, TILE_SIZE)
        far_out = grid.pixel_width > _AVERAGED_RATIO * self._placement.pixel_size
        method = "bilinear" if far_out else self._method
        return self._placement.resampler(self._pixels, grid, method, outline)


class Previews:
    """The latest placements. A token is never given twice, so its tiles show no other fit."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._placed: dict[str, _PlacedScan] = {}
        # Lasting threads, since PROJ sets up its operations anew in each one.
        self._threads = ThreadPoolExecutor(_THREADS)

    def add(self, pixels: Pixels, in_mercator: Placement, method: str) -> str:
        """Returns the token by which to ask for its tiles."""
        token = secrets.token_hex(8)
        with self._lock:
            self._placed[token] = _PlacedScan(pixels, in_mercator, method)
            if len(self._placed) > _KEPT_PLACEMENTS:
                del self._placed[next(iter(self._placed))]
        return token

    def png(self, token: str, zoom: int, column: int, row: int) -> bytes | None:
        """An XYZ tile; None if the token has expired or there is no such tile."""
        placed = self._placed.get(token)
        if placed is None or zoom > MAX_ZOOM or max(column, row) >> zoom:
            return None
        return self._threads.submit(placed.png, zoom, column, row).result()

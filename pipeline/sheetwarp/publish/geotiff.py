"""A sheet as a Cloud Optimized GeoTIFF: lossless, with alpha and overviews."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.publish.geotiff_layout import Level, georeferencing, header, packed_tile
from sheetwarp.warp.collar import without_collar
from sheetwarp.warp.grid import Grid
from sheetwarp.warp.images import with_alpha
from sheetwarp.warp.resampler import BLOCK, Resampler

_TILE = 256


class GeoTiff:
    """Each block is compressed as it is drawn, and each overview made from blocks still in memory.

    The tiles wait in a file in the folder `scratch` until all are there to be put in order.
    `size` is the width and height. The file appears at `path` only with `finish`.
    """

    def __init__(
        self, path: Path, scratch: Path, grid: Grid, size: tuple[int, int], crs_wkt: str
    ) -> None:
        self._path, self._grid, self._crs_wkt = path, grid, crs_wkt
        self._unordered, self._ordered = scratch / "tiles", scratch / "ordered.tif"
        self._tile = _TILE if max(size) > _TILE else _TILE // 2
        self._sizes = [np.array(size)]
        while self._sizes[-1].max() > self._tile:
            self._sizes.append(-(-self._sizes[-1] // 2))
        # For each level, by a tile's top and left: its offset and length in the unordered file.
        self._spans: list[dict[tuple[int, int], tuple[int, int]]] = [{} for _ in self._sizes]
        self._quarters: dict[tuple[int, int, int], list[tuple[int, int, Array]]] = defaultdict(list)
        self._lock = threading.Lock()

    def tasks(self, resampler: Resampler) -> list[Callable[[], None]]:
        """One for each block. Thread-safe."""
        width, height = self._sizes[0].tolist()
        return [
            partial(
                self._draw, resampler, left, top, min(BLOCK, width - left), min(BLOCK, height - top)
            )
            for top in range(0, height, BLOCK)
            for left in range(0, width, BLOCK)
        ]

    def finish(self) -> None:
        """Once all the tasks are done."""
        with self._naming_the_geotiff():
            self._path.parent.mkdir(exist_ok=True)
            self._ordered.replace(self._path)

    def _draw(self, resampler: Resampler, left: int, top: int, width: int, height: int) -> None:
        image = resampler.render(left, top, width, height)
        block = np.zeros((height, width, 4), np.uint8) if image is None else with_alpha(image)
        with self._naming_the_geotiff():
            self._add(0, left, top, block)

    def _add(self, level: int, left: int, top: int, block: Array) -> None:
        """Store an RGBA block of a level, and go on with the next level's if that is now whole."""
        side = self._tile
        for y in range(0, block.shape[0], side):
            for x in range(0, block.shape[1], side):
                data = packed_tile(block[y : y + side, x : x + side], side)
                with self._lock, self._unordered.open("ab") as file:
                    self._spans[level][top + y, left + x] = file.tell(), len(data)
                    file.write(data)
        if level + 1 == len(self._sizes):
            self._put_in_order()
            return
        size, smaller = self._sizes[level : level + 2]
        quarter = _overview_of(block, np.array([left, top]), size / smaller)
        x, y = left // 2 % BLOCK, top // 2 % BLOCK
        left, top = left // 2 - x, top // 2 - y
        width, height = np.minimum(smaller - [left, top], BLOCK).tolist()
        with self._lock:
            quarters = self._quarters[level, left, top]
            quarters.append((x, y, quarter))
            if sum(image.size for *_, image in quarters) < width * height * 4:
                return
            del self._quarters[level, left, top]
        block = np.empty((height, width, 4), np.uint8)
        for x, y, image in quarters:
            block[y : y + image.shape[0], x : x + image.shape[1]] = image
        self._add(level + 1, left, top, block)

    def _put_in_order(self) -> None:
        spans = [[span for _, span in sorted(level.items())] for level in self._spans]
        levels = [
            Level(int(width), int(height), [length for _, length in tiles])
            for (width, height), tiles in zip(self._sizes, spans, strict=True)
        ]
        with self._unordered.open("rb", 0) as source, self._ordered.open("wb") as file:
            file.write(header(levels, self._tile, georeferencing(self._grid, self._crs_wkt)))
            for tiles in reversed(spans):
                for offset, length in tiles:
                    source.seek(offset)
                    file.write(source.read(length))
        self._unordered.unlink()

    @contextmanager
    def _naming_the_geotiff(self) -> Iterator[None]:
        """The user knows nothing of the scratch files."""
        try:
            yield
        except OSError as error:
            raise OSError(error.errno, error.strerror or str(error), str(self._path)) from error


def _overview_of(block: Array, corner: Array, ratio: Array) -> Array:
    """An RGBA block at about half its size, each pixel the average of the area that it covers.

    `corner` is the block's left and top. An overview spans the same ground as the image, so the
    `ratio` of their widths, or heights, is just under 2 where the image's is odd.
    """
    alpha = cv2.extractChannel(block, 3)
    if cv2.countNonZero(alpha) < alpha.size:
        # So that an edge keeps the paper's colour.
        filled = without_collar(block, cv2.threshold(alpha, 0, 255, cv2.THRESH_BINARY)[1], 2)
        block = cv2.insertChannel(alpha, filled, 3)
    # Each pixel averaged with those above and to its left, so the value stands at its corner.
    means = cv2.blur(block, (2, 2), borderType=cv2.BORDER_REPLICATE)
    to_block = np.column_stack([np.diag(ratio), (corner / 2 + 0.5) * ratio - corner])
    size = (-(-block.shape[1] // 2), -(-block.shape[0] // 2))
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(means, to_block, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)

"""Draws a sheet's share of the tiles, and the composites of several sheets."""

import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.store import Store
from sheetwarp.tiles.encode import Encoder
from sheetwarp.tiles.folder import TileFolder
from sheetwarp.tiles.formats.png import fast_png, read_png
from sheetwarp.tiles.ids import among, children, parent, zxy
from sheetwarp.tiles.plan import Composite, Share
from sheetwarp.warp.images import from_quarters, halved, simplest, stacked
from sheetwarp.warp.resampler import BLOCK, Resampler

# By the tiles' ids.
Images = dict[int, Array | None]


@dataclass(frozen=True)
class TileWriter:
    """Where tiles and pieces go. An empty piece stands for an empty image."""

    folder: TileFolder
    encode: Encoder
    pieces: Store

    def write_tiles(self, images: Images) -> None:
        files = iter(self.encode.several([image for image in images.values() if image is not None]))
        for tile, image in images.items():
            self.folder.put(tile, None if image is None else next(files))

    def write_piece(self, key: str, image: Array | None) -> None:
        self.pieces.put(key, b"" if image is None else fast_png(image))

    def read_piece(self, key: str | None) -> Array | None:
        if key is None or not (data := self.pieces.get(key)):
            return None
        return read_png(data)


def draw_composites(writer: TileWriter, composites: Iterable[Composite]) -> None:
    for composite in composites:
        if composite.fragments:
            image = stacked(map(writer.read_piece, composite.fragments))
        else:
            image = from_quarters([writer.read_piece(key) for key in composite.quarters])
        writer.write_tiles({composite.tile: image})
        # Last, for it also says that the tile is done.
        writer.write_piece(composite.key, None if image is None else halved(image))


class SheetPyramid:
    """Leaves come from the scan, and each parent from children that are still in memory."""

    def __init__(self, share: Share, size: int, writer: TileWriter) -> None:
        self._share, self._size, self._writer = share, size, writer
        parents = parent(share.own)
        self._expected = Counter(parents[among(parents, share.own)].tolist())
        self._quarters: dict[int, Images] = defaultdict(dict)
        self._lock = threading.Lock()
        self._written: list[int] = []

    def zooms(self) -> list[int]:
        """Those that the sheet has leaves at."""
        return np.unique(zxy(self._share.leaves)[0]).tolist()

    def tasks(self, zoom: int, resampler: Resampler) -> list[Callable[[], None]]:
        """Blocks of a zoom's leaves, in the order in which the scan is decoded. Thread-safe."""
        leaves = self._share.leaves
        across = BLOCK // self._size
        blocks = defaultdict(list)
        for tile in leaves[zxy(leaves)[0] == zoom].tolist():
            _, x, y = zxy(tile)
            blocks[x // across, y // across].append(tile)
        centres = (np.reshape(list(blocks), (-1, 2)) + 0.5) * BLOCK
        groups = list(blocks.values())
        order = np.argsort(resampler.to_scan(centres)[:, 1] if groups else [], kind="stable")
        return [partial(self._draw_block, resampler, groups[index]) for index in order]

    def written(self) -> Array:
        """The sheet's own tiles that were not empty."""
        return np.sort(np.array(self._written, np.int64))

    def _draw_block(self, resampler: Resampler, tiles: list[int]) -> None:
        size = self._size
        _, x, y = zxy(np.array(tiles))
        left, top = int(x.min()) * size, int(y.min()) * size
        block = resampler.render(left, top, int(np.ptp(x) + 1) * size, int(np.ptp(y) + 1) * size)
        own: Images = {}
        corners = zip((x * size - left).tolist(), (y * size - top).tolist(), strict=True)
        for tile, (column, row) in zip(tiles, corners, strict=True):
            part = np.s_[row : row + size, column : column + size]
            image = None if block is None else simplest(block[part])
            if tile in self._share.fragments:
                self._writer.write_piece(self._share.fragments[tile], image)
            else:
                own[tile] = image
        while own:
            self._writer.write_tiles(own)
            self._written.extend([tile for tile, image in own.items() if image is not None])
            own = self._parents_completed_by(own)

    def _parents_completed_by(self, images: Images) -> Images:
        parents: Images = {}
        for tile, image in images.items():
            half = None if image is None else halved(image)
            above = parent(tile)
            if tile in self._share.halves:
                self._writer.write_piece(self._share.halves[tile], half)
            elif above in self._expected:
                with self._lock:
                    self._quarters[above][tile] = half
                    if len(self._quarters[above]) < self._expected[above]:
                        continue
                    quarters = self._quarters.pop(above)
                parents[above] = from_quarters([quarters.get(child) for child in children(above)])
        return parents

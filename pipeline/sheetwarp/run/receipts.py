"""Receipts: stored notes that files of the output were finished, and at what size.

Files are not flushed one by one, so a power cut can leave them empty or short. Comparing sizes
finds those without reading any of them.
"""

from pathlib import Path

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.files import size_of
from sheetwarp.store import Store
from sheetwarp.tiles.folder import TileFolder
from sheetwarp.tiles.ids import NO_TILES


def note_file(store: Store, key: str, path: Path) -> None:
    store.put(key, b"%d" % size_of(path))


def file_is_intact(store: Store, key: str, path: Path) -> bool:
    return key in store and store.get(key) == b"%d" % size_of(path)


def note_tiles(store: Store, key: str, folder: TileFolder, tiles: Array) -> None:
    """`tiles` are sorted ids. That an empty tile has no file is noted too."""
    store.put(key, np.array([tiles, folder.sizes(tiles)], "<i8").tobytes())


def noted_tiles(store: Store, key: str, folder: TileFolder) -> tuple[Array, Array]:
    """The ids on a receipt, and a mask of those that are still as they were noted."""
    if key not in store:
        return NO_TILES, np.zeros(0, bool)
    tiles, sizes = np.frombuffer(store.get(key), "<i8").reshape(2, -1)
    return tiles, sizes == folder.sizes(tiles)

"""Tiles as integers, so that a series' millions of them fit in sorted arrays. Rows are XYZ."""

from typing import TypeVar

import numpy as np

from sheetwarp.arrays import Array

MAX_ZOOM = 29
_MASK = (1 << MAX_ZOOM) - 1
NO_TILES = np.empty(0, np.int64)

Ids = TypeVar("Ids", int, Array)


def tile_id(z: int | Ids, x: int | Ids, y: Ids) -> Ids:
    return z << 2 * MAX_ZOOM | x << MAX_ZOOM | y


def zxy(tile: Ids) -> tuple[Ids, Ids, Ids]:
    return tile >> 2 * MAX_ZOOM, tile >> MAX_ZOOM & _MASK, tile & _MASK


def parent(tile: Ids) -> Ids:
    z, x, y = zxy(tile)
    return tile_id(z - 1, x >> 1, y >> 1)


def children(tile: int) -> list[int]:
    """Top left, top right, bottom left, bottom right."""
    z, x, y = zxy(tile)
    return [tile_id(z + 1, 2 * x + dx, 2 * y + dy) for dy in (0, 1) for dx in (0, 1)]


def among(tiles: Array, ordered: Array) -> Array:
    """A mask of the tiles that are in a sorted array, at a cost that follows `tiles`."""
    if not len(ordered):
        return np.zeros(len(tiles), bool)
    return ordered[np.minimum(np.searchsorted(ordered, tiles), len(ordered) - 1)] == tiles


def column_runs(tiles: Array) -> dict[int, dict[int, list[int]]]:
    """Sorted tiles as {z: {x: [first y, last y, first y, last y, ...]}}."""
    starts = np.flatnonzero(np.diff(tiles, prepend=-2) != 1)
    lengths = np.diff(starts, append=len(tiles))
    index: dict[int, dict[int, list[int]]] = {}
    for first, length in zip(tiles[starts].tolist(), lengths.tolist(), strict=True):
        z, x, y = zxy(first)
        index.setdefault(z, {}).setdefault(x, []).extend([y, y + length - 1])
    return index

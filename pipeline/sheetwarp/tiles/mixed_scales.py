"""The tiles of sheets that have different top zooms.

A tile is split while any sheet on it has finer detail. Every sheet on a split tile goes on into
its children, so a fine sheet's tiles show the coarse sheets around it. The tiles that are not
split, the leaves, are drawn from the scans; all others from their children.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from sheetwarp.arrays import Array
from sheetwarp.tiles.cover import cover, outline_in_pixels
from sheetwarp.tiles.ids import NO_TILES, among, parent, tile_id, zxy


class SheetTiles(NamedTuple):
    """Sorted ids: the tiles that a sheet is on at every zoom, and the leaves among them."""

    cover: Array
    leaves: Array


def sheet_tiles(
    outlines: Sequence[Geometry], low: int, tops: Sequence[int], size: int
) -> list[SheetTiles]:
    """For outlines in Web Mercator, each with its own top zoom."""
    covers = [cover(outline, (low, top), size) for outline, top in zip(outlines, tops, strict=True)]
    above_top = (tiles[zxy(tiles)[0] < top] for tiles, top in zip(covers, tops, strict=True))
    split = np.unique(np.concatenate([NO_TILES, *above_top]))
    found, finest = [], max(tops)
    for outline, top, tiles in zip(outlines, tops, covers, strict=True):
        if top < finest:
            tiles = np.union1d(tiles, _under_finer_sheets(outline, (low, top), split, size))
        found.append(SheetTiles(tiles, tiles[~among(tiles, split)]))
    return found


def _under_finer_sheets(
    outline: Geometry, zooms: tuple[int, int], split: Array, size: int
) -> Array:
    """The children of split tiles that a sheet is on beyond its top zoom, with their ancestors."""
    low, top = zooms
    shape = outline_in_pixels(outline, top, size)
    shapely.prepare(shape)

    def touched(tiles: Array) -> Array:
        z, x, y = zxy(tiles)
        side = size * 2.0 ** (top - z)
        boxes = shapely.box(x * side, y * side, (x + 1) * side, (y + 1) * side)
        return tiles[shapely.intersects(shape, boxes)]

    first, last = np.searchsorted(split, [tile_id(top, 0, 0), tile_id(top + 1, 0, 0)])
    parents = touched(split[first:last])
    levels = [parents]
    for _ in range(top - low):
        levels.append(np.unique(parent(levels[-1])))
    while len(parents):
        z, x, y = zxy(parents)
        quarters = [tile_id(z + 1, 2 * x + dx, 2 * y + dy) for dx in (0, 1) for dy in (0, 1)]
        levels.append(touched(np.concatenate(quarters)))
        parents = levels[-1][among(levels[-1], split)]
    return np.concatenate(levels)

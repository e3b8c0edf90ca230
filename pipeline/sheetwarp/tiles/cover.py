"""The tiles that an outline in Web Mercator touches, and the zooms that suit it."""

import math

import mercantile
import numpy as np
import shapely
from shapely import Geometry

from sheetwarp.arrays import Array, Bounds
from sheetwarp.geodesy.mercator import HALF_WORLD
from sheetwarp.tiles.ids import MAX_ZOOM, NO_TILES, parent, tile_id
from sheetwarp.warp.grid import Grid
from sheetwarp.warp.outline import area_of, wrapped
from sheetwarp.warp.resampler import SHARP_RATIO

_WORLD = mercantile.CE  # the equator, in metres
# In pixels. Neighbours overlap by more than their outlines are wrong, so no gap opens.
_OVERLAP = 0.05
# A series that straddles a major tile edge would otherwise reach down to zoom 0.
_MOST_ZOOMS_FOR_ONE_TILE = 4


def world_grid(zoom: int, size: int) -> Grid:
    pixel = _WORLD / size / 2**zoom
    return Grid(-HALF_WORLD, HALF_WORLD, pixel, pixel)


def outline_in_pixels(outline: Geometry, zoom: int, size: int) -> Geometry:
    """What a sheet covers of the world's pixels."""
    side = size * 2**zoom
    grown = shapely.transform(outline, world_grid(zoom, size).to_pixels).buffer(
        _OVERLAP, join_style="mitre", mitre_limit=2
    )
    return area_of(wrapped(grown, 0, side) & shapely.box(0, 0, side, side))


def cover(outline: Geometry, zooms: tuple[int, int], size: int) -> Array:
    """Sorted ids at every zoom. The work follows the rows of tiles, not the bounding box."""
    low, top = zooms
    shape = outline_in_pixels(outline, top, size)
    if shape.is_empty:
        return NO_TILES
    left, first, right, last = shape.bounds
    rows = np.arange(int(first // size), math.ceil(last / size))
    # Only pixel centres count, and they keep half a pixel from a tile's edge.
    strips = shapely.box(left, rows * size + 0.4, right, (rows + 1) * size - 0.4)
    parts, strip = shapely.get_parts(shapely.intersection(strips, shape), return_index=True)
    solid = ~shapely.is_empty(parts)
    west, _, east, _ = shapely.bounds(parts[solid]).T
    spans = zip(rows[strip[solid]], (west + 0.4) // size, (east - 0.4) // size, strict=True)
    level = [tile_id(top, np.arange(int(x0), int(x1) + 1), y) for y, x0, x1 in spans]
    levels = [np.unique(np.concatenate([NO_TILES, *level]))]
    for _ in range(top - low):
        levels.insert(0, np.unique(parent(levels[0])))
    return np.concatenate(levels)


def estimate_count(outline: Geometry, zooms: tuple[int, int]) -> float:
    """About how many tiles `cover` would list, at no cost."""
    sides = _WORLD / 2.0 ** np.arange(zooms[0], zooms[1] + 1)
    return float((outline.area / sides**2 + outline.length / sides / 2 + 1).sum())


def native_zoom(pixel: float, size: int) -> int:
    """The first zoom that keeps the detail of a scan whose pixel is so many Mercator metres."""
    return int(np.clip(math.ceil(math.log2(_WORLD / size / pixel / SHARP_RATIO)), 0, MAX_ZOOM))


def spanning_zoom(bounds: Bounds) -> int:
    """The last zoom whose tiles are as large as the box."""
    span = max(bounds[2] - bounds[0], bounds[3] - bounds[1])
    return int(np.clip(math.floor(math.log2(_WORLD / span)), 0, MAX_ZOOM))


def one_tile_zoom(bounds: Bounds) -> int:
    """The last zoom at which the box lies on one tile, or would but for a major tile edge."""
    spanning = spanning_zoom(bounds)
    box = (*mercantile.lnglat(*bounds[:2]), *mercantile.lnglat(*bounds[2:]))
    zoom = mercantile.bounding_tile(*box).z if bounds[2] <= HALF_WORLD else 0
    return zoom if 0 <= spanning - zoom <= _MOST_ZOOMS_FOR_ONE_TILE else spanning


def common_bounds(boxes: Array) -> Bounds:
    """The narrowest box around N×4 boxes; its east may lie past the antimeridian."""
    boxes = boxes[np.isfinite(boxes[:, 0])]  # a sheet at a pole has none
    west = (boxes[:, 0] + HALF_WORLD) % _WORLD - HALF_WORLD
    order = np.argsort(west)
    west, east = west[order], (west + boxes[:, 2] - boxes[:, 0])[order]
    reached = np.maximum(np.maximum.accumulate(east), east.max() - _WORLD)
    gaps = np.append(west[1:], west[0] + _WORLD) - reached
    widest = len(gaps) - 1 if gaps[-1] >= gaps.max() else int(gaps.argmax())
    left = west[(widest + 1) % len(west)]
    right = left + _WORLD - max(gaps[widest], 0)
    low, high = np.clip([boxes[:, 1].min(), boxes[:, 3].max()], -HALF_WORLD, HALF_WORLD)
    return float(left), float(low), float(right), float(high)

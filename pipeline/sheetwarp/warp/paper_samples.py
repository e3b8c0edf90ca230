"""The background colour of a sheet, cell by cell: in its collar and under its map."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from shapely import Geometry

from sheetwarp.arrays import Array
from sheetwarp.pixels import Pixels
from sheetwarp.warp.mask import Mask

# Cells along the sheet's longer side, and samples along a cell's.
_CELLS, _SAMPLES = 36, 8
# In cells. Farther out lie the legend, the browned rim of the paper and the scanner's bed.
_COLLAR_WIDTH = 0.6
# Samples that are darker by this share than the lightest fifth of their cell are ink.
_INK_CONTRAST = 0.12
_FEWEST_SAMPLES = 6


@dataclass(frozen=True, eq=False)
class Backgrounds:
    """For N cells: each one's number, row by row; the middle of its samples (N×2, in cells from
    the first cell's centre); the logarithm of its colour (N×3); and the share that is not ink."""

    cells: Array
    places: Array
    colours: Array
    clear: Array

    def __getitem__(self, chosen: Array) -> "Backgrounds":
        return Backgrounds(*(values[chosen] for values in vars(self).values()))


@dataclass(frozen=True)
class Cells:
    """Squares of `side` scan pixels that cover a footprint, with one more ring around it."""

    left: int
    top: int
    side: int
    columns: int
    rows: int

    @classmethod
    def over(cls, footprint: Geometry) -> "Cells":
        left, top, right, bottom = footprint.bounds
        side = math.ceil(max(right - left, bottom - top, _CELLS * _SAMPLES / 2) / _CELLS)
        columns, rows = (math.ceil(length / side) + 2 for length in (right - left, bottom - top))
        return cls(int(left) - side, int(top) - side, side, columns, rows)


def backgrounds(
    pixels: Pixels, footprint: Geometry, cells: Cells
) -> tuple[Backgrounds, Backgrounds]:
    """Those of the collar, and those of the map."""
    spacing = cells.side / _SAMPLES
    x, y = (
        np.floor(start + spacing * (np.arange(count * _SAMPLES) + 0.5)).astype(int)
        for start, count in ((cells.left, cells.columns), (cells.top, cells.rows))
    )
    on_x, on_y = np.clip(x, 0, pixels.width - 1), np.clip(y, 0, pixels.height - 1)
    image = np.array(
        [pixels.window(0, row, pixels.width, row + 1)[0].take(on_x, 0) for row in on_y.tolist()]
    )
    usable = (y == on_y)[:, None] & (x == on_x)
    if pixels.channels == 4:
        usable &= image[..., 3] == 255
    grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
    planes = [_by_cell(plane) for plane in (grey, *cv2.split(image)[:3])]

    def within(shape: Geometry) -> Backgrounds:
        in_samples = shapely.transform(shape, lambda at: (at - [cells.left, cells.top]) / spacing)
        covered = np.asarray(Mask(in_samples).within(0, 0, len(x), len(y))) > 0
        return _lightest(planes, _by_cell(usable & covered), cells.columns)

    outline = footprint.simplify(1)
    # A hole in the mask is an inset or a legend, whose ground may be tinted.
    filled = shapely.union_all(
        shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(outline)))
    )
    return within(filled.buffer(_COLLAR_WIDTH * cells.side) - filled.buffer(2)), within(outline)


def _by_cell(plane: Array) -> Array:
    """A row of samples for each cell."""
    blocks = plane.reshape(len(plane) // _SAMPLES, _SAMPLES, -1, _SAMPLES)
    return blocks.swapaxes(1, 2).reshape(-1, _SAMPLES**2)


def _lightest(planes: list[Array], wanted: Array, columns: int) -> Backgrounds:
    """The median of what is not ink, which unlike a mean never blends a tint with bare paper."""
    counts = wanted.sum(axis=1)
    cells = np.flatnonzero(counts >= _FEWEST_SAMPLES)
    wanted, counts = wanted[cells], counts[cells]
    grey, *channels = (plane[cells] for plane in planes)

    def ranked(values: Array, chosen: Array, from_top: Array) -> Array:
        ordered = np.sort((values * chosen).astype(np.int32))
        return ordered[np.arange(len(cells)), -1 - from_top]

    light = (1 - _INK_CONTRAST) * ranked(grey, wanted, counts // 5)
    clear = wanted & (grey >= light.astype(np.uint8)[:, None])
    found = clear.sum(axis=1)
    colours = np.column_stack([ranked(channel, clear, found // 2) for channel in channels])
    offsets = (np.indices((_SAMPLES, _SAMPLES))[::-1].reshape(2, -1).T + 0.5) / _SAMPLES - 0.5
    places = np.column_stack(np.divmod(cells, columns)[::-1]) + clear @ offsets / found[:, None]
    return Backgrounds(cells, places, np.log(np.maximum(colours, 1)), found / counts)

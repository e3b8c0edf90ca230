"""Make a scan's border of one colour transparent, and keep that colour inside the map."""

import math
from collections.abc import Callable, Iterable, Iterator

import cv2
import numpy as np

from sheetwarp.arrays import Array

Colour = tuple[int, int, int]

# The border is followed in square blocks, so that it does not run on along a line of ink.
_LEAST_BLOCK_PIXELS, _MOST_BLOCKS_A_SIDE = 6, 2000
# In levels of 255: how far a scanner's noise, and JPEG's ringing at an edge, move a flat colour.
_MOST_NOISE, _MOST_RINGING = 24, 48
_RINGING_BLOCKS = 3  # at least the 16 pixels in which JPEG stores colour


def without_border(
    bands: Callable[[], Iterable[Array]], size: int, colour: Colour
) -> Iterator[Array]:
    """RGBA bands. `bands` gives the scan's and is called twice; `size` is its longer side."""
    block = max(_LEAST_BLOCK_PIXELS, math.ceil(size / _MOST_BLOCKS_A_SIDE))
    reach, tolerance = _border_blocks(_block_maxima((_distance(b, colour) for b in bands()), block))
    top = 0
    for band in bands():
        rows, columns = np.arange(top, top + len(band)), np.arange(band.shape[1])
        border = reach[rows // block][:, columns // block] & (_distance(band, colour) <= tolerance)
        band = band.copy() if band.shape[2] == 4 else cv2.cvtColor(band, cv2.COLOR_RGB2RGBA)
        band[border] = 0
        top += len(band)
        yield band


def _distance(band: Array, colour: Colour) -> Array:
    """Each pixel's largest difference from `colour` in any channel; 0 where it is transparent."""
    red, green, blue, *alpha = cv2.split(cv2.absdiff(band, np.array([*colour, 0], float)))
    distance = np.maximum(np.maximum(red, green), blue)
    return distance * (alpha[0] > 0) if alpha else distance


def _block_maxima(bands: Iterable[Array], block: int) -> Array:
    rows = np.concatenate(
        [np.maximum.reduceat(band, np.arange(0, band.shape[1], block), axis=1) for band in bands]
    )
    return np.maximum.reduceat(rows, np.arange(0, len(rows), block))


def _border_blocks(distances: Array) -> tuple[Array, float]:
    """The blocks that may hold border, and the distance up to which a pixel in them is border."""
    edge = np.ones(distances.shape, bool)
    edge[1:-1, 1:-1] = False
    if not len(like := distances[edge & (distances <= _MOST_NOISE)]):
        return np.zeros_like(edge), 0
    # Measured, because paper may be only a few levels from a white border.
    noise = 2 + 1.5 * float(np.percentile(like, 10))
    _, regions = cv2.connectedComponents((distances <= noise).astype(np.uint8), connectivity=4)
    border = np.isin(regions, regions[edge & (regions > 0)])
    paper = float(np.percentile(distances[~border], 25)) if not border.all() else 0
    tolerance = max(noise, min(paper / 2, _MOST_RINGING))
    # The border goes on through JPEG's ringing, and into the blocks that it shares with the sheet.
    rung = _grown(border, _RINGING_BLOCKS) & (distances <= tolerance)
    reach = _grown(border | rung, 2)
    # It also tapers to less than a block along the scan's edge.
    return reach | _grown(edge, 2), tolerance


def _grown(blocks: Array, steps: int) -> Array:
    square = np.ones((2 * steps + 1, 2 * steps + 1), np.uint8)
    return cv2.dilate(blocks.astype(np.uint8), square).astype(bool)

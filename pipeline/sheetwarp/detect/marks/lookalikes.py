"""Everything on a sheet that looks like a cross or a tick, wherever the index expects marks.

Many are map detail. They only suggest which grids are worth a proper search.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.greyscale import Greyscale
from sheetwarp.detect.neatline.traced import TracedNeatline
from sheetwarp.detect.sampling import unit

# Pixels of the greyscale: to the paper beside a stroke, and from the centre to a short arm's start
# and end and to a long arm's end.
_FLANK, _HUB, _SHORT_ARM, _LONG_ARM = 3, 2, 7, 24
# Grey levels beyond the noise at which a stroke counts in full, so that faint ones do.
_FULL_CONTRAST = 8
# The weakest short arm must be this clear. This many of the clearest are kept, this many pixels
# apart.
_LEAST_CLARITY, _MOST_CROSSES, _MOST_TICKS, _APART = 0.55, 2500, 60, 5


@dataclass(frozen=True, eq=False)
class Lookalikes:
    """N×2 pixels of the scan. `ticks` has an array for each side, from the top clockwise."""

    crosses: Array
    ticks: list[Array]


def find_lookalikes(grey: Greyscale, neatline: TracedNeatline, axes: Array) -> Lookalikes:
    """`axes` is 2×2: the directions of the grid's lines on the scan."""
    ticks = [_ticks(grey, neatline, side) for side in range(4)]
    return Lookalikes(_crosses(grey, neatline.corners / grey.factor, unit(axes)), ticks)


def _crosses(grey: Greyscale, corners: Array, axes: Array) -> Array:
    turned = corners @ np.linalg.inv(axes)
    origin, size = turned.min(axis=0) @ axes, np.ptp(turned, axis=0).astype(int)
    to_grey = np.column_stack([axes.T, origin - 0.5])
    image = cv2.warpAffine(grey.image, to_grey, size.tolist(), None, cv2.WARP_INVERSE_MAP | 1)
    level, upright = (_strokes(each, grey.noise) for each in (cv2.transpose(image), image))
    short, long = (
        np.minimum(cv2.transpose(np.minimum(*_arms(level, end))), np.minimum(*_arms(upright, end)))
        for end in (_SHORT_ARM, _LONG_ARM)
    )
    inside = cv2.fillConvexPoly(np.zeros_like(image), (turned - turned.min(axis=0)).astype("i4"), 1)
    inside = cv2.erode(inside, np.ones((2 * _APART + 1,) * 2), borderValue=0)
    rows, columns = _clearest(short * inside, long, _MOST_CROSSES)
    return (np.column_stack([columns, rows]) @ axes + origin) * grey.factor


def _ticks(grey: Greyscale, neatline: TracedNeatline, index: int) -> Array:
    side = neatline.sides[index]
    start, stop = sorted(neatline.corners[[index, (index + 1) % 4], side.axis])
    clear = 2 * _APART * grey.factor
    feet = side.points(np.arange(start + clear, stop - clear, grey.factor))
    hub = int(side.width / grey.factor / 2)
    across = np.arange(-_LONG_ARM - hub, _LONG_ARM + hub + 1)[:, None, None]
    places = (feet / grey.factor - 0.5 + across * np.eye(2)[1 - side.axis]).astype(np.float32)
    strip = cv2.remap(grey.image, places, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
    strokes, middle = _strokes(strip, grey.noise), len(strip) // 2
    short, long = (
        np.maximum(arms[0][middle - hub], arms[1][middle + hub])[None]
        for arms in (_arms(strokes, end) for end in (_SHORT_ARM, _LONG_ARM))
    )
    return feet[_clearest(short, long, _MOST_TICKS)[1]]


def _strokes(image: Array, noise: float) -> Array:
    """From 0 to 255: how clearly each pixel is on a stroke that runs down the image."""
    smooth = cv2.blur(image, (1, 3))
    flank = np.ones((1, _FLANK + 1), np.uint8)
    paper = np.minimum(*(cv2.dilate(smooth, flank, anchor=(end, 0)) for end in (0, _FLANK)))
    contrast = cv2.addWeighted(paper, 1, smooth, -1, -noise)
    return cv2.convertScaleAbs(contrast, alpha=255 / (_FULL_CONTRAST + noise))


def _arms(strokes: Array, end: int) -> tuple[Array, Array]:
    """The mean of the strokes above each pixel, and below it, from the hub to `end`."""
    length = end - _HUB + 1
    means = np.pad(cv2.blur(strokes, (1, length), anchor=(0, 0)), ((end, _HUB), (0, 0)))
    return means[: len(strokes)], means[end + _HUB :]


def _clearest(short: Array, long: Array, most: int) -> tuple[Array, Array]:
    """Rows and columns of the peaks."""
    clarity = cv2.addWeighted(short, 0.75, long, 0.25, 0) * (short > _LEAST_CLARITY * 255)
    around = np.ones((2 * _APART + 1,) * 2, np.uint8)
    peaks = ((clarity > 0) & (clarity == cv2.dilate(clarity, around))).astype(np.uint8)
    # A flat top is one peak.
    labels = cv2.connectedComponents(cv2.dilate(peaks, np.ones((3, 3))))[1]
    rows, columns = np.nonzero(peaks)
    first = np.unique(labels[rows, columns], return_index=True)[1]
    first = first[np.argsort(-clarity[rows, columns][first].astype(int), kind="stable")[:most]]
    return rows[first], columns[first]

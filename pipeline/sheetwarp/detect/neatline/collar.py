"""What lies beside the sides of a box: other lines, map detail or bare paper."""

import cv2
import numpy as np
from skimage.morphology import black_tophat

from sheetwarp.arrays import Array
from sheetwarp.detect.neatline.boxes import MIN_COVER, Box
from sheetwarp.detect.neatline.lines import Line, Lines
from sheetwarp.detect.sampling import LUMINANCE, patch, unit
from sheetwarp.pixels import Pixels

# Gaps between nested lines, as shares of the sheet: too narrow to be map, too wide to be margin.
NARROW, WIDE = 0.015, 0.2


def beside(box: Box, side: int, lines: Lines, way: int = 1) -> list[tuple[float, Line]]:
    """The lines along a side, within it or (`way` -1) outside, nearest first, and how far off."""
    found = []
    for line in lines[side // 2]:
        depth = way * box.depth(side, line)
        parallel = np.ptp(depth) < 0.1 * depth.mean() + 2
        if depth.min() > 1 and parallel and box.cover(side, line) >= MIN_COVER * 0.8:
            found.append((float(depth.mean()), line))
    return sorted(found, key=lambda pair: pair[0])


def within(box: Box, axis: int, lines: Lines) -> list[Line]:
    """The level (`axis` 0) or upright lines that run between two sides."""
    first, second = ([line for _, line in beside(box, 2 * axis + n, lines)] for n in (0, 1))
    return [line for line in first if line in second]


def alike(gap: float, other: float) -> bool:
    return abs(gap - other) < 0.2 * max(gap, other) + 1.5


def same_pen(line: Line, other: Line) -> bool:
    return alike(line.width, other.width) and 0.6 < line.contrast / other.contrast < 1.6


def greys_along(pixels: Pixels, box: Box, side: int, depth: int, reach: int) -> Array:
    """Pieces of the scan about a depth inside a side, indexed by piece, inwards and along."""
    line, (start, stop) = box.sides[side], box.span(side)
    half = int(min(48, (stop - start) / 50))
    inwards = np.eye(2)[1 - line.axis] * (-1) ** side
    pieces = []
    for along in np.linspace(start, stop, 26)[3:-3]:
        before, here, after = line.points([along - half, along, along + half])
        centre = here + inwards * depth
        pieces.append(patch(pixels, centre, unit(after - before), inwards, (half, reach)))
    return np.array(pieces) @ LUMINANCE


def detail(pixels: Pixels, box: Box, side: int, depth: int) -> Array:
    """The share of a side's length that has ink, at each pixel inwards (outwards if negative)."""
    way, reach = int(np.sign(depth)), abs(depth) // 2 + 1
    greys = np.array(
        [cv2.blur(grey, (2, 2)) for grey in greys_along(pixels, box, side, way * reach, reach)]
    )
    # Closed along the side only, so that lines parallel to it do not count as detail.
    return np.mean(black_tophat(greys, np.ones((1, 1, 15), bool)) > 28, axis=(0, 2))[::way]

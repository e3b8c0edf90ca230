"""Finds the neatline's ink in the strip along a cut, however the sheet was placed."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from shapely import Geometry

from sheetwarp.arrays import Array
from sheetwarp.pixels import Pixels, on_white
from sheetwarp.warp.edges import Strip, half_height_span, read_strips

# A side is judged in stretches. The median along one leaves only the lines that run with the side.
_STRETCHES, _SHORTEST_STRETCH, _SAMPLES_PER_STRETCH = 40, 24, 15
# Darkness is the share of the background's light that ink takes. Beyond `_PLAIN_INK` a line is no
# likelier to be the neatline for being darker, so the nearest to the cut wins over a heavy border.
_FAINTEST_INK, _PLAIN_INK = 0.06, 0.15
# Against a score of 1 for each inked stretch: for lying at the limit of the reach, and for moving
# by one sample between stretches.
_DISTANCE_COST, _BEND_COST = 0.6, 0.15
# A line along less of the side is a road or a boundary.
_LEAST_INKED_SHARE = 0.6
# The ink ends where this share of its darkness is left. The margin, in samples, takes in the
# line's ragged edge and the pale halo of a sharpened scan.
_INK_TAIL, _MARGIN = 0.2, 1.25


@dataclass(frozen=True, eq=False)
class Edge:
    """One side of a sheet. For each column of the strip, in samples inward from the cut, `line`
    is the middle of the neatline and `clean` is where the map is free of it. A side that has no
    neatline is not `inked`, and its line is the cut."""

    strip: Strip
    line: Array
    clean: Array
    inked: bool = True


def read_edges(pixels: Pixels, footprint: Geometry) -> list[Edge]:
    return [_find_neatline(strip) for strip in read_strips(pixels, footprint)]


def _find_neatline(strip: Strip) -> Edge:
    columns = np.arange(len(strip.points))
    middles, darkness = _darkness_across(strip)
    rows = _best_path(darkness[:, : 2 * strip.reach + 1])
    # The path may run beside the darkest row, since its score is capped.
    for _ in range(3):
        near = np.clip(rows[:, None] + [0, -1, 1], 0, 2 * strip.reach)
        rows = near[np.arange(len(rows)), np.take_along_axis(darkness, near, 1).argmax(axis=1)]
    inked = darkness[np.arange(len(rows)), rows] > _FAINTEST_INK
    if inked.mean() < _LEAST_INKED_SHARE:
        return Edge(strip, np.zeros(len(columns)), np.full(len(columns), 2 * _MARGIN), False)
    middles, darkness, rows = middles[inked], darkness[inked], rows[inked]
    outer, inner = half_height_span(darkness, rows)
    # Detail can run into the line from the map's side, so its outer edge is the one to follow.
    half_width = np.median(inner - outer) / 2
    tail = np.median(half_height_span(darkness, rows, _INK_TAIL)[1] - outer)
    steady = np.median(sliding_window_view(np.pad(outer, 1, "edge"), 3), axis=1)
    depth = np.interp(columns, middles, steady) - strip.reach
    return Edge(strip, depth + half_width, depth + tail + _MARGIN)


def _darkness_across(strip: Strip) -> tuple[Array, Array]:
    """The middle column of each stretch, and for each a profile from the collar into the map."""
    length = len(strip.points)
    count = int(np.clip(length // _SHORTEST_STRETCH, 1, _STRETCHES))
    columns = np.linspace(0, length - 1, count * _SAMPLES_PER_STRETCH).round().astype(int)
    grey = cv2.cvtColor(on_white(strip.image.take(columns, axis=1)), cv2.COLOR_RGB2GRAY)
    stretches = np.sort(grey.reshape(-1, count, _SAMPLES_PER_STRETCH).astype(np.float32))
    profiles = stretches[..., _SAMPLES_PER_STRETCH // 2].T.copy()
    # Mirrored borders would make a background of ink where the scan ends on the neatline.
    widest = 2 * strip.reach + 1
    padded = np.hstack([np.repeat(profiles.max(axis=1)[:, None], widest, 1), profiles])
    background = cv2.morphologyEx(padded, cv2.MORPH_CLOSE, np.ones((1, widest), np.uint8))
    darkness = 1 - (profiles + 1) / (background[:, widest:] + 1)
    return columns.reshape(count, -1).mean(axis=1), darkness


def _best_path(darkness: Array) -> Array:
    """The row in each stretch of the steadiest inked line near the middle row, by Viterbi."""
    rows = np.arange(darkness.shape[1])
    distance = np.abs(rows / rows[-1] * 2 - 1)
    scores = np.minimum(darkness / _PLAIN_INK, 1) - _DISTANCE_COST * distance
    bends = _BEND_COST * (rows[:, None] - rows) ** 2
    total, origins = scores[0], []
    for score in scores[1:]:
        options = total - bends
        origins.append(options.argmax(axis=1))
        total = options[rows, origins[-1]] + score
    path = [int(total.argmax())]
    for origin in reversed(origins):
        path.append(origin[path[-1]])
    return np.array(path[::-1])

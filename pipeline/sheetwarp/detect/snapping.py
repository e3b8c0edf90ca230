"""Rough clicks, moved onto the neatline's corners or onto a grid crossing."""

from dataclasses import replace

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.marks.expected import frame_ring
from sheetwarp.detect.marks.grid import to_scan
from sheetwarp.detect.neatline.search import NeatlineSearch, search_neatline
from sheetwarp.detect.neatline.sides import Side
from sheetwarp.detect.neatline.traced import TracedNeatline
from sheetwarp.detect.records import Layout
from sheetwarp.detect.sampling import LUMINANCE, patch, unit
from sheetwarp.pixels import Pixels

# Pixels. A click is at most this far out, and usually about so far.
_REACH, _USUAL_MISS = 24, 9
# Pixels. Corners this near to a traced frame's have its sides.
_SAME_CORNER = 3
# Pixels: to the paper beside a stroke, and from the centre to an arm's start and end.
_FLANK, _HUB, _CROSS_ARM, _CORNER_ARM = 4, 3, 9, 30
# Grey levels: the contrast that every arm needs, and that at which it counts half.
_LEAST_CONTRAST, _HALF_CONTRAST = 6, 20
# Samples to a pixel.
_FINE = 3


def snap_corners(pixels: Pixels, clicks: Array, search: NeatlineSearch | None = None) -> Array:
    """The neatline's corners at four clicks that go round it, 4×2 in their order.

    A click with no corner near it comes back unchanged.
    """
    search = search or search_neatline(pixels)
    clicks = np.asarray(clicks, float)
    east, south = (clicks - clicks.mean(axis=0)).T
    clockwise = np.argsort(np.arctan2(south, east))
    snapped, near = clicks.copy(), np.zeros(4, bool)
    if len(search.costs):
        misses = np.linalg.norm(search.corners - clicks[clockwise], axis=2)
        most = (misses < _REACH).sum(axis=1) == (misses < _REACH).sum(axis=1).max()
        costs = search.costs + (np.minimum(misses, _REACH) ** 2).sum(axis=1) / (2 * _USUAL_MISS**2)
        index = int(np.where(most, costs, np.inf).argmin())
        # A frame that meets fewer than three clicks is another one.
        near[clockwise] = (misses[index] < _REACH) & ((misses[index] < _REACH).sum() >= 3)
        if near.any():
            snapped[clockwise] = search.traced(index).corners
    # Twice, as the sides' directions are at first only as good as the clicks.
    for rough in (clicks, snapped):
        for n in np.flatnonzero(~near):
            inwards = unit(rough[[n - 1, (n + 1) % 4]] - rough[n])
            corner = _junction(pixels, clicks[n], inwards, _CORNER_ARM, (1,))
            snapped[n] = clicks[n] if corner is None else corner
    return snapped


def snap_crossing(pixels: Pixels, click: Array, axes: Array) -> Array | None:
    """The crossing near a click, if any. `axes` is 2×2: the directions of its lines on the scan."""
    return _junction(pixels, np.asarray(click, float), unit(np.asarray(axes)), _CROSS_ARM, (-1, 1))


def neatline_through(search: NeatlineSearch, layout: Layout, corners: Array) -> TracedNeatline:
    """With exactly these corners, and the traced sides between them if there are such."""
    apart = np.abs(search.corners - corners).max(axis=(1, 2))
    near = np.flatnonzero(apart < _SAME_CORNER * search.grey.factor)
    if len(near):
        return replace(search.traced(int(near[0])), corners=corners, doubt=np.zeros((4, 2)))
    sides = []
    for edge in to_scan(layout, corners)(frame_ring(layout)).reshape(4, -1, 2):
        axis = int(np.ptp(edge, axis=0).argmax())
        along, across = edge[np.argsort(edge[:, axis])].T[[axis, 1 - axis]]
        sides.append(Side(axis, along, across, search.grey.factor, (along[0], along[-1])))
    return TracedNeatline(tuple(sides), corners, np.zeros((4, 2)))


def _junction(
    pixels: Pixels, click: Array, axes: Array, arm: int, ways: tuple[int, ...]
) -> Array | None:
    """Where strokes along both axes meet, each with an arm in the `ways` given."""
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    reach = _FINE * (_REACH + arm + _FLANK)
    grey = patch(pixels, click, axes[0] / _FINE, axes[1] / _FINE, (reach, reach), LUMINANCE)
    window = np.arange(-_FINE * _REACH, _FINE * _REACH + 1)
    middle = _FINE * (arm + _HUB) // 2
    strokes = []
    for image in (grey, grey.T):
        means = uniform_filter1d(image, _FINE * (arm - _HUB), axis=0)
        beside = maximum_filter1d(means, _FINE * _FLANK + 1, axis=1)
        paper = np.minimum(*(np.roll(beside, way * _FINE * _FLANK // 2, axis=1) for way in (-1, 1)))
        ridge = uniform_filter1d(paper - means, _FINE, axis=1)
        strokes.append([ridge[np.ix_(reach + window + w * middle, reach + window)] for w in ways])
    down, across = np.array(strokes[0]), np.array(strokes[1]).swapaxes(1, 2)
    weakest = np.maximum(np.minimum(down.min(axis=0), across.min(axis=0)), 0)
    distance = np.hypot(window[:, None], window) / _FINE
    likelihood = weakest / (weakest + _HALF_CONTRAST) / (1 + (distance / (2 * _USUAL_MISS)) ** 2)
    row, column = np.unravel_index(likelihood.argmax(), likelihood.shape)
    if weakest[row, column] < _LEAST_CONTRAST:
        return None
    moves = [
        _crest(down.mean(axis=0)[row], int(column)),
        _crest(across.mean(axis=0)[:, column], int(row)),
    ]
    return click + (np.array(moves) / _FINE - _REACH) @ axes


def _crest(ridge: Array, near: int) -> float:
    """The centroid of the upper half of the ridge that an index lies on."""
    places, middle = np.arange(len(ridge)), float(near)
    for _ in range(3):
        close = ridge * (np.abs(places - middle) <= _FINE * _HUB)
        middle = float(np.average(places, weights=np.maximum(close - close.max() / 2, 0)))
    return middle

"""The faults of a frame that show beside its sides: in map detail, bare paper and other lines.

As in `faults`, each is 0 for a frame where nothing is amiss.
"""

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.neatline.faults import SLIVER, SPREAD
from sheetwarp.detect.neatline.frames import Frames
from sheetwarp.detect.neatline.lines import Lines

# The share of a side that has detail even on bare paper: from specks, and with ticks and figures.
_SPECKS, _STRAY_DETAIL = 0.003, 0.02
# At a short end of a side, less detail than this share says little.
_END_DETAIL = 0.1
# Shares of the scan's longer side: too narrow a band to be map, and a margin's usual width.
_NARROW, _MARGIN = 0.008, 0.025
# The evidence beside a line that chance gives, and that which a whole line gives.
_CHANCE, _WHOLE = 0.12, 0.45
# Gaps between lines are alike within this ratio. They are compared from this many pixels, up to
# this share of the reach that is described, which leaves room to look beyond them.
_ALIKE, _LEAST_DEPTH, _DEEPEST = 1.1, 2.85, 0.75


def detail_just_outside(frames: Frames) -> Array:
    return _share_outside(frames, 0, SPREAD)


def detail_outside(frames: Frames) -> Array:
    return _share_outside(frames, SPREAD, _MARGIN * frames.scan_size)


def bare_just_inside(frames: Frames) -> Array:
    """A map's detail runs right up to its neatline."""
    near = [_detail(lines, 0, SPREAD) for lines in frames.lines]
    far = [_detail(lines, SPREAD, 4 * SPREAD) for lines in frames.lines]
    shortfall = (np.maximum(1 - a / b, 0) for a, b in zip(near, far, strict=True))
    return frames.beside_sides(*shortfall, inside=True).sum(axis=1)


def bare_inside_ends(frames: Frames) -> Array:
    """Of a doubled side, the outer stroke has a sliver of paper between it and the map."""
    shortfalls = []
    for lines in frames.lines:
        near, far = (_at_ends(lines, *band) for band in ((0, SLIVER), (SPREAD, 3 * SPREAD)))
        shortfalls.append(np.maximum(1 - near / far, 0).sum(axis=2))
    return frames.beside_sides(*shortfalls, inside=True).sum(axis=1)


def stray_line_outside(frames: Frames) -> Array:
    """A line close outside one side that the others lack: the side may be a road."""
    return _stray_lines(frames, inside=False)


def stray_line_inside(frames: Frames) -> Array:
    return _stray_lines(frames, inside=True)


def mixed_rings(frames: Frames) -> Array:
    """One side has a line as far inside as another has one outside: they are of different rings."""
    depths = _depths(frames)
    parallels = [_parallels(lines, depths) for lines in frames.lines]
    near = [_widened(each) for each in parallels]
    inner, outer = (frames.beside_sides(*parallels, inside=way) for way in (True, False))
    near_inner, near_outer = (frames.beside_sides(*near, inside=way) for way in (True, False))
    only_outside = _widened(outer - near_inner).max(axis=1, keepdims=True)
    return np.maximum(np.minimum(inner - near_outer, only_outside), 0).max(axis=2).sum(axis=1)


def ring_inside(frames: Frames) -> Array:
    """Lines keep one distance inside three sides, across a band that is no map."""
    depths = _depths(frames)
    rings = []
    for lines in frames.lines:
        narrow = depths < _NARROW * frames.scan_size + SPREAD
        emptiness = np.maximum(_emptiness(frames, lines), narrow)
        rings.append(_widened(_parallels(lines, depths) * emptiness))
    return np.sort(frames.beside_sides(*rings, inside=True), axis=1)[:, 1].max(axis=1)


def margin_inside(frames: Frames) -> Array:
    """The map stops one distance short of every side, though no line may be left there."""
    depths = _depths(frames)
    steps = []
    for lines in frames.lines:
        stop = np.minimum(depths + np.maximum(depths, 4 * SPREAD), lines.detail.shape[2] - 1)
        band = _mean_detail(lines, depths // 4 + 1, depths) + _SPECKS
        step = np.maximum(1 - band / (_mean_detail(lines, depths, stop) + _SPECKS), 0)
        steps.append(_widened(step * (depths > lines.width[:, None, None] + SPREAD)))
    return frames.beside_sides(*steps, inside=True).min(axis=1).max(axis=1)


def border_lines(frames: Frames, shares: Array) -> Array:
    """Frame × depth: how whole a line lies outside most sides, at shares of the frame's size."""
    depths = _depths(frames)
    outside = frames.beside_sides(
        *(_parallels(each, depths) for each in frames.lines), inside=False
    )
    sizes = np.ptp(frames.corners, axis=1).max(axis=1)
    usual = np.median(_widened(outside), axis=1)
    return np.array(
        [np.interp(shares * n, depths, row) for n, row in zip(sizes, usual, strict=True)]
    )


def _detail(lines: Lines, start: float, stop: float) -> Array:
    """Line × way: the detail between two distances from the line's edge."""
    edge = np.ceil(lines.width / 2 + 0.5)[:, None, None]
    distance = np.arange(lines.detail.shape[2]) - edge
    within = (distance >= start) & (distance < stop)
    return (lines.detail * within).sum(axis=2) / np.maximum(within.sum(axis=2), 1) + _STRAY_DETAIL


def _at_ends(lines: Lines, start: float, stop: float) -> Array:
    """Line × way × end: the same at its ends, where fewer stripes leave more to chance."""
    edge = np.round(lines.width / 2 + 0.5)[:, None, None, None]
    distance = np.arange(lines.end_detail.shape[3]) - edge
    within = (distance >= start) & (distance < stop)
    mean = (lines.end_detail * within).sum(axis=3) / np.maximum(within.sum(axis=3), 1)
    return mean + _END_DETAIL


def _mean_detail(lines: Lines, starts: Array, stops: Array) -> Array:
    """Line × way × band."""
    total = np.cumsum(lines.detail, axis=2)
    return (total[..., stops] - total[..., starts]) / np.maximum(stops - starts, 1)


def _emptiness(frames: Frames, lines: Lines) -> Array:
    """Line × way × depth: how much less detail there is up to a depth than beyond it."""
    depths = _depths(frames)
    stops = np.minimum(depths + int(_MARGIN * frames.scan_size), lines.detail.shape[2] - 1)
    band, beyond = _mean_detail(lines, 0 * depths, depths), _mean_detail(lines, depths, stops)
    return np.clip(1.5 - (band + _STRAY_DETAIL) / (beyond + _STRAY_DETAIL), 0, 1)


def _share_outside(frames: Frames, start: float, stop: float) -> Array:
    bands = [_detail(lines, start, stop) for lines in frames.lines]
    shares = (band / band.sum(axis=1, keepdims=True) for band in bands)
    return 2 * frames.beside_sides(*shares, inside=False).sum(axis=1)


def _depths(frames: Frames) -> Array:
    """Distances from a side, each alike to the one before, as far as a margin may reach."""
    reach = _DEEPEST * frames.lines[0].detail.shape[2]
    return np.unique(
        np.round(np.exp(np.arange(*np.log([_LEAST_DEPTH, reach, _ALIKE])))).astype(int)
    )


def _parallels(lines: Lines, depths: Array) -> Array:
    """Line × way × depth: how whole a line lies from that depth to the next."""
    beyond = np.arange(lines.parallel.shape[2]) > lines.width[:, None, None] / 2 + 1.5
    evidence = np.maximum.reduceat((lines.parallel * beyond)[..., : depths[-1] + 1], depths, axis=2)
    return np.clip((evidence - _CHANCE) / (_WHOLE - _CHANCE), 0, 1).astype(np.float32)


def _widened(values: Array) -> Array:
    """With the greatest of each depth and those next to it."""
    rows = values.reshape(-1, values.shape[-1]).astype(np.float32)
    return cv2.dilate(rows, np.ones((1, 3), np.uint8)).reshape(values.shape)


def _stray_lines(frames: Frames, inside: bool) -> Array:
    depths = _depths(frames)
    parallels = [_parallels(lines, depths) for lines in frames.lines]
    close = np.count_nonzero(depths < _MARGIN * frames.scan_size)
    own = frames.beside_sides(*(each[..., :close] for each in parallels), inside=inside)
    wide = frames.beside_sides(*(_widened(each)[..., :close] for each in parallels), inside=inside)
    usual = np.sort(wide, axis=1)[:, 1:2]
    return np.maximum(own - usual, 0).max(axis=2).sum(axis=1)

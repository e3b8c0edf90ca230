"""The ways in which a frame's own lines can fail to look like a neatline, each as a number.

Every function gives one value for each frame: 0 where nothing is amiss, and about 1 for each side
that is plainly at fault. `collar` has more, and `scoring` weighs them all.
"""

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.neatline.curves import BORDER_REACH
from sheetwarp.detect.neatline.frames import Frames
from sheetwarp.detect.neatline.lines import Lines

# Pixels: how far ink spreads at a corner, and between two strokes that can just be told apart.
SPREAD, SLIVER = 4, 2
# A line runs beside another if it has this share of its length, and is another reading of the same
# side if it has this share of its course.
_WHOLE_LENGTH, _SAME_SIDE = 0.7, 1 / 3
# A line is long if it is inked over this share of the scan, and goes on if it is over this share of
# a stretch. This many such lines across a side are no chance.
_LONG, _GOES_ON, _CROSSINGS = 0.4, 0.6, 3
# A scanner's streaks cross every side too. They have less than this share of a side's contrast.
_STREAK = 0.2
# Grid lines keep their spacing within this share and a pixel, and are at least so far apart.
_EVEN, _LEAST_SPACING = 0.025, 20


def bare_sides(frames: Frames) -> Array:
    return (1 - frames.cover).sum(axis=1)


def bare_ends(frames: Frames) -> Array:
    near = frames.at_ends(*(each.near for each in frames.junctions), inside=True)
    return (1 - near).sum(axis=(1, 2))


def open_corners(frames: Frames) -> Array:
    return _length_fault(_gaps(frames)).mean(axis=2).sum(axis=1)


def detached_sides(frames: Frames) -> Array:
    """Both neighbours stop short of a side by the same gap, so it is the border's."""
    gaps = _gaps(frames)
    return _length_fault(np.maximum(gaps.min(axis=2) - np.ptp(gaps, axis=2), 0)).sum(axis=1)


def overrun_sides(frames: Frames) -> Array:
    """Both neighbours run on far past a side, as they do past a grid line or a street."""
    far = frames.at_ends(*(each.far for each in frames.junctions), inside=False)
    return far.min(axis=2).sum(axis=1)


def crossed_sides(frames: Frames) -> Array:
    """Long lines run across the middle of a side and far on, as they do across a grid line."""
    crossed = []
    for axis in (0, 1):
        across, met = frames.lines[1 - axis], frames.junctions[1 - axis]
        long = across.inked.mean(axis=1, keepdims=True) > _LONG
        own = frames.junctions[axis].near.min(axis=0).T > _GOES_ON
        printed = across.contrast[:, None] > _STREAK * frames.lines[axis].contrast
        through = long & own & printed & (met.near.min(axis=0) > _GOES_ON) & (met.far > _GOES_ON)
        crossed.append(np.minimum(through.sum(axis=1).T / _CROSSINGS, 1))
    return frames.beside_sides(*crossed, inside=False).sum(axis=1)


def grid_lines(frames: Frames) -> Array:
    """A side has its like at one spacing both outside and inside."""
    return frames.beside_sides(*map(_in_a_grid, frames.lines), inside=False).sum(axis=1)


def unlike_widths(frames: Frames) -> Array:
    return _unlike(np.log(frames.of_sides(*(lines.width for lines in frames.lines))))


def unlike_ink(frames: Frames) -> Array:
    ink = (lines.width * lines.contrast for lines in frames.lines)
    return _unlike(np.log(frames.of_sides(*ink)))


def bent_sides(frames: Frames) -> Array:
    return np.log1p(frames.of_sides(*(lines.bend for lines in frames.lines))).sum(axis=1)


def askew_to_border(frames: Frames) -> Array:
    """Of two readings of one side, this one keeps its distance from the border less well."""
    return frames.beside_sides(*map(_askew, frames.lines), inside=False).sum(axis=1)


def leaves_its_ink(frames: Frames) -> Array:
    """Of two readings of one side, this one turns inwards over bare paper; the other has ink."""
    return frames.beside_sides(*map(_ink_left, frames.lines), inside=False).sum(axis=1)


def small(frames: Frames) -> Array:
    """An inset or a legend's box takes less than a third of the scan."""
    diagonals = frames.corners[:, 2:] - frames.corners[:, :2]
    area = np.abs(np.linalg.det(diagonals)) / 2
    scan = np.prod([lines.inked.shape[1] for lines in frames.lines])
    return np.maximum(np.log(scan / 3 / area), 0)


def _gaps(frames: Frames) -> Array:
    return frames.at_ends(*(each.gap for each in frames.junctions), inside=True)


def _length_fault(pixels: Array) -> Array:
    return np.log1p(pixels / SPREAD) / 3


def _unlike(values: Array) -> Array:
    return np.abs(values - np.median(values, axis=1, keepdims=True)).sum(axis=1)


def _pairs(lines: Lines) -> tuple[Array, Array, Array]:
    """Line × line: their offsets and the first's span at each station, and if they are one side."""
    apart = lines.rows - lines.rows[:, None]
    span = lines.span[:, None]
    together = ((np.abs(apart) < SLIVER) & span).sum(axis=2)
    return apart, span, together > _SAME_SIDE * np.maximum(span.sum(axis=2), 1)


def _askew(lines: Lines) -> Array:
    """Line × way."""
    apart, span, same_side = _pairs(lines)
    length = np.maximum(span.sum(axis=2), 1)
    usual = (apart * span).sum(axis=2) / length
    change = np.where(span, apart, -np.inf).max(axis=2) - np.where(span, apart, np.inf).min(axis=2)
    border = ((lines.span & span).sum(axis=2) / length > _WHOLE_LENGTH) & ~same_side
    border &= np.abs(usual) < BORDER_REACH * lines.inked.shape[1]
    faults = []
    for way in (-1, 1):
        least = np.where(border & (way * usual > 0), change, np.inf).min(axis=1)
        fault = np.log(np.clip(least, 1, 2 * SPREAD))
        faults.append(fault - np.where(same_side, fault, fault[:, None]).min(axis=1))
    return np.stack(faults, axis=1)


def _ink_left(lines: Lines) -> Array:
    """Line × way."""
    apart, span, same_side = _pairs(lines)
    starts = np.maximum(lines.stations - lines.stations[0], 0).astype(int)
    ink = np.add.reduceat(lines.inked, starts, axis=1, dtype=np.int16)
    more = (ink - ink[:, None]) * (span & same_side[..., None])
    left = [(more * (way * apart > 1)).sum(axis=2).max(axis=1) for way in (-1, 1)]
    return _length_fault(np.stack(left, axis=1))


def _in_a_grid(lines: Lines) -> Array:
    """Line × way: whether lines lie one spacing that way, and one and two spacings the other."""
    middle = lines.rows[:, lines.rows.shape[1] // 2]
    length = lines.inked.mean(axis=1)
    apart = middle - middle[:, None]
    lean = np.diff(lines.rows[:, lines.rows.shape[1] // 4 :: lines.rows.shape[1] // 2][:, :2])
    parallel = np.abs(lean - lean.T) < 2 * _EVEN * np.abs(apart) + SLIVER
    long = (length > _WHOLE_LENGTH * length[:, None]) & parallel

    def found_at(times: int) -> Array:
        miss = np.abs(apart[:, None] - times * apart[:, :, None])
        return ((miss < _EVEN * np.abs(apart[:, :, None]) + 1) & long[:, None]).any(axis=2)

    even = long & found_at(-1) & found_at(-2) & (np.abs(apart) > _LEAST_SPACING)
    return np.stack([(even & (way * apart > 0)).any(axis=1) for way in (-1, 1)], axis=1)

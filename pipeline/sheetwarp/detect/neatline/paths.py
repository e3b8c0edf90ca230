"""The smooth paths through a scan that meet most ridges, by the Viterbi algorithm.

A path is a chain of straight segments with whole rows at its knots. It gains by the ridges on a
segment and loses by every bend, so it may lean, bow and cross a gap, but not wander.
"""

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sheetwarp.arrays import Array
from sheetwarp.detect.neatline.ridges import Ridges

# Stripes in a segment: enough that a line stands out from dense detail.
SEGMENT = 14
# 7°: a scan that is 5° askew, with meridians that converge.
_MAX_SLOPE = 0.12
# Scores are in hundredths of a segment's mean evidence. Chance gives up to the first figure. Above
# the second all lines count alike, so that a path has no cause to leave a faint one for a dark one.
_CHANCE, _CLEAR = 12, 42
# The cost of bending by one, two and three rows a segment.
_BENDS = (3, 12, 22)
# A line must gain as much as if it were clear over this share of the scan.
_LEAST_SHARE = 0.1
# A path that has this share of its gain from the ridges of a better one is the same line.
_SAME_LINE = 0.35
# Each round erases the lines that were found, which lets fainter ones beside them show.
_ROUNDS, _PATHS_A_ROUND = 2, 1200


def find_paths(ridges: Ridges) -> Array:
    """Paths × stripes: the row that each path has in each stripe. The clearest come first."""
    stripes, rows = ridges.excess.shape
    steepest = int(_MAX_SLOPE * SEGMENT * ridges.stripe_width)
    rises = np.arange(-steepest, steepest + 1)
    excess = np.round(100 * ridges.excess).astype(np.int16)
    excess = np.pad(excess, ((0, -stripes % SEGMENT), (0, 0)))
    segments = len(excess) // SEGMENT
    along = np.arange(len(excess))
    taken = np.zeros(excess.shape, bool)
    found = []
    for _ in range(_ROUNDS):
        gains = _segment_gains(np.where(taken, 0, excess), rises)
        knots = _best_knots(gains, rises, _LEAST_SHARE * segments * (_CLEAR - _CHANCE))
        for path in _between_knots(knots):
            row = np.clip(np.round(path).astype(int), 0, rows - 1)
            met = np.maximum(excess[along, row], 0)
            if met[taken[along, row]].sum() < _SAME_LINE * met.sum():
                taken[along[:, None], np.clip(row[:, None] + (-1, 0, 1), 0, rows - 1)] = True
                found.append(path[:stripes])
    return np.reshape(found, (-1, stripes))


def _between_knots(knots: Array) -> Array:
    shares = (np.arange(SEGMENT) + 0.5) / SEGMENT
    paths = knots[:, :-1, None] + np.diff(knots)[:, :, None] * shares
    return paths.reshape(len(knots), (knots.shape[1] - 1) * SEGMENT)


def _segment_gains(excess: Array, rises: Array) -> Array:
    """Segment × rise × first row."""
    rows, steepest = excess.shape[1], rises[-1]
    padded = np.pad(excess, ((0, 0), (steepest, steepest))).reshape(
        -1, SEGMENT, rows + 2 * steepest
    )
    shifted = sliding_window_view(padded, rows, axis=2)
    sums = np.zeros((len(padded), len(rises), rows), np.int16)
    for index, rise in enumerate(rises):
        total = sums[:, index]
        for stripe in range(SEGMENT):
            total += shifted[:, stripe, steepest + round(rise * (stripe + 0.5) / SEGMENT)]
    return np.clip(sums // SEGMENT, _CHANCE, _CLEAR) - _CHANCE


def _best_knots(gains: Array, rises: Array, least: float) -> Array:
    """Paths × knots: the best path through each clear segment that beats those beside it."""
    segments, _, rows = gains.shape
    before, after = np.zeros_like(gains), np.zeros_like(gains)
    for segment in range(1, segments):
        before[segment] = _bent(_moved(before[segment - 1] + gains[segment - 1], rises))
        after[-segment - 1] = _moved(_bent(after[-segment] + gains[-segment]), -rises)
    seeds = []
    for segment in np.linspace(0, segments - 1, 7)[2:-2].round().astype(int):
        clear = gains[segment] > (_CLEAR - _CHANCE) // 3
        totals = (before[segment] + gains[segment] + after[segment]) * clear
        rise, best = totals.argmax(axis=0), totals.max(axis=0)
        row = np.flatnonzero((best > least) & (best >= cv2.dilate(best[None], np.ones((1, 3)))[0]))
        seeds.append(np.column_stack([best[row], np.full(len(row), segment), rise[row], row]))
    table = np.concatenate(seeds)
    _, start, rise, row = table[np.argsort(-table[:, 0], kind="stable")[:_PATHS_A_ROUND]].T

    knots = np.zeros((len(start), segments + 1), int)
    each = np.arange(len(start))
    knots[each, start], knots[each, start + 1] = row, row + rises[rise]
    changes = np.array([0, 1, -1, 2, -2, 3, -3])
    costs = np.array([0, *np.repeat(_BENDS, 2)])
    for way, beyond in ((1, after), (-1, before)):
        latest = rise.copy()
        for segment in range(segments)[::way]:
            on = (segment - start) * way > 0
            options = np.clip(latest[on, None] + changes, 0, len(rises) - 1)
            known = knots[on, segment + (way < 0)]
            first = np.clip(known[:, None] - (way < 0) * rises[options], 0, rows - 1)
            totals = gains[segment, options, first] + beyond[segment, options, first] - costs
            latest[on] = options[np.arange(len(options)), totals.argmax(axis=1)]
            knots[on, segment + (way > 0)] = known + way * rises[latest[on]]
    return knots


def _moved(scores: Array, rises: Array) -> Array:
    """Rise × row, with each rise's scores moved down by as many rows."""
    rows, steepest = scores.shape[1], abs(rises[-1])
    padded = np.pad(scores, ((0, 0), (steepest, steepest)))
    return sliding_window_view(padded, rows, axis=1)[np.arange(len(rises)), steepest - rises]


def _bent(scores: Array) -> Array:
    """Rise × row: the best score that a bend from any rise can give."""
    best = scores.copy()
    for change, cost in enumerate(_BENDS, 1):
        less = scores - np.int16(cost)
        np.maximum(best[change:], less[:-change], out=best[change:])
        np.maximum(best[:-change], less[change:], out=best[:-change])
    return best

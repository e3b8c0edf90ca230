"""How the lines that run one way meet those that run the other."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sheetwarp.arrays import Array
from sheetwarp.detect.neatline.lines import Lines

# Shares of the scan's longer side. A neatline may run on across its margin, but no further.
_PAST_ANY_MARGIN = (0.045, 0.11)
# A run of bare paper ends where ink outweighs it by this many pixels.
_RUN_ENDS = 4


@dataclass(frozen=True, eq=False)
class Junctions:
    """Arrays of line × line across it, in pixels. The last three have a first axis for the way in
    which the line leaves the junction: 0 backwards and 1 forwards.
    """

    place: Array  # along the line
    ink_before: Array  # how much of the line is inked up to there
    gap: Array  # how far it is bare before its ink begins
    near: Array  # the share that is inked, as far as a margin is wide
    far: Array  # the share that is inked, further on than any margin is wide


def find_junctions(level: Lines, upright: Lines) -> tuple[Junctions, Junctions]:
    """Those of the level lines, and those of the upright ones."""
    x = np.tile(upright.rows.mean(axis=1), (len(level), 1))
    for _ in range(3):
        y = np.array([level.at(index, row) for index, row in enumerate(x)])
        x = np.array([upright.at(index, column) for index, column in enumerate(y.T)]).T
    size = max(level.inked.shape[1], upright.inked.shape[1])
    return _along(level, upright, x, size), _along(upright, level, y.T, size)


def _along(lines: Lines, across: Lines, place: Array, size: int) -> Junctions:
    margin, reach = (int(share * size) for share in _PAST_ANY_MARGIN)
    each = np.arange(len(lines))[:, None]
    last = lines.inked.shape[1] - 1
    gaps, near, far = [], [], []
    for way in (-1, 1):
        start = place + way * (across.width / 2 + 1.5)
        first = np.clip(start if way > 0 else last + 1 - start, 0, last).astype(int)
        padded = np.pad(lines.inked[:, ::way], ((0, 0), (0, reach)))
        ahead = sliding_window_view(padded, reach, axis=1)[each, first].astype(np.int16)
        gaps.append(_run_length(np.cumsum(1 - 2 * ahead, axis=2, dtype=np.int16)))
        near.append(ahead[..., :margin].mean(axis=2))
        far.append(ahead[..., margin:].mean(axis=2))
    before = np.cumsum(lines.inked, axis=1, dtype=int)[each, np.clip(place, 0, last).astype(int)]
    return Junctions(place, before, *map(np.array, (gaps, near, far)))


def _run_length(balance: Array) -> Array:
    """Where a running sum has its peak, before it first falls well below that."""
    peak = np.maximum(np.maximum.accumulate(balance, axis=2), 0)
    going = np.logical_and.accumulate(peak - balance <= _RUN_ENDS, axis=2)
    reached = balance * going
    return (reached.argmax(axis=2) + 1) * (reached.max(axis=2) > 0)

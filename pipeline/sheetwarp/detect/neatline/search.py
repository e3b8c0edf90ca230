"""The search for the neatline, from the scan alone."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.greyscale import Greyscale
from sheetwarp.detect.neatline.frames import AXES, OUTWARDS, Frames
from sheetwarp.detect.neatline.lines import trace_lines
from sheetwarp.detect.neatline.scoring import scan_costs
from sheetwarp.detect.neatline.sides import Side, retraced
from sheetwarp.detect.neatline.traced import TracedNeatline
from sheetwarp.detect.records import Neatline, Share, in_turn
from sheetwarp.detect.sampling import shared_map
from sheetwarp.pixels import Pixels

# Pixels. A smaller image holds no map.
_SMALLEST_SCAN = 64
# A frame that costs this much more than the best is not the neatline, whatever the index says.
OUT_OF_THE_QUESTION = 14
# A frame that is inked over less than this share of its outline is a chance alignment.
_LEAST_INK = 0.55
# Candidates are distinct if a corner differs by this share of the sheet; this many are given out.
_DISTINCT, _CANDIDATES = 0.005, 3
# Pixels to which the ends of a side are rounded before it is traced.
_SAME_END = 6


@dataclass(frozen=True, eq=False)
class NeatlineSearch:
    """The frames on a scan, likeliest first, and how much more each costs than the first.

    Hand it to `detect_control`, so that the scan is traced only once.
    """

    pixels: Pixels
    grey: Greyscale
    share: Share
    frames: Frames | None
    costs: Array
    _sides: dict[tuple[int, ...], Side] = field(default_factory=dict)

    @cached_property
    def corners(self) -> Array:
        """Frame × 4 × 2, in pixels of the scan, good to about a pixel of the greyscale."""
        return self.frames.corners * self.grey.factor if self.frames else np.empty((0, 4, 2))

    def candidates(self) -> list[Neatline]:
        """What may be the neatline, likeliest first; nothing on a blank scan."""
        likely = np.where(self.costs < OUT_OF_THE_QUESTION, self.costs, np.inf)
        return [self.traced(index).record() for index in self.distinct(likely, _CANDIDATES)]

    def distinct(self, costs: Array, most: int, share: float = _DISTINCT) -> list[int]:
        """The best frames of finite cost, without those within a share of the sheet of a better."""
        corners = self.corners
        kept: list[int] = []
        left = np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]
        while len(left) and len(kept) < most:
            kept.append(int(left[0]))
            apart = np.abs(corners[left] - corners[left[0]]).max(axis=(1, 2))
            left = left[apart > share * np.ptp(corners[left[0]], axis=0).max()]
        return kept

    def traced(self, index: int) -> TracedNeatline:
        """One frame, to a fraction of a pixel."""
        assert self.frames is not None
        rough = [self.rough_side(index, side) for side in range(4)]
        # Frames that differ in one line share their other sides.
        keys = [
            (side, line, *(round(end / _SAME_END) for end in rough[side].seen))
            for side, line in enumerate(self.frames.sides[index])
        ]

        def retrace(side: int) -> Side:
            start, stop = (_SAME_END * end for end in keys[side][2:])
            between = replace(rough[side], seen=(start, stop))
            return retraced(self.pixels, between, self.grey.factor, 2 * OUTWARDS[side] - 1)

        new = [side for side in range(4) if keys[side] not in self._sides]
        for side, traced in zip(new, shared_map(self.share, retrace, new), strict=True):
            self._sides[keys[side]] = traced
        return TracedNeatline.of([self._sides[key] for key in keys])

    def rough_side(self, index: int, side: int) -> Side:
        assert self.frames is not None
        axis, factor = AXES[side], self.grey.factor
        lines, line = self.frames.lines[axis], self.frames.sides[index, side]
        start, stop = sorted(self.corners[index, [side, (side + 1) % 4], axis])
        stations, offsets = lines.stations * factor, lines.rows[line] * factor
        return Side(axis, stations, offsets, lines.width[line] * factor, (start, stop))


def search_neatline(pixels: Pixels, share: Share = in_turn) -> NeatlineSearch:
    """Traces the scan's long lines and scores the frames that they close. No index is needed."""
    grey = Greyscale.of(pixels)
    nothing = NeatlineSearch(pixels, grey, share, None, np.empty(0))
    if min(grey.image.shape) < _SMALLEST_SCAN:
        return nothing
    level, upright = shared_map(share, partial(trace_lines, grey), [False, True])
    if level is None or upright is None:
        return nothing
    frames = Frames.closed_by(level, upright)
    frames = frames[frames.cover.mean(axis=1) > _LEAST_INK]
    if not len(frames):
        return nothing
    costs = scan_costs(frames)
    order = np.argsort(costs, kind="stable")
    return NeatlineSearch(pixels, grey, share, frames[order], costs[order] - costs.min())

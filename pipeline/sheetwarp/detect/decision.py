"""Which frame is the neatline, with the grid as a witness; or why none can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect import messages
from sheetwarp.detect.marks.grid import GridFinds, find_grid
from sheetwarp.detect.marks.other_grids import (
    WORST_REGISTER,
    find_spacing,
    refuse_other_grid,
    shifted_grid,
)
from sheetwarp.detect.neatline.choice import border_doubt, rival_doubt
from sheetwarp.detect.neatline.scoring import corner_costs
from sheetwarp.detect.neatline.search import NeatlineSearch
from sheetwarp.detect.pictures import Refusal
from sheetwarp.detect.records import Layout

# The grid is looked for in this many frames, of those that cost at most this much more than the
# best.
_FRAMES_SEARCHED, _WORTH_A_SEARCH = 3, 6
# Corners that the grid misses by less than this share of the sheet may yet be right.
_SMALL_MISS = 0.003
# No paper moves marks by this share of the sheet. Another projection may, but then this share of
# them is found; in a frame that is a cell too large, a band of them is missing.
_MOST_STRAIN, _NEARLY_ALL = 0.01, 0.8
# Paper is distorted more at its corners than the marks within show, by about this factor.
_EDGE_ALLOWANCE = 2


@dataclass(frozen=True, eq=False)
class Decision:
    """The index of a frame; the grid that bears it out; and a warning, if one named does not."""

    frame: int
    finds: GridFinds | None = None
    warning: str | None = None


def decide(
    search: NeatlineSearch, costs: Array, layout: Layout, grids: Sequence[Layout], settled: bool
) -> Decision:
    """`grids` are those to choose from if `layout` has none. A `settled` frame is not doubted."""
    decision, with_grid = Decision(int(costs.argmin())), costs
    if layout.grid is not None:
        decision = _with_named_grid(search, costs, layout)
    elif grids:
        neatline = search.traced(decision.frame)
        finds = find_spacing(search.pixels, search.grey, grids, neatline, search.share)
        decision = Decision(decision.frame, finds)
    if decision.finds is not None:
        finds = decision.finds
        sigma = _EDGE_ALLOWANCE * np.hypot(finds.own_corners[1], search.grey.factor)
        with_grid = costs + corner_costs(finds.misses(search.corners) / sigma)
        decision = _held_against_grid(search, decision.frame, int(with_grid.argmin()), finds)
        if decision.finds is None:
            decision, with_grid = Decision(int(costs.argmin()), None, decision.warning), costs
    if not settled and not (decision.finds and decision.finds.vouches):
        # A grid can settle a doubt between two frames, but is not let raise one.
        rival = rival_doubt(search, costs) and rival_doubt(search, with_grid)
        if doubt := border_doubt(search, decision.frame) or rival:
            raise doubt
    return decision


def _with_named_grid(search: NeatlineSearch, costs: Array, layout: Layout) -> Decision:
    best = int(costs.argmin())
    neatline = search.traced(best)
    tried = []
    likely = np.where(costs < costs[best] + _WORTH_A_SEARCH, costs, np.inf)
    for index in search.distinct(likely, _FRAMES_SEARCHED):
        tried.append(find_grid(search.pixels, layout, search.traced(index), search.share))
        if tried[-1].found:
            return Decision(index, tried[-1])
    marks = tried[0].likelier
    if tried[0].can_object:
        _corner_objection(search, best, tried[0])
    if len(marks.good):
        refuse_other_grid(search.pixels, search.grey, layout, neatline, search.share)
    return Decision(best, None, messages.grid_missed(marks.good.sum(), len(marks.good)))


def _held_against_grid(
    search: NeatlineSearch, searched: int, likeliest: int, finds: GridFinds
) -> Decision:
    """For the frame that the grid makes `likeliest`, given what was found in the one `searched`."""
    frame = searched
    moved = np.abs(search.traced(likeliest).corners - search.traced(searched).corners).max()
    if moved > search.grey.factor:
        again = find_grid(search.pixels, finds.layout, search.traced(likeliest), search.share)
        frame, finds = (likeliest, again) if again.found else (searched, finds)
    if seen := _corner_objection(search, frame, finds):
        return Decision(frame, None, messages.corners_alone(seen))
    return Decision(frame, finds)


def _corner_objection(search: NeatlineSearch, frame: int, finds: GridFinds) -> str | None:
    """What the marks say against a frame's corners. Refuses if that is more than a little."""
    neatline = search.traced(frame)
    marks = (finds.found or [finds.crossings])[0]
    positions, offset = marks.positions[marks.good], finds.plate_offset(neatline.corners)
    if np.hypot(*offset) > WORST_REGISTER * neatline.size:
        raise shifted_grid(finds.layout, neatline, offset, positions)
    excess = finds.excess(neatline.corners) - 3 * neatline.doubt
    if excess.max() <= 0:
        shift = np.quantile(np.linalg.norm(marks.shifts[marks.good], axis=1), 0.9)
        strained = shift > _MOST_STRAIN * neatline.size and marks.good.mean() < _NEARLY_ALL
        return messages.strained_grid(shift) if strained else None
    corner = int(excess.max(axis=1).argmax())
    miss = float(np.hypot(*finds.misses(neatline.corners)[corner]))
    seen = messages.corner_elsewhere(corner, miss)
    if miss > _SMALL_MISS * neatline.size:
        own = finds.own_corners[0]
        raise Refusal(messages.contradicted(seen), neatline.outline(), positions, own)
    return seen

"""A side that has slipped from the neatline to a line close by, such as a border or a road.

Cut across, the four sides of a frame look alike. A side that has slipped shows the same lines as
the others, but off centre.
"""

from dataclasses import replace

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.neatline.boxes import Box
from sheetwarp.detect.neatline.collar import beside, greys_along
from sheetwarp.detect.neatline.lines import Lines
from sheetwarp.pixels import Pixels


def slips(pixels: Pixels, box: Box) -> list[float]:
    """How far inwards each side must move to look like the other three; mostly 0."""
    reach = int(12 + 0.008 * box.size)
    sections = np.array([section(pixels, box, side, 2 * reach) for side in range(4)])
    found = []
    for side in range(4):
        others = np.delete(np.arange(4), side)
        usual = np.median(sections[others], axis=0)[reach:-reach]
        moved = np.lib.stride_tricks.sliding_window_view(sections[side], len(usual))
        misfits = ((moved - usual) ** 2).sum(axis=1)
        best = int(misfits.argmin())
        # Where borders only keep different distances, the move ends on bare paper.
        on_line = 0.5 * usual[reach] < moved[best, reach] < 2 * usual[reach]
        if on_line and 2 < abs(best - reach) < reach and misfits[best] < 0.5 * misfits[reach]:
            before, here, after = misfits[best - 1 : best + 2]
            found.append(best - reach + (before - after) / (2 * (before - 2 * here + after)))
        else:
            found.append(0.0)
    return found


def realigned(pixels: Pixels, box: Box, lines: Lines) -> Box:
    """The box with its one slipped side put right. If several differ, none is known to be right."""
    moves = slips(pixels, box)
    if np.count_nonzero(moves) != 1:
        return box
    side = int(np.flatnonzero(moves)[0])
    move, line = moves[side], box.sides[side]
    near = beside(box, side, lines, int(np.sign(move)))
    # The neatline may not have been traced at all, and then the line beside it gives its course.
    copy = replace(
        box.sides[side ^ 1], offsets=line.offsets + move * (-1) ** side, clean=line.clean
    )
    line = next((other for gap, other in near if abs(gap - abs(move)) < 1.5), copy)
    return box.with_side(side, line).trimmed()


def section(pixels: Pixels, box: Box, side: int, reach: int) -> Array:
    """The usual darkness of a side, from `reach` pixels outside it to as many inside."""
    grey = np.quantile(greys_along(pixels, box, side, 0, reach).mean(axis=2), 0.4, axis=0)
    return 1 - grey / max(float(np.quantile(grey, 0.8)), 1)

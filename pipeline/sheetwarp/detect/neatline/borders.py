"""Signs that a box is an outer border, and that the neatline inside it was missed."""

import numpy as np
from skimage.morphology import white_tophat

from sheetwarp.detect.marks.sites import SIDE_NAMES
from sheetwarp.detect.neatline.boxes import Box
from sheetwarp.detect.neatline.collar import WIDE, alike, beside, detail, same_pen
from sheetwarp.detect.neatline.lines import Line, Lines
from sheetwarp.detect.neatline.slips import section, slips
from sheetwarp.detect.pictures import BY_HAND, Refusal
from sheetwarp.pixels import Pixels

# How far in to look, as a share of the sheet; and how much darker than paper a line is.
_RING_DEPTH, _RING_DARKNESS = 0.04, 0.08


def refuse_border(pixels: Pixels, box: Box, lines: Lines) -> None:
    """With no grid to vouch for a box, look for signs that the neatline inside it was missed."""
    _refuse_mixed_sides(pixels, box, lines)
    _refuse_broken_ring(pixels, box, lines)
    _refuse_untraced_ring(pixels, box)
    _refuse_empty_margin(pixels, box)


def _refuse_untraced_ring(pixels: Pixels, box: Box) -> None:
    """Averaged along a side, even a neatline that was too worn to trace shows as a dark line."""
    reach = int(_RING_DEPTH * box.size) + 8
    darkness = np.array([section(pixels, box, side, 2 * reach) for side in range(4)])
    lined = white_tophat(darkness, np.ones((1, 15), bool))[:, 2 * reach :] > _RING_DARKNESS
    # Each side's own ink, up to the first bare paper.
    lined &= np.cumsum(~lined, axis=1) > 0
    for side, line in enumerate(box.sides):
        lined[side, : int(line.width / 2) + 2] = False
    for gap in range(3, reach - 2):
        # A fine grid has its next line as far in again.
        ring, grid = (lined[:, n * gap - n : n * gap + n + 1].any(axis=1) for n in (1, 2))
        if ring.sum() >= 3 and not (gap > 8 and grid.sum() >= 3):
            raise Refusal(
                f"another frame runs {gap + 1} px inside the one that was traced, so that is an "
                f"outer border and the neatline is too worn to use. {BY_HAND}",
                box.outline(),
            )


def _refuse_empty_margin(pixels: Pixels, box: Box) -> None:
    """A map that stops short of the box all round has a neatline too faint to be traced."""
    depth = int(0.15 * box.size)
    starts = []
    for side in range(4):
        inked = detail(pixels, box, side, depth)[int(box.sides[side].width / 2) + 4 :]
        inner = float(np.median(inked[len(inked) // 2 :]))
        start = int(np.argmax(np.convolve(inked, np.ones(5) / 5, "same") > 0.5 * inner))
        if inner < 0.015 or start < 5 or np.median(inked[:start]) > 0.12 * inner:
            return
        starts.append(start)
    if max(starts) < 1.3 * min(starts) + 4:
        raise Refusal(
            f"the map stops about {np.median(starts) + 4:.0f} px short of the innermost frame on "
            f"every side, so that is an outer border and no neatline was found. {BY_HAND}",
            box.outline(),
        )


def _open_ends(pixels: Pixels, box: Box, side: int, line: Line) -> list[int]:
    """By how many pixels a line falls short of the box at either end of one of its sides."""
    lengths = []
    for direction, across in zip((1, -1), (2, 3) if side < 2 else (0, 1), strict=True):
        other = box.sides[across]
        meets = Box((line, line, other, other) if side < 2 else (other, other, line, line))
        start = meets.corners[0, line.axis] + direction * (other.width / 2 + 1.5)
        inked = line.inked(pixels, start, start + direction * WIDE * box.size)
        solid = np.convolve(inked, np.ones(12), "valid") >= 10
        lengths.append(int(np.argmax(solid)) if solid.any() else len(solid))
    return lengths


def _refuse_mixed_sides(pixels: Pixels, box: Box, lines: Lines) -> None:
    """Where one side of the neatline is lost, the box has taken the border's instead."""
    widths = np.array([line.width for line in box.sides])
    ends = [_open_ends(pixels, box, side, line) for side, line in enumerate(box.sides)]
    for side, (name, slip) in enumerate(zip(SIDE_NAMES, slips(pixels, box), strict=True)):
        first, second = (ends[other][side % 2] for other in ((2, 3) if side < 2 else (0, 1)))
        detached = min(first, second) >= 3 and abs(first - second) <= 2 + 0.03 * first
        doubled = any(
            gap < 3 + 0.008 * box.size and same_pen(line, box.sides[side])
            for gap, line in beside(box, side, lines, -1)
            if box.cover(side, line) > 0.65
        )
        odd = detached or doubled or widths[side] > 1.7 * widths.min() + 1.2
        if slip or (odd and not _bordered_alike(box, side, lines)):
            raise Refusal(
                f"the {name} side of the frame does not belong with the others: it may be an "
                f"outer border or a road, with the neatline there missing or too faint. {BY_HAND}",
                box.outline(),
            )


def _bordered_alike(box: Box, side: int, lines: Lines) -> bool:
    """Whether the next line outside a side is drawn as, and where, those of two other sides are."""
    nearest = [beside(box, each, lines, -1)[:1] for each in range(4)]
    matches = (
        alike(gap, other_gap) and same_pen(line, other)
        for gap, line in nearest[side]
        for option in nearest
        for other_gap, other in option
    )
    return sum(matches) >= 3


def _refuse_broken_ring(pixels: Pixels, box: Box, lines: Lines) -> None:
    """Lines that keep one distance from several sides, and stop short of the box, are a frame."""
    partial = []
    for side in range(4):
        for gap, line in beside(box, side, lines)[:3]:
            if gap < WIDE * box.size and (
                gap < 8 or all(alike(end + 4, gap) for end in _open_ends(pixels, box, side, line))
            ):
                partial.append((side, gap, line))
    for _, gap, _ in partial:
        ring = {side: line for side, other, line in partial if alike(gap, other)}
        if len(ring) >= (3 if gap < 8 else 2):
            raise Refusal(
                f"part of another frame lies {gap:.0f} px inside the innermost whole one, so that "
                f"is an outer border and the neatline is too broken to use. {BY_HAND}",
                box.outline() + [line.points(line.stations[line.seen]) for line in ring.values()],
            )

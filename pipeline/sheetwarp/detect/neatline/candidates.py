"""Which of a sheet's nested boxes is the neatline.

The choice is made from the scan alone and only then compared with the index, so that a wrong
frame cannot pick the lines that happen to suit it.
"""

import numpy as np

from sheetwarp.detect.neatline.boxes import Box, Mesh
from sheetwarp.detect.neatline.collar import NARROW, WIDE, alike, beside, detail, same_pen, within
from sheetwarp.detect.neatline.lines import Lines
from sheetwarp.detect.neatline.slips import realigned
from sheetwarp.detect.pictures import BY_HAND, Refusal
from sheetwarp.pixels import Pixels


def neatline_candidates(pixels: Pixels, lines: Lines, mesh: Mesh) -> list[Box]:
    """The neatline; or two boxes, inner first, where the scan alone cannot tell which it is."""
    box = mesh.innermost_box()
    if box is None:
        return []
    box = realigned(pixels, box, lines)
    # A neatline's sides may run on to the border, so that it looks like a ring of grid lines.
    while (ring := _ring_inside(box, lines)) is not None:
        margin = _is_margin(pixels, box, ring, lines)
        if margin is None:
            return [ring, box]
        if not margin:
            break
        box = ring
    return [box]


def without_panel(box: Box, lines: Lines) -> list[Box]:
    """The larger part of a box, wherever a line of its own pen divides off a legend.

    Nothing runs across such a line, whereas grid lines and streets cross one another.
    """
    parts = []
    for side in range(4):
        crossing = within(box, 1 - side // 2, lines)
        for depth, line in beside(box, side, lines):
            part, panel = box.with_side(side, line), box.with_side(side ^ 1, line)
            opposite = box.sides[side ^ 1]
            if (
                NARROW * box.size < depth < part.depth(side, opposite).mean()
                and same_pen(line, opposite)
                and box.cover(side, line) > 0.8
                and sum(panel.cover(2 * other.axis, other) > 0.5 for other in crossing) < 2
            ):
                parts.append(part.trimmed())
    return parts


def no_neatline(lines: Lines) -> Refusal:
    return Refusal(
        "no neatline was found: the scan is blank, or has no four long lines that close a "
        f"frame. Check that it is the right scan and not cropped or turned. {BY_HAND}",
        [line.points(line.stations[line.seen]) for group in lines for line in group],
    )


def _ring_inside(box: Box, lines: Lines) -> Box | None:
    """The next box of like lines that lies about equally far inside every side."""
    inside = [beside(box, side, lines) for side in range(4)]
    for gap, first in inside[0]:
        if gap > WIDE * box.size:
            break
        ring = [first]
        for options in inside[1:]:
            like = [
                (abs(depth - gap), line)
                for depth, line in options
                if alike(depth, gap) and 0.4 < line.contrast / first.contrast < 2.5
            ]
            if like:
                ring.append(min(like, key=lambda pair: pair[0])[1])
        if len(ring) == 4:
            return Box(tuple(ring)).trimmed()
    return None


def _is_margin(pixels: Pixels, box: Box, ring: Box, lines: Lines) -> bool | None:
    """Whether the band between a box and a ring inside it is margin, or map; None if unclear."""
    gaps = [float(box.depth(side, ring.sides[side]).mean()) for side in range(4)]
    if max(gaps) < NARROW * box.size + 6:
        return True
    # Grid lines would have their like further in.
    ink = min(line.width * line.contrast for line in ring.sides)
    further = sum(
        ring.cover(2 * line.axis, line) > 0.8 and line.width * line.contrast > 0.5 * ink
        for line in within(ring, 0, lines) + within(ring, 1, lines)
    )
    if max(gaps) < WIDE / 2 * box.size and further < 3:
        return True
    outer, inner, repeats = [], [], 0
    for side, gap in enumerate(gaps):
        clear = int(max(box.sides[side].width, ring.sides[side].width) / 2) + 3
        reach = max(int(min(gap - clear, 0.03 * box.size)), clear + 2)
        outer.append(detail(pixels, ring, side, -reach)[clear:].mean())
        inner.append(detail(pixels, ring, side, reach)[clear:].mean())
        depths = np.array([depth for depth, _ in beside(ring, side, lines)])
        repeats += bool((np.abs(depths - gap) < 0.03 * gap + 1.5).any())
    emptier = int((np.array(outer) < 0.5 * np.array(inner)).sum())
    if emptier >= 3 and sum(outer) < (0.15 if repeats >= 3 else 0.45) * sum(inner) - 0.004:
        return True
    # Detail in a slim band proves nothing, since a map may spill over its neatline.
    filled = sum(outer) > 0.75 * sum(inner) and min(outer) > 0.02
    return False if repeats >= 3 or (filled and max(gaps) > WIDE / 4 * box.size) else None

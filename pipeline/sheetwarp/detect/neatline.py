"""Which of a sheet's nested boxes is the neatline.

The choice is made from the scan alone and only then compared with the index, so that a wrong
frame cannot pick the lines that happen to suit it.
"""

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.boxes import MIN_COVER, Box, Mesh
from sheetwarp.detect.lines import Line, Lines
from sheetwarp.detect.pictures import Refusal
from sheetwarp.detect.sampling import LUMINANCE, patch, unit
from sheetwarp.detect.sites import SIDE_NAMES
from sheetwarp.pixels import Pixels

# Gaps between nested lines, as shares of the sheet: too narrow to be map, too wide to be margin.
_NARROW, _WIDE = 0.015, 0.2
_BY_HAND = "Give the sheet a `control` table with its corners."


def neatline_candidates(pixels: Pixels, lines: Lines, mesh: Mesh) -> list[Box]:
    """The neatline; or two boxes, inner first, where the scan alone cannot tell which it is."""
    box = mesh.innermost_box()
    if box is None:
        return []
    # A neatline's sides may run on to the border, so that it looks like a ring of grid lines.
    while (ring := _ring_inside(box, lines)) is not None:
        margin = _is_margin(pixels, box, ring, lines)
        if margin is None:
            return [ring, box]
        if not margin:
            break
        box = ring
    return [box]


def no_neatline(lines: Lines) -> Refusal:
    return Refusal(
        "no neatline was found: the scan is blank, or has no four long lines that close a "
        f"frame. Check that it is the right scan and not cropped or turned. {_BY_HAND}",
        [line.points(line.stations[line.seen]) for group in lines for line in group],
    )


def refuse_border(pixels: Pixels, box: Box, lines: Lines) -> None:
    """With no grid to vouch for a box, look for signs that the neatline inside it was missed."""
    _refuse_mixed_sides(pixels, box)
    _refuse_broken_ring(pixels, box, lines)
    _refuse_empty_margin(pixels, box)


def _refuse_empty_margin(pixels: Pixels, box: Box) -> None:
    """A map that stops short of the box all round has a neatline too faint to be traced."""
    depth = int(0.15 * box.size)
    starts = []
    for side in range(4):
        detail = _detail(pixels, box, side, depth)[int(box.sides[side].width / 2) + 4 :]
        inner = float(np.median(detail[len(detail) // 2 :]))
        start = int(np.argmax(np.convolve(detail, np.ones(5) / 5, "same") > 0.5 * inner))
        if inner < 0.015 or start < 5 or np.median(detail[:start]) > 0.12 * inner:
            return
        starts.append(start)
    if max(starts) < 1.3 * min(starts) + 4:
        raise Refusal(
            f"the map stops about {np.median(starts) + 4:.0f} px short of the innermost frame on "
            f"every side, so that is an outer border and no neatline was found. {_BY_HAND}",
            box.outline(),
        )


def _inside(box: Box, side: int, lines: Lines) -> list[tuple[float, Line]]:
    """The lines that run beside a side and within it, nearest first, with their depths."""
    found = []
    for line in lines[side // 2]:
        depth = box.depth(side, line)
        parallel = np.ptp(depth) < 0.1 * depth.mean() + 2
        if depth.min() > 1 and parallel and box.cover(side, line) >= MIN_COVER * 0.8:
            found.append((float(depth.mean()), line))
    return sorted(found, key=lambda pair: pair[0])


def _alike(gap: float, other: float) -> bool:
    return abs(gap - other) < 0.2 * max(gap, other) + 1.5


def _ring_inside(box: Box, lines: Lines) -> Box | None:
    """The next box of like lines that lies about equally far inside every side."""
    inside = [_inside(box, side, lines) for side in range(4)]
    for gap, first in inside[0]:
        if gap > _WIDE * box.size:
            break
        ring = [first]
        for options in inside[1:]:
            like = [
                (abs(depth - gap), line)
                for depth, line in options
                if _alike(depth, gap) and 0.4 < line.contrast / first.contrast < 2.5
            ]
            if like:
                ring.append(min(like, key=lambda pair: pair[0])[1])
        if len(ring) == 4:
            return Box(tuple(ring)).trimmed()
    return None


def _is_margin(pixels: Pixels, box: Box, ring: Box, lines: Lines) -> bool | None:
    """Whether the band between a box and a ring inside it is margin, or map; None if unclear."""
    gaps = [float(box.depth(side, ring.sides[side]).mean()) for side in range(4)]
    if max(gaps) < _NARROW * box.size + 6:
        return True
    outer, inner, repeats = [], [], 0
    for side, gap in enumerate(gaps):
        clear = int(max(box.sides[side].width, ring.sides[side].width) / 2) + 3
        reach = max(int(min(gap - clear, 0.03 * box.size)), clear + 2)
        outer.append(_detail(pixels, ring, side, -reach)[clear:].mean())
        inner.append(_detail(pixels, ring, side, reach)[clear:].mean())
        depths = np.array([depth for depth, _ in _inside(ring, side, lines)])
        repeats += bool((np.abs(depths - gap) < 0.03 * gap + 1.5).any())
    emptier = int((np.array(outer) < 0.5 * np.array(inner)).sum())
    if emptier >= 3 and sum(outer) < (0.15 if repeats >= 3 else 0.45) * sum(inner) - 0.004:
        return True
    if repeats >= 3 or (sum(outer) > 0.75 * sum(inner) and min(outer) > 0.02):
        return False
    return None


def _detail(pixels: Pixels, box: Box, side: int, depth: int) -> Array:
    """The share of a side's length that has ink, at each pixel inwards (outwards if negative)."""
    line, (start, stop) = box.sides[side], box.span(side)
    half = int(min(48, (stop - start) / 50))
    inwards = np.eye(2)[1 - line.axis] * (-1 if side % 2 else 1) * np.sign(depth)
    reach = abs(depth) // 2 + 1
    shares = []
    for along in np.linspace(start, stop, 26)[3:-3]:
        before, here, after = line.points([along - half, along, along + half])
        strip = patch(pixels, here + inwards * reach, unit(after - before), inwards, (half, reach))
        grey = cv2.blur(strip @ LUMINANCE, (2, 2))
        # Closed along the side only, so that lines parallel to it do not count as detail.
        shares.append(cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, np.ones((1, 15))) > 28)
    return np.mean(shares, axis=(0, 2))


def _open_ends(pixels: Pixels, box: Box, side: int, line: Line) -> list[int]:
    """By how many pixels a line falls short of the box at either end of one of its sides."""
    lengths = []
    for direction, across in zip((1, -1), (2, 3) if side < 2 else (0, 1), strict=True):
        other = box.sides[across]
        meets = Box((line, line, other, other) if side < 2 else (other, other, line, line))
        start = meets.corners[0, line.axis] + direction * (other.width / 2 + 1.5)
        inked = line.inked(pixels, start, start + direction * _WIDE * box.size)
        solid = np.convolve(inked, np.ones(12), "valid") >= 10
        lengths.append(int(np.argmax(solid)) if solid.any() else len(solid))
    return lengths


def _refuse_mixed_sides(pixels: Pixels, box: Box) -> None:
    """Where one side of the neatline is lost, the box has taken the border's instead."""
    widths = np.array([line.width for line in box.sides])
    ends = [_open_ends(pixels, box, side, line) for side, line in enumerate(box.sides)]
    for side, name in enumerate(SIDE_NAMES):
        first, second = (ends[other][side % 2] for other in ((2, 3) if side < 2 else (0, 1)))
        detached = min(first, second) >= 3 and abs(first - second) <= 2 + 0.03 * first
        if detached or widths[side] > 1.7 * widths.min() + 1.2:
            raise Refusal(
                f"the {name} side of the frame does not belong with the others: it seems to be an "
                f"outer border, and the neatline there is missing or too faint. {_BY_HAND}",
                box.outline(),
            )


def _refuse_broken_ring(pixels: Pixels, box: Box, lines: Lines) -> None:
    """Lines that keep one distance from several sides, and stop short of the box, are a frame."""
    partial = []
    for side in range(4):
        for gap, line in _inside(box, side, lines)[:3]:
            if gap < _WIDE * box.size and (
                gap < 8 or all(_alike(end + 4, gap) for end in _open_ends(pixels, box, side, line))
            ):
                partial.append((side, gap, line))
    for _, gap, _ in partial:
        ring = {side: line for side, other, line in partial if _alike(gap, other)}
        if len(ring) >= (3 if gap < 8 else 2):
            raise Refusal(
                f"part of another frame lies {gap:.0f} px inside the innermost whole one, so that "
                f"is an outer border and the neatline is too broken to use. {_BY_HAND}",
                box.outline() + [line.points(line.stations[line.seen]) for line in ring.values()],
            )

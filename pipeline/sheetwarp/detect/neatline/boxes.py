"""The four-sided figures that the traced lines close, and how their corners are joined."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.marks.sites import SIDE_ENDS
from sheetwarp.detect.neatline.lines import Line, Lines, meeting
from sheetwarp.pixels import Pixels

MIN_COVER, _WHOLE_COVER = 0.45, 0.75
_LINES_PER_SIDE = 22


@dataclass(frozen=True, eq=False)
class Box:
    sides: tuple[Line, ...]  # top, bottom, left, right

    @cached_property
    def corners(self) -> Array:
        return np.array([meeting(a, b) for a in self.sides[:2] for b in self.sides[2:]])

    @property
    def size(self) -> float:
        return float(np.linalg.norm(self.corners[3] - self.corners[0]) / np.sqrt(2))

    def span(self, side: int) -> tuple[float, float]:
        """Where a side starts and stops along its own axis."""
        start, stop = self.corners[list(SIDE_ENDS[side]), side // 2]
        return start, stop

    def depth(self, side: int, line: Line) -> Array:
        """How far inside a side a line lies, at five places along it."""
        along = np.linspace(*self.span(side), 7)[1:-1]
        return (line.at(along) - self.sides[side].at(along)) * (-1 if side % 2 else 1)

    def excess_over(self, other: "Box") -> float:
        """How far it reaches beyond another box, on the side where it does so most."""
        return max(float(self.depth(side, line).mean()) for side, line in enumerate(other.sides))

    def cover(self, side: int, line: Line) -> float:
        """The share of a side's length over which a line is seen."""
        start, stop = self.span(side)
        seen = line.seen[(line.stations > start) & (line.stations < stop)]
        return float(seen.mean()) if len(seen) else 0

    def with_side(self, side: int, line: Line) -> "Box":
        return Box((*self.sides[:side], line, *self.sides[side + 1 :]))

    def trimmed(self) -> "Box":
        return Box(tuple(line.between(*self.span(n)) for n, line in enumerate(self.sides)))

    def outline(self) -> list[Array]:
        return [line.points(np.linspace(*self.span(n), 17)) for n, line in enumerate(self.sides)]


class Mesh:
    """Level and upright lines, where each meets each, and the large boxes that they close."""

    def __init__(self, pixels: Pixels, lines: Lines) -> None:
        self._pixels = pixels
        self._lines = [_outermost(group) for group in lines]
        level, upright = self._lines
        x = np.array([[float(line.at(line.stations.mean())) for line in upright]] * len(level))
        for _ in range(3):
            y = np.array([line.at(row) for line, row in zip(level, x, strict=True)])
            x = np.array([line.at(column) for line, column in zip(upright, y.T, strict=True)]).T
        self._meetings = (x, y.T)  # by axis: line, line across it → position along the first
        self._boxes = self._closed()
        self._runs: dict[tuple[int, int, int, int], float] = {}

    def innermost_box(self) -> Box | None:
        """The smallest box whose sides end at its corners.

        That rules out grid lines and streets: the sides that they meet run on past them. A box
        of broken lines counts only if it nearly fills the smallest whole one.
        """
        covers = [self._covers(axis, _WHOLE_COVER) for axis in (0, 1)]
        top, bottom, left, right = self._boxes.T
        whole = covers[0][[top, bottom], left, right] & covers[1][[left, right], top, bottom]
        first = self._first_ending(self._boxes[whole.all(axis=0)])
        boxes = self._boxes
        if first is not None:
            corners = self._corners(first[None])[0]
            apart = np.abs(self._corners(boxes) - corners).max(axis=(1, 2))
            boxes = boxes[apart < 0.04 * np.linalg.norm(corners[3] - corners[0])]
        found = self._first_ending(boxes)
        return None if found is None else self._box(found)

    def _first_ending(self, boxes: Array) -> Array | None:
        while len(boxes):
            for own, across in _ARMS:
                if self._run(boxes[0], own, across):
                    boxes = boxes[(boxes[:, [own, across]] != boxes[0, [own, across]]).any(axis=1)]
                    break
            else:
                return boxes[0]
        return None

    def boxes_shaped(self, fits: Callable[[Array], Array], cell_share: float) -> Iterator[Box]:
        """Boxes whose N×4×2 corners fit, innermost first. A cell is a share of their diagonal.

        Their sides may run on, but not by a cell: that would be part of a larger grid.
        """
        corners = self._corners(self._boxes)
        diagonals = np.linalg.norm(corners[:, 3] - corners[:, 0], axis=1) * fits(corners)
        large = diagonals > 0.8 * diagonals.max(initial=0)
        for box, cell in zip(self._boxes[large], cell_share * diagonals[large], strict=True):
            if not any(self._run(box, *arm) > 0.55 * cell for arm in _ARMS):
                yield self._box(box)

    def _box(self, indices: Array) -> Box:
        return Box(tuple(self._lines[n // 2][index] for n, index in enumerate(indices))).trimmed()

    def _closed(self) -> Array:
        """Rows of top, bottom, left and right line, smallest box first."""
        level, upright = self._covers(0, MIN_COVER), self._covers(1, MIN_COVER).transpose(1, 2, 0)
        closed = level[:, None] & level[None] & upright[:, :, :, None] & upright[:, :, None, :]
        boxes = np.argwhere(closed)
        contrasts = [np.array([line.contrast for line in group]) for group in self._lines]
        ink = np.hstack([contrasts[0][boxes[:, :2]], contrasts[1][boxes[:, 2:]]])
        boxes = boxes[(ink.min(axis=1) > 0.3 * ink.max(axis=1)) & (boxes[:, 0] < boxes[:, 1])]
        nw, ne, sw, se = self._corners(boxes).transpose(1, 2, 0)
        area = (ne + se - nw - sw)[0] * (sw + se - nw - ne)[1]
        order = np.argsort(area, kind="stable")
        return boxes[order[area[order] > 0.35 * area.max(initial=0)]]

    def _corners(self, boxes: Array) -> Array:
        x, y = self._meetings
        level, upright = boxes[:, [0, 0, 1, 1]], boxes[:, [2, 3, 2, 3]]
        return np.stack([x[level, upright], y[upright, level]], axis=-1)

    def _covers(self, axis: int, share: float) -> Array:
        """Line, first line across, second line across → whether it joins the two."""
        joins = []
        for line, meetings in zip(self._lines[axis], self._meetings[axis], strict=True):
            total = np.concatenate([[0], np.cumsum(line.seen)])
            start = np.searchsorted(line.stations, meetings)[:, None]
            stop = start.T
            count, third = stop - start, np.maximum(stop - start, 0) // 3
            joins.append(
                (count >= len(line.stations) // 5)
                & (total[stop] - total[start] >= share * count)
                & (total[start + third] - total[start] >= 0.25 * third)
                & (total[stop] - total[stop - third] >= 0.25 * third)
            )
        return np.array(joins)

    def _run(self, box: Array, own: int, across: int) -> float:
        """How far one side goes on past another, if it gets as far as a further line; else 0."""
        key = (own // 2, int(box[own]), int(box[across]), 1 if across % 2 else -1)
        if key not in self._runs:
            self._runs[key] = self._measure_run(*key)
        return self._runs[key]

    def _measure_run(self, axis: int, index: int, across: int, direction: int) -> float:
        line, others = self._lines[axis][index], self._lines[1 - axis]
        meetings = self._meetings[axis][index]
        start = meetings[across] + direction * (others[across].width / 2 + 1.5)
        clear = (meetings - start) * direction - [other.width / 2 + 1.5 for other in others]
        whole = [other.seen.sum() > 0.5 * others[across].seen.sum() for other in others]
        beyond = clear[(clear >= 2) & whole]
        if not len(beyond):
            return 0
        length = float(beyond.min())
        ahead = (line.stations - start) * direction
        seen = line.seen[(ahead > 0) & (ahead < length)]
        if len(seen) < 6:
            seen = line.inked(self._pixels, start, start + direction * length)
        # A dashed line goes on as a dashed line.
        usual = line.seen[slice(*np.flatnonzero(line.seen)[[0, -1]])].mean()
        return length if seen.mean() > 0.55 * usual else 0


# The eight ways out of a box's corners: along which side, past which other.
_ARMS = [(own, across) for own in range(4) for across in ((2, 3) if own < 2 else (0, 1))]


def _outermost(lines: list[Line]) -> list[Line]:
    """No more lines than can be combined quickly: short ones go first, then inner ones."""
    if len(lines) > 2 * _LINES_PER_SIDE:
        longest = max(line.seen.sum() for line in lines)
        lines = [line for line in lines if line.seen.sum() > 0.4 * longest]
    if len(lines) > 2 * _LINES_PER_SIDE:
        lines = lines[:_LINES_PER_SIDE] + lines[-_LINES_PER_SIDE:]
    return lines

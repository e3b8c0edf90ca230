"""The four-sided figures that the traced lines close, and how their corners are joined."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.lines import Line, meeting
from sheetwarp.detect.sites import SIDE_ENDS
from sheetwarp.pixels import Pixels

MIN_COVER = 0.45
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

    def span(self, side: int) -> Array:
        """Where a side starts and stops along its own axis."""
        return self.corners[list(SIDE_ENDS[side]), side // 2]

    def depth(self, side: int, line: Line) -> Array:
        """How far inside a side a line lies, at five places along it."""
        along = np.linspace(*self.span(side), 7)[1:-1]
        return (line.at(along) - self.sides[side].at(along)) * (-1 if side % 2 else 1)

    def cover(self, side: int, line: Line) -> float:
        """The share of a side's length over which a line is seen."""
        start, stop = self.span(side)
        return float(line.seen[(line.stations > start) & (line.stations < stop)].mean())

    def trimmed(self) -> "Box":
        return Box(tuple(line.between(*self.span(n)) for n, line in enumerate(self.sides)))

    def outline(self) -> list[Array]:
        return [line.points(np.linspace(*self.span(n), 17)) for n, line in enumerate(self.sides)]


class Mesh:
    """Level and upright lines, and where each meets each."""

    def __init__(self, pixels: Pixels, lines: tuple[list[Line], list[Line]]) -> None:
        self._pixels = pixels
        self._lines = [_outermost(group) for group in lines]
        level, upright = self._lines
        x = np.array([[float(line.at(line.stations.mean())) for line in upright]] * len(level))
        for _ in range(3):
            y = np.array([line.at(row) for line, row in zip(level, x, strict=True)])
            x = np.array([line.at(column) for line, column in zip(upright, y.T, strict=True)]).T
        self._meetings = (x, y.T)  # by axis: line, line across it → position along the first

    def innermost_box(self) -> Box | None:
        """The smallest large box whose sides end at its corners.

        That rules out grid lines and streets: the sides that they meet run on past them.
        """
        boxes = self._closed()
        while len(boxes):
            for axis, own, across, direction in _ARMS:
                line, other = boxes[0, own], boxes[0, across]
                if self._runs_on(axis, line, other, direction):
                    boxes = boxes[(boxes[:, own] != line) | (boxes[:, across] != other)]
                    break
            else:
                return Box(tuple(self._lines[n // 2][index] for n, index in enumerate(boxes[0])))
        return None

    def _closed(self) -> Array:
        """Rows of top, bottom, left and right line, smallest box first."""
        level, upright = self._covers(0), self._covers(1)
        closed = level[:, None] & level[None] & upright.transpose(1, 2, 0)[:, :, :, None]
        closed &= upright.transpose(1, 2, 0)[:, :, None, :]
        boxes = np.argwhere(closed)
        contrasts = [np.array([line.contrast for line in group]) for group in self._lines]
        ink = np.hstack([contrasts[0][boxes[:, :2]], contrasts[1][boxes[:, 2:]]])
        boxes = boxes[(ink.min(axis=1) > 0.3 * ink.max(axis=1)) & (boxes[:, 0] < boxes[:, 1])]
        top, bottom, left, right = boxes.T
        x, y = self._meetings
        width = x[top, right] + x[bottom, right] - x[top, left] - x[bottom, left]
        area = width * (y[left, bottom] + y[right, bottom] - y[left, top] - y[right, top])
        order = np.argsort(area, kind="stable")
        return boxes[order[area[order] > 0.35 * area.max(initial=0)]]

    def _covers(self, axis: int) -> Array:
        """Line, first line across, second line across → whether it joins the two."""
        joins = []
        for line, meetings in zip(self._lines[axis], self._meetings[axis], strict=True):
            total = np.concatenate([[0], np.cumsum(line.seen)])
            start = np.searchsorted(line.stations, meetings)[:, None]
            stop = start.T
            count, third = stop - start, np.maximum(stop - start, 0) // 3
            joins.append(
                (count >= len(line.stations) // 5)
                & (total[stop] - total[start] >= MIN_COVER * count)
                & (total[start + third] - total[start] >= 0.25 * third)
                & (total[stop] - total[stop - third] >= 0.25 * third)
            )
        return np.array(joins)

    def _runs_on(self, axis: int, index: int, across: int, direction: int) -> bool:
        """Whether a line goes on past a line across it, as far as a further one."""
        line, others = self._lines[axis][index], self._lines[1 - axis]
        meetings = self._meetings[axis][index]
        start = meetings[across] + direction * (others[across].width / 2 + 1.5)
        clear = (meetings - start) * direction - [other.width / 2 + 1.5 for other in others]
        beyond = np.sort(clear[clear >= 2])
        if not len(beyond):
            return False
        ahead = (line.stations - start) * direction
        for length in beyond:
            seen = line.seen[(ahead > 0) & (ahead < length)]
            if len(seen) >= 4 and seen.mean() >= 0.5:
                return True
        if beyond[0] > 5 * (line.stations[1] - line.stations[0]):
            return False
        return bool(line.inked(self._pixels, start, start + direction * beyond[0]).mean() > 0.5)


# The eight ways out of a box's corners: axis, own side, side across, direction.
_ARMS = [
    (own // 2, own, across, 1 if across % 2 else -1)
    for own in range(4)
    for across in ((2, 3) if own < 2 else (0, 1))
]


def _outermost(lines: list[Line]) -> list[Line]:
    """No more lines than can be combined quickly: short ones go first, then inner ones."""
    if len(lines) > 2 * _LINES_PER_SIDE:
        longest = max(line.seen.sum() for line in lines)
        lines = [line for line in lines if line.seen.sum() > 0.4 * longest]
    if len(lines) > 2 * _LINES_PER_SIDE:
        lines = lines[:_LINES_PER_SIDE] + lines[-_LINES_PER_SIDE:]
    return lines

"""A neatline from its four traced sides, and how well each corner is known."""

from dataclasses import dataclass, replace

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.neatline.sides import Side, meeting
from sheetwarp.detect.records import Neatline
from sheetwarp.fit.models.registry import solve_model

SIDE_NAMES = ("top", "right", "bottom", "left")
CORNER_NAMES = ("top left", "top right", "bottom right", "bottom left")
# For each corner, the upright side that gives its x and the level one that gives its y.
_SIDES_AT = ((3, 0), (1, 0), (1, 2), (3, 2))
# A side that is carried on through blank paper strays by about this share of the way.
_STRAYING = 0.003
# Pixels: a corner that is less sure than this is lost, and is fixed by other means too.
_LOST = 0.6
# Three corners of a real sheet give the fourth to about this share of its size.
_KEYSTONE = 0.001
_SIDE_POINTS = 65


@dataclass(frozen=True, eq=False)
class TracedNeatline:
    """Sides from the top and corners from the top left, clockwise.

    `doubt` is 4×2: the standard deviation of each corner's x and y, in pixels, that comes from
    carrying a side on where it is not seen.
    """

    sides: tuple[Side, ...]
    corners: Array
    doubt: Array

    @classmethod
    def of(cls, sides: list[Side]) -> "TracedNeatline":
        corners = np.array([meeting(sides[level], sides[upright]) for upright, level in _SIDES_AT])
        unseen = [
            [np.abs(np.subtract(sides[n].seen, corner[sides[n].axis])).min() for n in pair]
            for corner, pair in zip(corners, _SIDES_AT, strict=True)
        ]
        return cls(tuple(sides), corners, _STRAYING * np.array(unseen))

    @property
    def size(self) -> float:
        """The longer side, in pixels."""
        return float(np.ptp(self.corners, axis=0).max())

    @property
    def lost(self) -> Array:
        """A mask of the corners that lie in blank paper."""
        return self.doubt.max(axis=1) > _LOST

    def with_estimate(self, corners: Array, sigma: Array) -> "TracedNeatline":
        """With lost corners drawn towards an independent estimate, by their variances."""
        share = (self.doubt > _LOST) * self.doubt**2 / (self.doubt**2 + sigma**2)
        moved = self.corners + share * (corners - self.corners)
        return replace(self, corners=moved, doubt=self.doubt * np.sqrt(1 - share))

    def with_proportions(self, frame: Array) -> "TracedNeatline":
        """With each lost corner drawn to where the other three and the frame's shape put it."""
        if not self.lost.any():
            return self
        others = ~np.eye(4, dtype=bool)
        fourth = [solve_model("affine", frame[o], self.corners[o])(frame[~o])[0] for o in others]
        sigma = np.sqrt((_KEYSTONE * self.size) ** 2 + others @ self.doubt**2)
        return self.with_estimate(np.array(fourth), sigma)

    def outline(self) -> list[Array]:
        """Points along each side, from its corner to the next clockwise."""
        lines = []
        for index, side in enumerate(self.sides):
            ends = self.corners[[index, (index + 1) % 4]]
            points = side.points(np.linspace(ends[0], ends[1], _SIDE_POINTS)[:, side.axis])
            # A lost corner may have been moved off the side's own course.
            moves = ends - points[[0, -1]]
            lines.append(points + np.linspace(1, 0, _SIDE_POINTS)[:, None] ** 4 * moves[0])
            lines[-1] += np.linspace(0, 1, _SIDE_POINTS)[:, None] ** 4 * moves[1]
        return lines

    def record(self) -> Neatline:
        width = float(np.median([side.width for side in self.sides]))
        return Neatline(self.corners, tuple(self.outline()), width)

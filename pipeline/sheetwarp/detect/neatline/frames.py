"""The frames that the traced lines close, as many at once."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.neatline.junctions import Junctions, find_junctions
from sheetwarp.detect.neatline.lines import Lines

# A side must be inked over this share of its length, and span this share of the scan.
_LEAST_COVER, _LEAST_SPAN = 0.3, 0.22
# A border of several lines closes thousands of frames, which must not crowd out the neatline.
_MOST_FRAMES = 8000

# Sides are the top, right, bottom and left. Each has an axis (0 level, 1 upright), a way along the
# other axis that leads out of the frame (0 backwards, 1 forwards), and the sides at its two ends.
AXES, OUTWARDS = (0, 1, 0, 1), (0, 1, 1, 0)
ENDS = ((3, 1), (0, 2), (3, 1), (0, 2))


@dataclass(frozen=True, eq=False)
class Frames:
    """`sides` is frame × side, and indexes the level or the upright lines."""

    lines: tuple[Lines, Lines]
    junctions: tuple[Junctions, Junctions]
    sides: Array

    @classmethod
    def closed_by(cls, level: Lines, upright: Lines) -> "Frames":
        """Of very many, the likeliest on a first reckoning, and some for every top and bottom."""
        junctions = find_junctions(level, upright)
        across = _side_faults(junctions[0], level, upright)
        down = _side_faults(junctions[1], upright, level).transpose(1, 2, 0)
        faults = across[:, None] + across[None] + down[..., :, None] + down[..., None, :]
        pairs = faults.reshape(len(level) ** 2, -1)
        each = pairs.argmin(axis=1) + pairs.shape[1] * np.arange(len(pairs))
        closed = np.flatnonzero(np.isfinite(faults))
        if len(closed) > _MOST_FRAMES:
            worst = np.partition(faults.ravel()[closed], _MOST_FRAMES)[_MOST_FRAMES]
            closed = np.flatnonzero(faults <= worst)
        best = closed[np.argsort(faults.ravel()[closed], kind="stable")[:_MOST_FRAMES]]
        best = np.union1d(best, each[np.isfinite(pairs.ravel()[each])])
        top, bottom, left, right = np.unravel_index(best, faults.shape)
        return cls((level, upright), junctions, np.column_stack([top, right, bottom, left]))

    def __len__(self) -> int:
        return len(self.sides)

    def __getitem__(self, which: Array) -> "Frames":
        return replace(self, sides=self.sides[which])

    @property
    def scan_size(self) -> int:
        """The greyscale's longer side."""
        return max(lines.inked.shape[1] for lines in self.lines)

    @cached_property
    def corners(self) -> Array:
        """Frame × 4 × 2: top left, then clockwise."""
        level, upright = self.sides[:, [0, 0, 2, 2]], self.sides[:, [3, 1, 1, 3]]
        x, y = self.junctions[0].place[level, upright], self.junctions[1].place[upright, level]
        return np.stack([x, y], axis=-1)

    @cached_property
    def cover(self) -> Array:
        """Frame × side: the share that is inked."""
        shares = []
        for side, ends in enumerate(ENDS):
            met, where = self.junctions[AXES[side]], (self.sides[:, [side]], self.sides[:, ends])
            shares.append(np.diff(met.ink_before[where]) / np.diff(met.place[where]))
        return np.hstack(shares)

    def of_sides(self, *values: Array) -> Array:
        """Frame × side × ..., from values for each level line and for each upright one."""
        return np.stack([values[axis][self.sides[:, side]] for side, axis in enumerate(AXES)], 1)

    def beside_sides(self, *values: Array, inside: bool) -> Array:
        """Frame × side × ..., from line × way × ... for the level and the upright lines."""
        return np.stack(
            [values[AXES[n]][self.sides[:, n], OUTWARDS[n] ^ inside] for n in range(4)], axis=1
        )

    def at_ends(self, *values: Array, inside: bool) -> Array:
        """Frame × side × end, from junctions' values: the two lines that leave each side."""
        return np.stack(
            [
                values[1 - AXES[n]][OUTWARDS[n] ^ inside][
                    self.sides[:, ENDS[n]], self.sides[:, [n]]
                ]
                for n in range(4)
            ],
            axis=1,
        )


def _side_faults(junctions: Junctions, lines: Lines, across: Lines) -> Array:
    """Line × first end × second end: how bare, overlong and unlike its neighbours such a side is.

    Infinite where it cannot be a side.
    """
    length = junctions.place[:, None] - junctions.place[:, :, None]
    inked = junctions.ink_before[:, None] - junctions.ink_before[:, :, None]
    cover = inked / np.maximum(length, 1)
    closed = (cover > _LEAST_COVER) & (length > _LEAST_SPAN * lines.inked.shape[1])
    unlike = np.abs(np.log(lines.width[:, None] / across.width))
    first, second = (junctions.far + unlike) / 4
    return np.where(closed, 1 - cover + first[:, :, None] + second[:, None], np.inf).astype("f4")

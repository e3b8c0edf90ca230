"""Which grids the lookalikes of a sheet fall on, more often than chance would have it."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.marks.expected import axes_along, cell_axes, frame_ring, in_grid
from sheetwarp.detect.marks.grid import to_scan
from sheetwarp.detect.marks.lookalikes import Lookalikes
from sheetwarp.detect.neatline.shape import MAX_DISTORTION
from sheetwarp.detect.records import Layout

# Paper moves a mark by up to this share of the sheet, or this many pixels.
_TOLERANCE, _LEAST_TOLERANCE = 0.002, 3.5
# The grids that are tried have cells up to this many times larger or smaller than the index's, or
# else are turned by up to this many radians, as the grid of the next zone is.
_SCALE, _TURN = 1.6, 0.1
# The logarithm of the odds that a grid needs to be worth a search; this many are searched.
_LEAST_ODDS, _PROPOSALS = 9, 3
# A cell is cut into at least this many bins each way.
_LEAST_BINS = 5


@dataclass(frozen=True, eq=False)
class Lattice:
    """A grid on the scan. Its coordinates are (the index's − `middle`) @ `matrix` − `phase`, in
    cells. `odds` is the logarithm of how much better it explains the lookalikes than chance does.
    """

    middle: Array
    matrix: Array
    phase: Array
    odds: float

    def layout(self, named: Layout) -> Layout:
        """With this grid in place of the index's."""
        spacing, inverse = named.grid, np.linalg.inv(self.matrix)
        assert spacing is not None

        def to_plane(nodes: Array) -> Array:
            cells = (nodes / spacing + self.phase) @ inverse + self.middle
            return named.grid_to_plane(cells * spacing)

        def from_plane(plane: Array) -> Array:
            cells = named.plane_to_grid(plane) / spacing - self.middle
            return (cells @ self.matrix - self.phase) * spacing

        return replace(named, grid_to_plane=to_plane, plane_to_grid=from_plane)


@dataclass(frozen=True, eq=False)
class Votes:
    """Lookalikes in cells of the index's grid from its `middle`: crosses, and the ticks that tell
    of each axis. `cell` is a cell's sides in pixels, and `reach` half the sheet in cells.
    """

    middle: Array
    crosses: Array
    ticks: list[Array]
    cell: Array
    reach: float
    tolerance: float  # pixels

    @classmethod
    def of(cls, found: Lookalikes, layout: Layout, corners: Array) -> "Votes":
        assert layout.grid is not None
        spacing, to_pixels, ring = layout.grid, to_scan(layout, corners), frame_ring(layout)
        around = in_grid(layout, ring)
        middle = np.round(around.mean(axis=0) / spacing)

        def in_cells(positions: Array) -> Array:
            if not len(positions):
                return np.empty((0, 2))
            return layout.plane_to_grid(to_pixels.inverse(positions)) / spacing - middle

        sides = list(zip(found.ticks, around.reshape(4, -1, 2), strict=True))
        ticks = [
            in_cells(np.vstack([each for each, edge in sides if axis in axes_along(edge)]))
            for axis in (0, 1)
        ]
        cell = np.linalg.norm(cell_axes(layout, to_pixels, ring), axis=1)
        tolerance = max(_LEAST_TOLERANCE, _TOLERANCE * np.ptp(corners, axis=0).max())
        reach = np.ptp(around, axis=0).max() / spacing / 2
        return cls(middle, in_cells(found.crosses), ticks, cell, reach, tolerance)

    def odds_as_named(self) -> float:
        """For the index's own grid."""
        odds = self._odds(np.eye(2))
        return float(odds[np.ix_([-1, 0], [-1, 0])].max())

    def other_grids(self) -> list[Lattice]:
        """Shifted, larger, smaller or turned, the likeliest first."""
        step = self.tolerance / (self.reach * self.cell.min())
        scales, stretches, turns = (
            step * np.arange(-int(most / step), int(most / step) + 1)
            for most in (np.log(_SCALE), MAX_DISTORTION, _TURN)
        )
        matrices = [np.diag(np.exp([s, s + more])) for s, more in product(scales, stretches)]
        squared = self.cell[:, None] / self.cell
        matrices += [
            np.array([[np.cos(t), np.sin(t)], [-np.sin(t), np.cos(t)]]) * squared for t in turns
        ]
        lattices = sorted(map(self._best_phase, matrices), key=lambda each: -each.odds)
        kept: list[Lattice] = []
        for lattice in lattices:
            if lattice.odds < _LEAST_ODDS or len(kept) == _PROPOSALS:
                break
            if all(np.abs(lattice.matrix - other.matrix).max() > 4 * step for other in kept):
                kept.append(lattice)
        return kept

    def _best_phase(self, matrix: Array) -> Lattice:
        odds = self._odds(matrix)
        # A window is two bins wide, so its middle is the second one's start.
        phase = (np.array(np.unravel_index(odds.argmax(), odds.shape)) + 1) / odds.shape
        return Lattice(self.middle, matrix, phase - np.round(phase), float(odds.max()))

    def _odds(self, matrix: Array) -> Array:
        """Phase in x × phase in y: the lookalikes, folded into one cell, against an even spread."""
        bins = np.maximum(self.cell / np.abs(matrix.diagonal()) / self.tolerance, _LEAST_BINS)
        bins = bins.astype(int)
        x, y = (np.floor(self.crosses @ matrix * bins).astype(int) % bins).T
        counts = np.bincount(x * bins[1] + y, minlength=bins.prod()).reshape(bins)
        counts = counts + np.roll(counts, -1, axis=0)
        odds = _poisson_odds(counts + np.roll(counts, -1, axis=1))
        for axis, (ticks, count) in enumerate(zip(self.ticks, bins, strict=True)):
            folded = np.floor(ticks @ matrix[:, axis] * count).astype(int) % count
            counts = np.bincount(folded, minlength=count)
            odds += np.expand_dims(_poisson_odds(counts + np.roll(counts, -1)), 1 - axis)
        return odds


def _poisson_odds(counts: Array) -> Array:
    """The log-likelihood ratio of each count's own rate to the mean, where it is above that."""
    usual = counts.mean() + 0.1
    excess = np.maximum(np.arange(counts.max() + 1), usual)
    return (excess * np.log(excess / usual) - excess + usual)[counts]

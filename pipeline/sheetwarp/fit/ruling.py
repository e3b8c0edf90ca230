"""A sheet's points as measurements across its ruled lines: the grid lines and the neatline.

A crossing measures two lines, each across its own direction. A point of a traced side measures
only one. Kept apart so, the error that a whole line shares can be told from that of the paper.
"""

from dataclasses import dataclass, fields

import numpy as np

from sheetwarp.arrays import Array, Mapping2D
from sheetwarp.fit.model import Transform
from sheetwarp.fit.numeric import jacobian
from sheetwarp.points import PointSet

# What a measurement is across: no line, a side of the neatline (0 to 3), or a grid line.
NO_LINE, _FIRST_GRID_LINE = -1, 4
# A target this close to a line, in cells or in lengths of the frame, is on it but for rounding.
_ON_GRID_LINE, _ON_FRAME = 1e-4, 2e-5
# Enough to follow a side that bows or waves, and too few to outweigh a grid.
_POINTS_PER_SIDE = 15
# A corner is where two long lines meet, and where the neighbouring sheets must meet this one.
_CORNER_WEIGHT = 4


@dataclass(frozen=True, eq=False)
class Ruling:
    """The lines that are ruled on a sheet. Whatever it lacks is None, or empty."""

    to_cells: Mapping2D | None  # from the target to coordinates whose whole values are grid lines
    frame: Array | None  # 4×K×2 in the target: each side from its corner to the next
    traced: tuple[Array, ...] = ()  # each side of the neatline in pixels, corner to corner
    detected: tuple[str, ...] = ()  # the ids of the points that detection found

    def are_corners(self, targets: Array) -> Array:
        if self.frame is None:
            return np.zeros(len(targets), bool)
        distances = np.linalg.norm(targets[:, None] - self.frame[:, 0], axis=2)
        return distances.min(axis=1) < _ON_FRAME * np.ptp(self.frame[:, 0], axis=0).max()


@dataclass(frozen=True, eq=False)
class Measurements:
    """M misses of a fit, each in one direction."""

    point: Array  # the index of its control point; -1 for a point of a traced side
    target: Array  # M×2
    direction: Array  # M×2 unit vectors
    miss: Array  # fitted minus given along that direction, in pixels
    weight: Array
    line: Array  # the number of the line that it is across
    along: Array  # where on that line, from -1 to 1

    def __len__(self) -> int:
        return len(self.miss)

    def __getitem__(self, which: Array) -> "Measurements":
        return Measurements(*(getattr(self, field.name)[which] for field in fields(self)))

    def __add__(self, other: "Measurements") -> "Measurements":
        names = (field.name for field in fields(self))
        return Measurements(*(np.concatenate([getattr(self, n), getattr(other, n)]) for n in names))

    @property
    def on_grid(self) -> Array:
        return self.line >= _FIRST_GRID_LINE

    @property
    def on_neatline(self) -> Array:
        return (self.line != NO_LINE) & ~self.on_grid

    @property
    def grid_lines(self) -> Array:
        return np.unique(self.line[self.on_grid])


def measure(ruling: Ruling, points: PointSet, fitted: Transform, pixel: float) -> Measurements:
    """Two measurements for each point, in their order, then those of the traced sides.

    `pixel` is the size of a pixel in the target.
    """
    count, targets = len(points), points.target
    directions = np.tile(np.eye(2), (count, 1, 1))
    lines, along = np.full((count, 2), NO_LINE), np.zeros((count, 2))
    weights = np.column_stack(2 * [points.weights / points.weights.mean()])
    if ruling.to_cells:
        cells, directions = ruling.to_cells(targets), jacobian(ruling.to_cells, targets, pixel)
        directions /= np.linalg.norm(directions, axis=2, keepdims=True)
        numbers = 2 * (cells.round() - cells.round().min(axis=0)).astype(int) + [0, 1]
        lines = np.where(
            np.abs(cells - cells.round()) < _ON_GRID_LINE, _FIRST_GRID_LINE + numbers, NO_LINE
        )
        along = (2 * (cells - cells.min(axis=0)) / np.ptp(cells, axis=0).clip(1) - 1)[:, ::-1]
    if ruling.frame is not None:
        near = _ON_FRAME * np.ptp(ruling.frame[:, 0], axis=0).max()
        nearest, normals, sides, shares = _on_frame(ruling.frame, targets)
        # The side takes the place of the axis that has no line here, or whose line is the side.
        likeness = np.abs(directions @ normals[..., None])[..., 0] - 0.9 * (lines != NO_LINE)
        rows = np.flatnonzero(np.linalg.norm(nearest - targets, axis=1) < near)
        replaced = rows, likeness.argmax(axis=1)[rows]
        directions[replaced], lines[replaced] = normals[rows], sides[rows]
        along[replaced] = shares[rows]
        # A corner ends one side and starts the next.
        corner = ruling.are_corners(targets)
        lines[corner] = (sides + (shares > 0))[corner, None] + np.array([-1, 0])
        lines[corner] %= 4
        along[corner] = 1, -1
        directions[corner] = _normals(ruling.frame)[lines[corner], [-1, 0]]
        weights[corner] *= _CORNER_WEIGHT
    misses = directions @ (fitted(points.source) - targets)[..., None] / pixel
    found = Measurements(
        np.arange(count).repeat(2),
        targets.repeat(2, axis=0),
        directions.reshape(-1, 2),
        *(column.ravel() for column in (misses, weights, lines, along)),
    )
    if ruling.frame is not None and ruling.traced:
        found += _sides(ruling.frame, ruling.traced, fitted, pixel)
    return found


def _sides(
    frame: Array, traced: tuple[Array, ...], fitted: Transform, pixel: float
) -> Measurements:
    shares = np.linspace(0, 1, _POINTS_PER_SIDE + 2)
    picked = [side[np.unique((shares * (len(side) - 1)).round().astype(int))] for side in traced]
    landed = fitted(np.vstack([side[1:-1] for side in picked]))
    nearest, normals, sides, along = _on_frame(frame, landed)
    misses = ((landed - nearest) * normals).sum(axis=1) / pixel
    ones = np.ones(len(landed), int)
    return Measurements(-ones, nearest, normals, misses, ones, sides, along)


def _on_frame(frame: Array, places: Array) -> tuple[Array, Array, Array, Array]:
    """For N places: the frame's nearest point, its normal, its side, and where on that side."""
    import shapely

    length = frame.shape[1] - 1
    ring = np.vstack([*frame[:, :-1], frame[0, :1]])
    reach = np.append(0, np.linalg.norm(np.diff(ring, axis=0), axis=1).cumsum())
    at = shapely.line_locate_point(shapely.LineString(ring), shapely.points(places))
    nearest = np.column_stack([np.interp(at, reach, axis) for axis in ring.T])
    sides, steps = np.divmod(np.interp(at, reach, np.arange(len(ring))) % (4 * length), length)
    sides = sides.astype(int)
    return nearest, _normals(frame)[sides, steps.astype(int)], sides, 2 * steps / length - 1


def _normals(frame: Array) -> Array:
    """4×(K − 1)×2 unit vectors, across each stretch of each side."""
    steps = np.diff(frame, axis=1)
    return steps[..., ::-1] * [-1, 1] / np.linalg.norm(steps, axis=2, keepdims=True)

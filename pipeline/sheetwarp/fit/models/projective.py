"""The projective model, which takes any four points to any other four."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import FitError
from sheetwarp.fit.least_squares import least_squares, require_points
from sheetwarp.fit.model import Estimate, SavedStep
from sheetwarp.fit.numeric import normalisation
from sheetwarp.points import PointSet

_NAMES = ("a0", "a1", "a2", "b0", "b1", "b2", "c1", "c2")
# Where each parameter stands in the flattened 3×3 matrix.
_CELLS = [2, 0, 1, 5, 3, 4, 6, 7]


@dataclass(frozen=True, eq=False)
class Projective:
    """offset + a homography of (point − centre)."""

    TYPE: ClassVar = "projective"
    centre: Array
    offset: Array
    matrix: Array

    def __call__(self, points: Array) -> Array:
        return self.offset + _apply(self.matrix, points - self.centre)

    def inverse(self, points: Array) -> Array:
        return self.centre + _apply(np.linalg.inv(self.matrix), points - self.offset)

    def to_json(self) -> SavedStep:
        return {"type": self.TYPE} | {key: value.tolist() for key, value in vars(self).items()}

    @classmethod
    def from_json(cls, saved: SavedStep) -> "Projective":
        shapes = {"centre": (2,), "offset": (2,), "matrix": (3, 3)}
        return cls(*(np.array(saved[key], float).reshape(shape) for key, shape in shapes.items()))

    def proj_step(self) -> None:
        return None


def solve_projective(points: PointSet) -> Estimate:
    """X = (a0 + a1·x + a2·y) / (1 + c1·x + c2·y), and Y likewise with b."""
    require_points(len(points), 8)
    centre, radius = normalisation(points.source)
    offset, reach = normalisation(points.target)
    source, target = (points.source - centre) / radius, (points.target - offset) / reach

    # The linear form gives a start; Gauss-Newton then minimises the true residuals.
    step = least_squares(_rows(source, target), target, points.weights)[0]
    unknowns = np.zeros(8)
    for _ in range(50):
        unknowns = unknowns + step
        misfit = target - _apply(_matrix(unknowns), source)
        if not np.isfinite(misfit).all():
            raise FitError("folds over between the points")
        step, cofactor = least_squares(_slopes(unknowns, source), misfit, points.weights)
        if np.abs(step).max() < 1e-13:
            break
    if np.linalg.cond(_matrix(unknowns)) > 1e9:
        raise FitError("not determined: the points lie on too few lines or places")

    def design(at: Array) -> Array:
        return reach * _slopes(unknowns, (at - centre) / radius)

    grow, shrink = np.diag([reach, reach, 1]), np.diag([1 / radius, 1 / radius, 1])
    before, after = shrink @ _shift(-centre), _shift(offset) @ grow
    whole = (after @ _matrix(unknowns) @ before).ravel()
    by_unknown = np.kron(after, before.T)[:, _CELLS]
    to_user = (by_unknown - np.outer(whole / whole[8], by_unknown[8]))[_CELLS] / whole[8]
    transform = Projective(centre, offset, grow @ _matrix(unknowns) @ shrink)
    values = whole[_CELLS] / whole[8]
    return Estimate(transform, design, cofactor / reach**2, _NAMES, values, to_user)


def _apply(matrix: Array, points: Array) -> Array:
    """NaN beyond the horizon."""
    mapped = points @ matrix[:, :2].T + matrix[:, 2]
    return mapped[:, :2] / np.where(mapped[:, 2:] > 0, mapped[:, 2:], np.nan)


def _matrix(unknowns: Array) -> Array:
    cells = np.ones(9)
    cells[_CELLS] = unknowns
    return cells.reshape(3, 3)


def _shift(by: Array) -> Array:
    return np.array([[1, 0, by[0]], [0, 1, by[1]], [0, 0, 1]])


def _rows(source: Array, target: Array) -> Array:
    rows = np.zeros((len(source), 2, 8))
    rows[:, 0, :3] = rows[:, 1, 3:6] = np.column_stack([np.ones(len(source)), source])
    rows[:, :, 6:] = -target[:, :, None] * source[:, None, :]
    return rows


def _slopes(unknowns: Array, source: Array) -> Array:
    divisor = 1 + source @ unknowns[6:]
    return _rows(source, _apply(_matrix(unknowns), source)) / divisor[:, None, None]

"""The thin-plate spline: the smoothest surface through every point."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import FitError
from sheetwarp.fit.model import Interpolation, SavedStep
from sheetwarp.fit.numeric import determinant, invert, normalisation
from sheetwarp.points import PointSet

# Points × knots worked on at once.
_CHUNK = 500_000
MAX_KNOTS = 5000


@dataclass(frozen=True, eq=False)
class ThinPlateSpline:
    """Far from its knots it tends to an affine mapping."""

    TYPE: ClassVar = "thin_plate_spline"
    centre: Array
    radius: float
    offset: Array
    knots: Array  # K×2, normalised
    coefficients: Array  # (K + 3)×2: one row per knot, then 1, u and v

    def __call__(self, points: Array) -> Array:
        return self.offset + self._value_and_slope((points - self.centre) / self.radius)[0]

    def inverse(self, points: Array) -> Array:
        return self.centre + self.radius * invert(self._value_and_slope, points - self.offset)

    def folds_near_knots(self) -> bool:
        """Two close points that disagree make a fold too small for a lattice to find."""
        from scipy.spatial import KDTree

        nearest = KDTree(self.knots).query(self.knots, k=[2])[1][:, 0]
        places = np.vstack([self.knots, (self.knots + self.knots[nearest]) / 2])
        areas = determinant(self._value_and_slope(places)[1])
        return bool(areas.min() <= 0 <= areas.max())

    def _value_and_slope(self, unit: Array) -> tuple[Array, Array]:
        bends, constant, linear = np.split(self.coefficients, [-3, -2])
        value = constant + unit @ linear
        slope = np.tile(linear.T, (len(unit), 1, 1))
        size = max(1, _CHUNK // len(self.knots))
        for start in range(0, len(unit), size):
            part = slice(start, start + size)
            du, dv, kernel, logarithm = _kernel(unit[part], self.knots)
            value[part] += kernel @ bends
            rate = 2 * (logarithm + 1)
            slope[part, :, 0] += (rate * du) @ bends
            slope[part, :, 1] += (rate * dv) @ bends
        return value, slope

    def to_json(self) -> SavedStep:
        fields = {key: np.asarray(value).tolist() for key, value in vars(self).items()}
        return {"type": self.TYPE} | fields

    @classmethod
    def from_json(cls, saved: SavedStep) -> "ThinPlateSpline":
        return cls(
            np.array(saved["centre"], float).reshape(2),
            float(saved["radius"]),
            np.array(saved["offset"], float).reshape(2),
            np.array(saved["knots"], float).reshape(-1, 2),
            np.array(saved["coefficients"], float).reshape(len(saved["knots"]) + 3, 2),
        )

    def proj_step(self) -> None:
        return None


def solve_spline(points: PointSet) -> Interpolation:
    count = len(points)
    if count > MAX_KNOTS:
        raise FitError(f"takes at most {MAX_KNOTS} points; piecewise_affine takes more")
    centre, radius = normalisation(points.source)
    offset = points.target.mean(axis=0)
    knots = (points.source - centre) / radius
    affine = np.column_stack([np.ones(count), knots])
    system = np.block([[_kernel(knots, knots)[2], affine], [affine.T, np.zeros((3, 3))]])
    wanted = np.vstack([points.target - offset, np.zeros((3, 2))])
    coefficients = np.linalg.solve(system, wanted)
    # Rippa's identity gives every left-out residual from this one system.
    diagonal = np.diag(np.linalg.inv(system))[:count, None]
    left_out = -coefficients[:count] / np.where(diagonal > 1e-12, diagonal, np.nan)
    spline = ThinPlateSpline(centre, radius, offset, knots, coefficients)
    return Interpolation(spline, left_out, spline.folds_near_knots())


def _kernel(unit: Array, knots: Array) -> tuple[Array, Array, Array, Array]:
    """The offsets from each knot, r²·ln r² and ln r²."""
    du, dv = unit[:, :1] - knots[:, 0], unit[:, 1:] - knots[:, 1]
    squared = du * du + dv * dv
    logarithm = np.log(np.maximum(squared, 1e-300))
    return du, dv, squared * logarithm, logarithm

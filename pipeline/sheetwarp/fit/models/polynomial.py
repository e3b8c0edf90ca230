"""A plane polynomial: the form that similarity, affine, bilinear and conformal fits all take."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.model import SavedStep
from sheetwarp.fit.numeric import invert


def monomials(points: Array, powers: Array) -> Array:
    """N×T values of xⁱyʲ for T rows (i, j)."""
    table = np.ones((powers.max() + 1, 2, len(points)))
    for power in range(1, len(table)):
        table[power] = table[power - 1] * points.T
    return (table[powers[:, 0], 0] * table[powers[:, 1], 1]).T


@dataclass(frozen=True, eq=False)
class Polynomial:
    """offset + Σ coefficient · uⁱvʲ, where (u, v) = (point − centre) / scale."""

    TYPE: ClassVar = "polynomial"
    centre: Array
    scale: Array
    offset: Array
    powers: Array  # T×2
    coefficients: Array  # T×2

    def __call__(self, points: Array) -> Array:
        unit = (np.asarray(points, float) - self.centre) / self.scale
        return self.offset + monomials(unit, self.powers) @ self.coefficients

    def inverse(self, points: Array) -> Array:
        wanted = np.asarray(points, float) - self.offset
        return self.centre + self.scale * invert(self._value_and_slope, wanted)

    def _value_and_slope(self, unit: Array) -> tuple[Array, Array]:
        slopes = [
            monomials(unit, np.maximum(self.powers - lowered, 0))
            @ (self.coefficients * self.powers[:, axis, None])
            for axis, lowered in enumerate(np.eye(2, dtype=int))
        ]
        return monomials(unit, self.powers) @ self.coefficients, np.stack(slopes, axis=2)

    def to_json(self) -> SavedStep:
        return {"type": self.TYPE} | {key: value.tolist() for key, value in vars(self).items()}

    @classmethod
    def from_json(cls, saved: SavedStep) -> "Polynomial":
        return cls(
            np.array(saved["centre"], float).reshape(2),
            np.array(saved["scale"], float).reshape(2),
            np.array(saved["offset"], float).reshape(2),
            np.array(saved["powers"], int).reshape(-1, 2),
            np.array(saved["coefficients"], float).reshape(len(saved["powers"]), 2),
        )

    def proj_step(self) -> str:
        degree = int(self.powers.sum(axis=1).max())
        terms = np.zeros((degree + 1, degree + 1, 2))
        for (i, j), pair in zip(self.powers, self.coefficients, strict=True):
            terms[i, j] = pair / (self.scale[0] ** i * self.scale[1] ** j)
        terms[0, 0] += self.offset
        if degree == 1:
            x, y = self(np.zeros((1, 2)))[0].tolist()
            (s11, s21), (s12, s22) = terms[1, 0].tolist(), terms[0, 1].tolist()
            return f"+proj=affine +xoff={x} +yoff={y} +s11={s11} +s12={s12} +s21={s21} +s22={s22}"
        # PROJ runs through x first for the easting and through y first for the northing.
        order = [(fast, slow) for slow in range(degree + 1) for fast in range(degree + 1 - slow)]
        east = ",".join(str(terms[fast, slow, 0]) for fast, slow in order)
        north = ",".join(str(terms[slow, fast, 1]) for fast, slow in order)
        return (
            f"+proj=horner +ellps=GRS80 +deg={degree} +range=1e9"
            f" +inv_tolerance={1e-11 * self.scale.max():.1e}"
            f" +fwd_origin={self.centre[0]},{self.centre[1]} +fwd_u={east} +fwd_v={north}"
        )

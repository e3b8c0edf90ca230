"""Mappings from one datum's geocentric coordinates to another's."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.geodesy.ellipsoids import Ellipsoid
from sheetwarp.geodesy.mercator import near_longitude

ARC_SECOND = np.pi / 648_000
PPM = 1e-6


@dataclass(frozen=True, eq=False)
class Helmert:
    """A similarity about `pivot`, with small rotations in the coordinate frame convention."""

    translation: Array  # metres
    rotation: Array  # arc-seconds
    scale: float  # ppm
    pivot: Array

    # The height of a point that has none, as PROJ takes it.
    usual_height = 0.0

    @property
    def _matrix_less_identity(self) -> Array:
        s = self.scale * PPM
        x, y, z = self.rotation * ARC_SECOND * (1 + s)
        return np.array([[s, z, -y], [-z, s, x], [y, -x, s]])

    @property
    def _inverse_matrix(self) -> Array:
        return np.linalg.inv(np.eye(3) + self._matrix_less_identity)

    def __call__(self, points: Array) -> Array:
        # The small shift is summed first, so that the pivot leaves no trace in the rounding.
        return points + ((points - self.pivot) @ self._matrix_less_identity.T + self.translation)

    def inverse(self, points: Array) -> Array:
        return (points - self.pivot - self.translation) @ self._inverse_matrix.T + self.pivot

    def to_json(self) -> dict[str, object]:
        return {"type": "helmert", **{k: np.asarray(v).tolist() for k, v in vars(self).items()}}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Helmert":
        translation, rotation, pivot = (
            np.array(saved[key], float).reshape(3) for key in ("translation", "rotation", "pivot")
        )
        return cls(translation, rotation, float(saved["scale"]), pivot)

    def proj_step(self) -> str:
        method = "molobadekas" if self.pivot.any() else "helmert"
        words = [f"+proj={method}", _along_axes("+{}", self.translation)]
        if self.rotation.any() or self.scale or self.pivot.any():
            rotation = _along_axes("+r{}", self.rotation)
            words.append(f"{rotation} +s={self.scale} +convention=coordinate_frame")
        if self.pivot.any():
            words.append(_along_axes("+p{}", self.pivot))
        return " ".join(words)

    def inverse_proj_step(self) -> str:
        """As an affine step: PROJ's own inverse transposes the matrix, which is not exact."""
        cells = np.ndenumerate(self._inverse_matrix)
        matrix = " ".join(f"+s{row + 1}{column + 1}={cell}" for (row, column), cell in cells)
        return f"+proj=affine {_along_axes('+{}off', self.inverse(np.zeros(3)))} {matrix}"


@dataclass(frozen=True, eq=False)
class PolynomialShift:
    """Shifts of second degree in latitude, longitude (radians) and height on `ellipsoid`."""

    ellipsoid: Ellipsoid
    meridian: float  # degrees; longitudes run on from here, so that 180° is no seam
    usual_height: float  # of the fitted points: the polynomial does not hold far from it
    coefficients: Array

    def __call__(self, points: Array) -> Array:
        return points + self._shift(points)

    def inverse(self, points: Array) -> Array:
        found = points
        for _ in range(50):
            before, found = found, points - self._shift(found)
            unsettled = np.abs(found - before).max(axis=1) > 1e-7
            if not unsettled.any():
                break
        return np.where(unsettled[:, None], np.nan, found)

    def _shift(self, points: Array) -> Array:
        return polynomial_terms(self.ellipsoid.geodetic(points), self.meridian) @ self.coefficients

    def to_json(self) -> dict[str, object]:
        return {
            "type": "polynomial_shift",
            "ellipsoid": self.ellipsoid.to_json(),
            "meridian": self.meridian,
            "usual_height": self.usual_height,
            "coefficients": self.coefficients.tolist(),
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "PolynomialShift":
        return cls(
            Ellipsoid.from_json(saved["ellipsoid"]),
            float(saved["meridian"]),
            float(saved["usual_height"]),
            np.array(saved["coefficients"], float).reshape(10),
        )

    def proj_step(self) -> None:
        return None

    def inverse_proj_step(self) -> None:
        return None


Shift = Helmert | PolynomialShift


def shift_from_json(saved: dict[str, Any]) -> Shift:
    return (Helmert if saved["type"] == "helmert" else PolynomialShift).from_json(saved)


def polynomial_terms(geodetic: Array, meridian: float) -> Array:
    """N×3×10 terms of A0, B0, C0 and A to G: Equation 14 of Habib, Farghal and Taani (2022)."""
    lon = np.radians(near_longitude(geodetic[:, 0], meridian))
    lat, h = np.radians(geodetic[:, 1]), geodetic[:, 2]
    zero, one = np.zeros(len(h)), np.ones(len(h))
    square = lat**2 + lon**2 + h**2
    rows = [
        [one, zero, zero, lat, lon, -h, zero, 2 * lat**2 - square, 2 * lat * lon, 2 * lat * h],
        [zero, one, zero, lon, -lat, zero, h, 2 * lat * lon, 2 * lon**2 - square, 2 * lon * h],
        [zero, zero, one, h, zero, lat, -lon, 2 * lat * h, 2 * lon * h, 2 * h**2 - square],
    ]
    return np.array(rows).transpose(2, 0, 1)


def _along_axes(key: str, values: Array) -> str:
    return " ".join(f"{key.format(axis)}={v}" for axis, v in zip("xyz", values, strict=True))

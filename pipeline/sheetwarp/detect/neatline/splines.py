"""Penalised splines (Eilers and Marx), fitted to many rows of values at once."""

from dataclasses import dataclass

import numpy as np

from sheetwarp.arrays import Array


@dataclass(frozen=True)
class Smoother:
    """Cubic B-splines on `spans` equal spans from 0 to 1.

    `stiffness` penalises what is no parabola, and `straightness` what is no straight line; both
    are in the weight of one value. So where there are no values, a curve keeps its course.
    """

    spans: int
    stiffness: float
    straightness: float

    def basis(self, places: Array) -> Array:
        distance = np.abs(
            np.clip(places, 0, 1)[:, None] * self.spans - np.arange(-1, self.spans + 2)
        )
        return (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6

    def fit(self, basis: Array, values: Array, weights: Array) -> Array:
        """The coefficients, curves × splines, from values and weights of curves × places."""
        second, third = (np.diff(np.eye(basis.shape[1]), order, axis=0) for order in (2, 3))
        penalty = self.straightness * second.T @ second + self.stiffness * third.T @ third
        weights = weights.astype(float) + 1e-6
        products = (basis[:, :, None] * basis[:, None]).reshape(len(basis), -1)
        normal = (weights @ products).reshape(-1, *penalty.shape) + penalty
        return np.linalg.solve(normal, ((weights * values) @ basis)[..., None])[..., 0]

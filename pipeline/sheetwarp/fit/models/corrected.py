"""A parametric mapping with a smooth correction on top, for paper that no polynomial follows."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.model import SavedStep, Transform

# The first functions along each axis are 1, t, t² and t³. Sines follow.
POWER_COUNT = 4
_MAX_STEPS = 60


def axis_functions(shares: Array, count: int) -> Array:
    """N×count values at N shares of the way across the box. Beyond the box they stay level."""
    shares = np.clip(shares, 0, 1)
    values = np.empty((count, len(shares)))
    values[0] = 1
    for power in range(1, POWER_COUNT):
        values[power] = values[power - 1] * (2 * shares - 1)
    # Each sine from the two before it, which is several times faster than calling sin.
    before, sine, factor = 0 * shares, np.sin(np.pi * shares), 2 * np.cos(np.pi * shares)
    for row in range(POWER_COUNT, count):
        values[row] = sine
        before, sine = sine, factor * sine - before
    return values.T


@dataclass(frozen=True, eq=False)
class Corrected:
    """The point p goes to the q for which trend(p) = q + displacement(q).

    The displacement is a function of the target, so that the inverse, which every output pixel
    needs, takes no iteration of its own.
    """

    TYPE: ClassVar = "corrected"
    trend: Transform
    low: Array  # the corner of the box, in the target
    size: Array
    coefficients: Array  # 2×K×K: by target axis, function of x and function of y

    def __call__(self, points: Array) -> Array:
        rough = found = self.trend(points)
        # Paper stretches by well under 1 %, so each step gains two digits or more.
        for _ in range(_MAX_STEPS):
            before, found = found, rough - self.displacement(found)
            moving = np.abs(found - before) > 1e-11 * self.size + 1e-15 * np.abs(found)
            if not moving.any():
                break
        return np.where(moving.any(axis=1, keepdims=True), np.nan, found)

    def inverse(self, points: Array) -> Array:
        return self.trend.inverse(points + self.displacement(points))

    def displacement(self, targets: Array) -> Array:
        shares = (targets - self.low) / self.size
        along_x, along_y = (axis_functions(axis, self.coefficients.shape[1]) for axis in shares.T)
        return np.einsum("dnk,nk->nd", along_x @ self.coefficients, along_y)

    def to_json(self) -> SavedStep:
        arrays = {key: getattr(self, key).tolist() for key in ("low", "size", "coefficients")}
        return {"type": self.TYPE, "trend": self.trend.to_json()} | arrays

    @classmethod
    def around(cls, trend: Transform, saved: SavedStep) -> "Corrected":
        """From the saved step, whose "trend" has been read already."""
        low, size = (np.array(saved[key], float).reshape(2) for key in ("low", "size"))
        count = len(saved["coefficients"] and saved["coefficients"][0])
        if count < POWER_COUNT or not (size > 0).all():
            raise ValueError("no correction")
        return cls(
            trend, low, size, np.array(saved["coefficients"], float).reshape(2, count, count)
        )

    def proj_step(self) -> None:
        return None

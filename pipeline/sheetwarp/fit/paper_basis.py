"""The functions that the paper's distortion is built from, and how large each is likely to be.

Sines over a box, with variances from the spectrum of a Matérn covariance, approximate a Gaussian
process (Solin and Särkkä's reduced-rank method), at a cost that does not grow with the points.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.model import Transform
from sheetwarp.fit.models.corrected import POWER_COUNT, Corrected, axis_functions
from sheetwarp.fit.models.polynomial_models import POWERS

# Sines vanish on their box, so it reaches this share of the sheet beyond each side.
_MARGIN = 0.2
# Waves above this frequency, times the correlation length, hold 0.3 % of the variance.
_HIGHEST_FREQUENCY = 4
# The cost grows with the cube of this. It reaches waves of a tenth of the sheet.
_MOST_WAVES = 600
# Enough to follow the sides of a neatline.
_FEWEST_WAVES = 80
# A wave's variance is estimated together with its neighbours within about this many half waves,
# and the Matérn spectrum counts as this many observations.
_NEIGHBOURS, _SPECTRUM_WEIGHT = 0.9, 1


@dataclass(frozen=True)
class Smoothness:
    """What is assumed of the paper before its misses are seen."""

    length: float | None  # the correlation length, as a share of the sheet; None allows no waves
    # Ridges along the grid look like ruling errors, and the estimate keeps what it starts from.
    paper_first: bool = False


@dataclass(frozen=True, eq=False)
class PaperBasis:
    """F products of a function of x and one of y: first the polynomial's terms, then the waves."""

    smoothness: Smoothness
    low: Array
    size: Array
    orders: Array  # F×2 columns of `axis_functions`
    spectrum: Array  # the share of each wave in the variance

    @classmethod
    def over(cls, targets: Array, smoothness: Smoothness, terms: int = 6) -> "PaperBasis":
        """For the sheet that N×2 targets cover, with the first `terms` of a polynomial."""
        extent = np.ptp(targets, axis=0)
        extent = np.maximum(extent, extent.max() / 10)
        low, size = targets.min(axis=0) - _MARGIN * extent, (1 + 2 * _MARGIN) * extent
        if (length := smoothness.length) is None:
            return cls(smoothness, low, size, POWERS[:terms], np.empty(0))
        # A wave with none along one axis is a ridge across the sheet, as a scanner's feed makes.
        half_waves = np.indices((60, 60)).reshape(2, -1).T[1:]
        frequencies = np.hypot(*(np.pi * half_waves / size).T) * length * extent.max()
        # More waves than measurements cannot be told apart.
        count = min(
            max((frequencies <= _HIGHEST_FREQUENCY).sum(), _FEWEST_WAVES), len(targets), _MOST_WAVES
        )
        kept = np.argsort(frequencies.round(9), kind="stable")[:count]
        spectrum = (1 + frequencies[kept] ** 2) ** -3
        waves = np.where(half_waves[kept] > 0, half_waves[kept] + POWER_COUNT - 1, 0)
        orders = np.vstack([POWERS[:terms], waves])
        return cls(smoothness, low, size, orders, spectrum / spectrum.sum())

    @property
    def extent(self) -> Array:
        """The width and height of the sheet."""
        return self.size / (1 + 2 * _MARGIN)

    def __call__(self, targets: Array) -> Array:
        """N×F values."""
        shares = (targets - self.low) / self.size
        along_x, along_y = (axis_functions(axis, self._count) for axis in shares.T)
        return along_x[:, self.orders[:, 0]] * along_y[:, self.orders[:, 1]]

    def adapted(self, squares: Array, fixed: Array) -> Array:
        """The spectrum, leaning to the wavelengths and directions that this paper shows.

        Cockles run in ridges, which an even spectrum would take for ruling errors. For the waves
        of x and then of y, `squares` are their squared amounts over the variance of all, and
        `fixed` the share of each that the data fix.
        """
        top = (
            squares.reshape(2, len(self.spectrum)) / self.spectrum
        ) @ self._nearness + _SPECTRUM_WEIGHT
        bottom = fixed.reshape(2, len(self.spectrum)) @ self._nearness + _SPECTRUM_WEIGHT
        return (self.spectrum * top / bottom).ravel()

    @cached_property
    def _nearness(self) -> Array:
        waves = self.orders[len(self.orders) - len(self.spectrum) :]
        return np.exp(-((waves[:, None] - waves) ** 2).sum(axis=2) / 2 / _NEIGHBOURS**2)

    def correcting(self, trend: Transform, amounts: Array) -> Corrected:
        """`amounts` is 2×F: how much of each function displaces each axis of the target."""
        coefficients = np.zeros((2, self._count, self._count))
        coefficients[:, self.orders[:, 0], self.orders[:, 1]] = amounts
        return Corrected(trend, self.low, self.size, coefficients)

    @property
    def _count(self) -> int:
        return max(POWER_COUNT, self.orders.max() + 1)

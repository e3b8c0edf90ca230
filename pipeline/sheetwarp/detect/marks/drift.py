"""How far the paper has carried each place from where a flat sheet would have it.

The search needs more than a fit gives: how unsure each prediction is, so that it knows how
widely to look. The drift is therefore a Gaussian process, written as a sum of cosine waves.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from sheetwarp.arrays import Array

_WAVES = np.arange(11)
_FALSE_SIGMAS = 4.0


@dataclass(frozen=True)
class Paper:
    """What is expected of the sheet, in pixels. `ripple` is the wave number where warp fades."""

    centre: Array
    size: float
    warp: float
    ripple: float
    noise: float

    def terms(self, places: Array) -> Array:
        unit = (places - self.centre) / self.size
        along_x, along_y = np.cos(np.pi * (unit.T[..., None] / 1.5 + 0.5) * _WAVES)
        waves = (along_x[:, :, None] * along_y[:, None]).reshape(len(places), len(_WAVES) ** 2)
        return np.column_stack([np.ones(len(places)), unit, waves])

    def spreads(self) -> Array:
        """The standard deviation of each term's coefficient."""
        waves = (1 + (_WAVES[:, None] ** 2 + _WAVES**2).ravel() / self.ripple**2) ** -2.0
        waves[0] = waves[1]
        return np.concatenate(
            [np.full(3, 0.02 * self.size), 1.7 * self.warp * waves / np.linalg.norm(waves)]
        )


@dataclass(frozen=True, eq=False)
class Drift:
    """Shifts seen at flat places. `slack` adds to the noise of points that are less exact."""

    paper: Paper
    places: Array
    shifts: Array
    slack: Array

    def at(self, places: Array) -> tuple[Array, Array]:
        """The shift at each place, and the standard deviation of a mark found there."""
        terms = self.paper.terms(places) * self.paper.spreads()
        covariance, coefficients = self._solution
        variance = ((terms @ covariance) * terms).sum(axis=1)
        return terms @ coefficients, np.sqrt(variance + self.paper.noise**2)

    def with_marks(self, places: Array, shifts: Array) -> "Drift":
        return Drift(
            self.paper,
            np.vstack([self.places, places]),
            np.vstack([self.shifts, shifts]),
            np.concatenate([self.slack, np.zeros(len(places))]),
        )

    def agreeing(self, places: Array, shifts: Array) -> Array:
        """A mask of the new marks that the others, and what is known already, bear out."""
        kept = np.ones(len(places), bool)
        while kept.any():
            surprise = self.surprise(places[kept], shifts[kept])
            if surprise.max() < _FALSE_SIGMAS:
                break
            kept[kept] = surprise < max(_FALSE_SIGMAS, 0.75 * surprise.max())
        # A good mark may have gone out with the false ones beside it.
        expected, sigma = self.with_marks(places[kept], shifts[kept]).at(places)
        return kept | (np.linalg.norm(shifts - expected, axis=1) < _FALSE_SIGMAS * sigma)

    def surprise(self, places: Array, shifts: Array) -> Array:
        """By how many standard deviations all the others' prediction misses each new mark."""
        joined = self.with_marks(places, shifts)
        design, weighted, _ = joined._weighted
        covariance, coefficients = joined._solution
        freedom = np.maximum(1 - ((design @ covariance) * design).sum(axis=1), 1e-9)
        misses = np.linalg.norm(weighted - design @ coefficients, axis=1) / np.sqrt(freedom)
        return misses[len(self.places) :]

    def likeliest_paper(self, usual: Paper) -> Paper:
        """The warp and noise, within reason, that explain the shifts best."""
        options = [
            replace(usual, warp=usual.warp * warp, ripple=ripple, noise=usual.noise * noise)
            for warp, ripple, noise in product((0.25, 0.7, 2), (2, 4, 7), (0.25, 0.5, 1))
        ]
        return max(options, key=lambda paper: replace(self, paper=paper).likelihood())

    def likelihood(self) -> float:
        """The logarithm of the shifts' probability, but for a constant."""
        design, shifts, noise = self._weighted
        covariance, coefficients = self._solution
        misfit = ((shifts - design @ coefficients) ** 2).sum() + (coefficients**2).sum()
        return float(np.linalg.slogdet(covariance)[1] - 2 * np.log(noise).sum() - misfit / 2)

    @cached_property
    def _weighted(self) -> tuple[Array, Array, Array]:
        noise = np.hypot(self.paper.noise, self.slack)[:, None]
        design = self.paper.terms(self.places) * self.paper.spreads()
        return design / noise, self.shifts / noise, noise

    @cached_property
    def _solution(self) -> tuple[Array, Array]:
        design, shifts, _ = self._weighted
        covariance = np.linalg.inv(design.T @ design + np.eye(design.shape[1]))
        return covariance, covariance @ (design.T @ shifts)

"""A Gaussian process of the paper's distortion, in pixels.

The search needs more than a fit gives: how unsure each prediction is, so that it knows how widely
to look. The process is written as a sum of cosine waves over the sheet.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from sheetwarp.arrays import Array

_WAVES = np.arange(11)
# The waves span this many sheets, so that they leave the slope at its edges free.
_SPAN = 1.5
# The prior of the shift, scale and shear, as a share of the sheet: in effect they are free.
_AFFINE = 0.02
# What is usual on real sheets, as a share of the sheet and at least in pixels: the paper's
# distortion, and the scatter of a mark about it. And the wave number at which distortion fades.
_USUAL_AMPLITUDE, _USUAL_NOISE, _USUAL_CUTOFF = (0.003, 4.25), (1 / 8000, 0.7), 3
# The amplitudes and noises that are tried, as multiples of the usual, and the cut-offs.
_AMPLITUDES, _NOISES, _CUTOFFS = (0.25, 0.7, 2), (0.25, 0.5, 1), (2, 4, 7)
# A mark that is off by this many standard deviations is a false find.
_FALSE_SIGMAS = 4.0
# False finds are dropped a few at a time: those within this share of the worst.
_NEARLY_WORST = 0.75


@dataclass(frozen=True)
class DistortionPrior:
    """What to expect of a sheet, in pixels. Distortion fades at the wave number `cutoff`."""

    centre: Array
    size: float
    amplitude: float
    cutoff: float
    noise: float

    @classmethod
    def usual(cls, outline: Array) -> "DistortionPrior":
        low, high = outline.min(axis=0), outline.max(axis=0)
        size = float((high - low).max())
        amplitude, noise = (max(a * size, least) for a, least in (_USUAL_AMPLITUDE, _USUAL_NOISE))
        return cls((low + high) / 2, size, amplitude, _USUAL_CUTOFF, noise)

    def terms(self, places: Array) -> Array:
        unit = (places - self.centre) / self.size
        along_x, along_y = np.cos(np.pi * (unit.T[..., None] / _SPAN + 0.5) * _WAVES)
        waves = (along_x[:, :, None] * along_y[:, None]).reshape(len(places), len(_WAVES) ** 2)
        return np.column_stack([np.ones(len(places)), unit, waves])

    @cached_property
    def spreads(self) -> Array:
        """The standard deviation of each term's coefficient."""
        waves = (1 + (_WAVES[:, None] ** 2 + _WAVES**2).ravel() / self.cutoff**2) ** -2.0
        waves[0] = waves[1]
        affine = np.full(3, _AFFINE * self.size)
        return np.concatenate([affine, self.amplitude * waves / np.linalg.norm(waves)])


@dataclass(frozen=True, eq=False)
class PaperDistortion:
    """Shifts seen at nominal places, N×2. `slack` adds to the noise of less exact points."""

    prior: DistortionPrior
    places: Array
    shifts: Array
    slack: Array

    @classmethod
    def unknown(cls, prior: DistortionPrior) -> "PaperDistortion":
        return cls(prior, np.empty((0, 2)), np.empty((0, 2)), np.empty(0))

    def at(self, places: Array) -> tuple[Array, Array]:
        """The shift at each place, and the standard deviation of a mark found there."""
        terms = self.prior.terms(places) * self.prior.spreads
        covariance, coefficients = self._solution
        variance = ((terms @ covariance) * terms).sum(axis=1)
        return terms @ coefficients, np.sqrt(variance + self.prior.noise**2)

    def with_marks(self, places: Array, shifts: Array) -> "PaperDistortion":
        return PaperDistortion(
            self.prior,
            np.vstack([self.places, places]),
            np.vstack([self.shifts, shifts]),
            np.concatenate([self.slack, np.zeros(len(places))]),
        )

    def agreeing(self, places: Array, shifts: Array) -> Array:
        """A mask of the new marks that the others, and what is known already, bear out."""
        kept, rows = np.ones(len(places), bool), self._rows_of(places, shifts)
        while kept.any():
            surprise = self._surprise(*(part[kept] for part in rows))
            if surprise.max() < _FALSE_SIGMAS:
                break
            kept[kept] = surprise < max(_FALSE_SIGMAS, _NEARLY_WORST * surprise.max())
        if kept.all():
            return kept
        # A good mark may have gone out with the false ones beside it.
        expected, sigma = self.with_marks(places[kept], shifts[kept]).at(places)
        return kept | (np.linalg.norm(shifts - expected, axis=1) < _FALSE_SIGMAS * sigma)

    def surprise(self, places: Array, shifts: Array) -> Array:
        """By how many standard deviations all the others' prediction misses each new mark."""
        return self._surprise(*self._rows_of(places, shifts))

    def _rows_of(self, places: Array, shifts: Array) -> tuple[Array, Array]:
        """New marks' rows of the design matrix and their shifts, over their noise."""
        noise = self.prior.noise
        return self.prior.terms(places) * (self.prior.spreads / noise), shifts / noise

    def _surprise(self, design: Array, shifts: Array) -> Array:
        normal, moments = self._equations
        covariance = np.linalg.inv(normal + design.T @ design)
        coefficients = covariance @ (moments + design.T @ shifts)
        freedom = np.maximum(1 - np.einsum("ij,ij->i", design @ covariance, design), 1e-9)
        return np.linalg.norm(shifts - design @ coefficients, axis=1) / np.sqrt(freedom)

    def likeliest_prior(self, usual: DistortionPrior) -> DistortionPrior:
        """The amplitude, cut-off and noise, within reason, that explain the shifts best."""
        options = []
        for noise in _NOISES:
            noisy = replace(usual, noise=usual.noise * noise)
            terms, shifts, sigma = replace(self, prior=noisy)._weighted
            # With the shifts as two more terms, the factor's last rows are what the others explain.
            both = np.hstack([terms, shifts])
            gram = both.T @ both
            for amplitude, cutoff in product(_AMPLITUDES, _CUTOFFS):
                prior = replace(noisy, amplitude=usual.amplitude * amplitude, cutoff=cutoff)
                spreads = np.append(prior.spreads, (1, 1))[:, None]
                lower = np.linalg.cholesky(spreads * gram * spreads.T + np.eye(len(gram)))
                misfit = (shifts**2).sum() - (lower[-2:, :-2] ** 2).sum()
                volume = np.log(lower.diagonal()[:-2]).sum() + np.log(sigma).sum()
                options.append((2 * volume + misfit / 2, prior))
        return min(options, key=lambda option: option[0])[1]

    @cached_property
    def _weighted(self) -> tuple[Array, Array, Array]:
        """The terms and the shifts over each point's standard deviation, and that."""
        sigma = np.hypot(self.prior.noise, self.slack)[:, None]
        return self.prior.terms(self.places) / sigma, self.shifts / sigma, sigma

    @cached_property
    def _equations(self) -> tuple[Array, Array]:
        """The normal equations, with the prior."""
        terms, shifts, _ = self._weighted
        design = terms * self.prior.spreads
        return design.T @ design + np.eye(design.shape[1]), design.T @ shifts

    @cached_property
    def _solution(self) -> tuple[Array, Array]:
        normal, moments = self._equations
        covariance = np.linalg.inv(normal)
        return covariance, covariance @ moments

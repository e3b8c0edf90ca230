"""One model fitted to one set of points, with the figures that it is judged by."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.least_squares import left_out_residuals, propagate, rounding_noise
from sheetwarp.fit.model import Estimate, Model, Solution
from sheetwarp.points import PointSet


def rmse(residuals: Array) -> Array:
    return np.sqrt((residuals**2).mean(axis=0))


def information(rss: float, n: int, parameters: int, noise: float) -> tuple[float, float | None]:
    """AIC and AICc of n observations; the variance counts as a parameter."""
    k = parameters + 1
    aic = 2 * k + n * (math.log(2 * math.pi * max(rss / n, noise**2)) + 1)
    return aic, aic + 2 * k * (k + 1) / (n - k - 1) if n - k - 1 > 0 else None


@dataclass(frozen=True, eq=False)
class Candidate:
    model: Model
    points: PointSet
    solution: Solution

    @classmethod
    def of(cls, model: Model, points: PointSet) -> "Candidate":
        # Weights average 1, so that sigma0 stays in metres.
        weights = points.weights / points.weights.mean() if len(points) else points.weights
        scaled = PointSet(points.ids, points.source, points.target, weights, points.enabled)
        return cls(model, scaled, model.solve(scaled))

    @property
    def name(self) -> str:
        return self.model.name

    @property
    def estimate(self) -> Estimate | None:
        """None for a model that interpolates."""
        return self.solution if isinstance(self.solution, Estimate) else None

    @property
    def redundancy(self) -> int:
        return self.points.target.size - len(self.estimate.names) if self.estimate else 0

    def leverage(self, places: Array) -> Array:
        """The variance of a fitted coordinate at N source places, over that of a point."""
        assert self.estimate
        spread = propagate(self.estimate.design(places), self.estimate.cofactor)
        return np.trace(spread, axis1=1, axis2=2) / spread.shape[1]

    def misses(self, points: PointSet) -> Array:
        """N×D residuals at any points: fitted minus given."""
        if not len(points):
            return np.empty((0, self.points.target.shape[1]))
        return self.solution.transform(points.source) - points.target

    @cached_property
    def residuals(self) -> Array:
        return self.misses(self.points)

    @cached_property
    def rss(self) -> Array:
        return self.points.weights @ self.residuals**2

    @cached_property
    def noise(self) -> float:
        return rounding_noise(self.points.target)

    @property
    def sigma0(self) -> float | None:
        return math.sqrt(self.rss.sum() / self.redundancy) if self.redundancy else None

    @cached_property
    def criteria(self) -> tuple[float | None, float | None]:
        """AIC and AICc over all axes together."""
        if not self.estimate:
            return None, None
        count = len(self.estimate.names)
        return information(float(self.rss.sum()), self.points.target.size, count, self.noise)

    @property
    def aicc(self) -> float | None:
        return self.criteria[1]

    def axis_criteria(self) -> list[tuple[float, float | None]] | None:
        """AIC and AICc of each axis, where the axes are fitted apart."""
        if not (self.estimate and self.estimate.axes_apart):
            return None
        count = len(self.estimate.names) // len(self.rss)
        return [information(float(rss), len(self.points), count, self.noise) for rss in self.rss]

    @cached_property
    def left_out(self) -> Array:
        if not isinstance(self.solution, Estimate):
            return self.solution.left_out
        spread = propagate(self.solution.design(self.points.source), self.solution.cofactor)
        return left_out_residuals(self.residuals, spread * self.points.weights[:, None, None])

    @property
    def loo_rmse(self) -> float | None:
        """Radial; None if the model cannot do without one of the points."""
        value = float(np.linalg.norm(rmse(self.left_out)))
        return value if math.isfinite(value) else None

    def error(self, check: PointSet) -> float | None:
        """The figure that is held against the tolerance; None if nothing checks the fit."""
        if len(check):
            return float(np.nan_to_num(rmse(self.misses(check)), nan=np.inf).max())
        if self.estimate:
            return self.sigma0
        return None if self.loo_rmse is None else float(rmse(self.left_out).max())

    def covariance(self) -> Array | None:
        """P×P, of the user's parameters. Axes that are fitted apart each have their variance."""
        if not (estimate := self.estimate) or not self.redundancy:
            return None
        covariance = estimate.cofactor * self.rss.sum() / self.redundancy
        if estimate.axes_apart:
            axes = len(self.rss)
            sigmas = np.sqrt(self.rss * axes / self.redundancy).repeat(len(estimate.names) // axes)
            covariance = estimate.cofactor * np.outer(sigmas, sigmas)
        return estimate.to_user @ covariance @ estimate.to_user.T

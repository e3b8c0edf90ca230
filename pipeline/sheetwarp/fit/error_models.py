"""What each plausible model says of the error of the chosen fit, at given places."""

from dataclasses import dataclass

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.accuracy import plain_geometry
from sheetwarp.fit.adjustment import Fit
from sheetwarp.fit.candidate import Candidate
from sheetwarp.fit.correction import CorrectedCandidate
from sheetwarp.fit.models.registry import plane_model
from sheetwarp.fit.ranking import akaike_weights

_NEGLIGIBLE_WEIGHT = 2e-3
# Check points that miss by more than the residuals allow, at this level, are believed alone.
_CHECK_SIGNIFICANCE = 0.05
# Four corners have two spare observations, and can close well or badly by chance. So the usual
# scatter of a point on a scan counts as two more.
_USUAL_SCATTER_PIXELS = 0.7


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """The error of the chosen fit at N places, if one model is the true one."""

    weight: float  # the probability that it is
    scatter: float  # the estimated variance of one coordinate of a point
    freedom: float  # the degrees of freedom of that estimate
    growth: Array  # N: a feature's variance over the scatter, which is 1 + the fit's leverage
    squared_bias: Array  # N: from the chosen fit to this model's

    @property
    def mean_square(self) -> Array:
        return 2 * self.scatter * self.growth + self.squared_bias


def error_models(fit: Fit, places: Array) -> list[ErrorModel]:
    """Their weights add up to 1. Empty if nothing checks the fit."""
    if not fit.is_checked:
        return []
    # Far outside its points a projective rival can lose the places beyond its horizon.
    weighted = [
        (weight, candidate)
        for weight, candidate in _plausible(fit)
        if candidate.name == fit.model or np.isfinite(candidate.solution.transform(places)).all()
    ]
    total = sum(weight for weight, _ in weighted)
    return [_error_model(fit, candidate, weight / total, places) for weight, candidate in weighted]


def _plausible(fit: Fit) -> list[tuple[float, Candidate]]:
    """The models that the tolerance did not rule out, fitted without outliers, with weights."""
    chosen, ranked = fit.without_outliers, fit.ranking.ranked
    if not chosen.estimate or chosen.aicc is None or len(ranked) == 1:
        return [(1, chosen)]
    rivals = ranked[[candidate.name for candidate in ranked].index(chosen.name) :]
    # The root, as AICc is made to choose: it all but rules out a bend that few points cannot show.
    weights = {name: weight**0.5 for name, weight in akaike_weights(rivals).items()}
    return [(weights[c.name], c) for c in rivals if weights.get(c.name, 0) > _NEGLIGIBLE_WEIGHT]


def _error_model(fit: Fit, candidate: Candidate, weight: float, places: Array) -> ErrorModel:
    scatter, freedom = _scatter(fit, candidate)
    # The user's own check points come last and apart, or many held-out marks would outvote them.
    held_out = np.array([name in fit.detected for name in fit.counted_check.ids], bool)
    for check in filter(len, (fit.counted_check[held_out], fit.counted_check[~held_out])):
        misses = (candidate.misses(check) ** 2).sum(axis=1) / _growth(candidate, check.source)
        scatter, freedom = _with_checks(scatter, freedom, misses.mean() / 2, 2 * len(check))
    apart = fit.transform(places) - candidate.solution.transform(places)
    squared_bias = (apart**2).sum(axis=1)
    if fit.grid_offset and fit.grid_offset["measurable"]:
        # The map follows the grid, but its detail may be in register with the neatline.
        squared_bias += fit.grid_offset["rms"] ** 2
    return ErrorModel(weight, scatter, freedom, _growth(candidate, places), squared_bias)


def _scatter(fit: Fit, candidate: Candidate) -> tuple[float, float]:
    """The variance of one coordinate as the control points show it, and its degrees of freedom."""
    if fit.closure is not None and candidate.redundancy <= 2:
        usual = _USUAL_SCATTER_PIXELS * plain_geometry(fit)["scale"]
        if isinstance(candidate, CorrectedCandidate):
            # Sides that bow show paper that is worse than usual.
            usual = max(usual, candidate.uncertainty)
        return (fit.closure**2 + usual**2) / 2, 4
    if candidate.estimate:
        return (candidate.sigma0 or 0) ** 2, candidate.redundancy
    if candidate.loo_rmse is None:
        return 0, 0
    growth = _growth(candidate, candidate.points.source).mean()
    return candidate.loo_rmse**2 / 2 / growth, 2 * len(candidate.points) - 6


def _with_checks(
    scatter: float, freedom: float, check_scatter: float, check_freedom: float
) -> tuple[float, float]:
    """Both estimates pooled, unless the check points show an error that the residuals hide."""
    from scipy.special import fdtri

    if not freedom or check_scatter > scatter * fdtri(
        check_freedom, freedom, 1 - _CHECK_SIGNIFICANCE
    ):
        return check_scatter, check_freedom
    pooled = freedom + check_freedom
    return (scatter * freedom + check_scatter * check_freedom) / pooled, pooled


def _growth(candidate: Candidate, places: Array) -> Array:
    if not candidate.estimate:
        # Beyond its points an interpolating model is no surer than an affine fit.
        candidate = Candidate.of(plane_model("affine"), candidate.points)
    return 1 + candidate.leverage(places)

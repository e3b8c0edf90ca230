"""A fit as plain data: the FIT of report.json and of `--json`. Lengths are in metres."""

import math
from typing import Any, Literal, NotRequired, TypedDict

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.accuracy import RADIAL_95, Geometry, plain_geometry
from sheetwarp.fit.adjustment import Fit, GridOffset
from sheetwarp.fit.candidate import Candidate, rmse
from sheetwarp.fit.correction import CorrectedCandidate, CorrectionGain
from sheetwarp.fit.ranking import akaike_weights
from sheetwarp.points import PointSet


class CandidateSummary(TypedDict):
    model: str
    rss: list[float] | None
    sigma0: float | None
    aic: float | None
    aicc: float | None
    axis_aic: list[float] | None
    axis_aicc: list[float | None] | None
    loo_rmse: float | None
    check_rmse: list[float] | None
    rejected: str | None
    akaike_weight: float | None


class ParameterSummary(TypedDict):
    name: str
    value: float
    std_error: float | None
    t: float | None
    p: float | None


class PointSummary(TypedDict):
    id: str
    role: Literal["control", "check"]
    source: list[float]
    target: list[float]
    residual: list[float]
    linear_error: float | None
    within_tolerance: bool | None
    weight: float
    outlier: bool
    outlier_miss: float | None
    false_find: bool
    used: bool


class FitSummary(TypedDict):
    """A list of numbers has one for each axis. A number that is not finite is None."""

    model: str
    reason: str
    tolerance: float | None
    within_tolerance: bool | None
    error: float | None
    closure: float | None
    sigma0: float | None
    redundancy: int
    rss: list[float]
    rmse: list[float]
    loo_rmse: float | None
    check_count: int
    check_rmse: list[float] | None
    check_rmse_with_outliers: list[float] | None
    check_radial: float | None
    check_95: float | None
    geometry: Geometry | None
    correction: CorrectionGain | None
    grid_offset: GridOffset | None
    warnings: list[str]
    candidates: list[CandidateSummary]
    parameters: list[ParameterSummary]
    covariance: list[list[float]] | None
    points: list[PointSummary]
    # Added by the callers that know the coordinate systems.
    plane: NotRequired[str | None]
    crs: NotRequired[str | None]
    proj_pipeline: NotRequired[str | None]


def summarise(fit: Fit) -> FitSummary:
    chosen, counted = fit.chosen, fit.check.enabled & ~fit.check_outliers
    is_plane = fit.control.source.shape[1] == 2
    check_rmse = _check_rmse(chosen, fit.counted_check)
    radial = None if check_rmse is None else float(np.linalg.norm(check_rmse))
    covariance = chosen.covariance()
    summary = FitSummary(
        model=fit.model,
        reason=fit.reason,
        tolerance=fit.tolerance,
        within_tolerance=fit.within_tolerance,
        error=fit.error,
        closure=fit.closure,
        sigma0=chosen.sigma0,
        redundancy=chosen.redundancy,
        rss=chosen.rss.tolist(),
        rmse=rmse(chosen.residuals).tolist(),
        loo_rmse=chosen.loo_rmse,
        check_count=len(fit.counted_check),
        check_rmse=check_rmse,
        check_rmse_with_outliers=_check_rmse(chosen, fit.check[fit.check.enabled]),
        check_radial=radial,
        check_95=RADIAL_95 * radial if is_plane and radial is not None else None,
        geometry=plain_geometry(fit) if is_plane else None,
        correction=chosen.gain if isinstance(chosen, CorrectedCandidate) else None,
        grid_offset=fit.grid_offset,
        warnings=list(fit.warnings),
        candidates=[_candidate(fit, model.name) for model in fit.model_set.models],
        parameters=_parameters(chosen, covariance),
        covariance=plain(covariance),
        points=_points(fit, "control", fit.control, fit.outliers, fit.used)
        + _points(fit, "check", fit.check, fit.check_outliers, counted),
    )
    return plain(summary)


def plain(value: Any) -> Any:
    """The value in JSON's own types; a number that is not finite becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _check_rmse(candidate: Candidate, check: PointSet) -> list[float] | None:
    return rmse(candidate.misses(check)).tolist() if len(check) else None


def _candidate(fit: Fit, name: str) -> CandidateSummary:
    ranking, solved = fit.ranking, fit.ranking.solved.get(name)
    per_axis = solved.axis_criteria() if solved else None
    return CandidateSummary(
        model=name,
        rss=solved.rss.tolist() if solved else None,
        sigma0=solved.sigma0 if solved else None,
        aic=solved.criteria[0] if solved else None,
        aicc=solved.aicc if solved else None,
        axis_aic=[aic for aic, _ in per_axis] if per_axis else None,
        axis_aicc=[aicc for _, aicc in per_axis] if per_axis else None,
        loo_rmse=solved.loo_rmse if solved else None,
        check_rmse=_check_rmse(solved, fit.counted_check) if solved else None,
        rejected=ranking.rejected.get(name),
        akaike_weight=akaike_weights(ranking.ranked).get(name) if ranking.by_aicc else None,
    )


def _parameters(chosen: Candidate, covariance: Array | None) -> list[ParameterSummary]:
    from scipy.special import stdtr

    if not chosen.estimate:
        return []
    values = chosen.estimate.values
    errors = np.full(len(values), np.nan) if covariance is None else np.sqrt(np.diag(covariance))
    freedom = chosen.redundancy / (len(chosen.rss) if chosen.estimate.axes_apart else 1)
    t = values / np.where(errors > 0, errors, np.nan)
    p = 2 * stdtr(max(freedom, 1), -np.abs(t))
    return [
        ParameterSummary(name=name, value=values[i], std_error=errors[i], t=t[i], p=p[i])
        for i, name in enumerate(chosen.estimate.names)
    ]


def _points(
    fit: Fit, role: Literal["control", "check"], points: PointSet, outliers: Array, used: Array
) -> list[PointSummary]:
    residuals = fit.chosen.misses(points)
    errors = np.linalg.norm(residuals, axis=1)
    # An outlier that stays in the fit pulls it near, so its residual understates it.
    misses = np.linalg.norm(fit.without_outliers.misses(points), axis=1)
    return [
        PointSummary(
            id=name,
            role=role,
            source=points.source[index],
            target=points.target[index],
            residual=residuals[index],
            linear_error=errors[index],
            within_tolerance=None if fit.tolerance is None else errors[index] <= fit.tolerance,
            weight=points.weights[index],
            outlier=outliers[index],
            outlier_miss=misses[index] if outliers[index] else None,
            false_find=outliers[index] and name in fit.detected,
            used=used[index],
        )
        for index, name in enumerate(points.ids)
    ]

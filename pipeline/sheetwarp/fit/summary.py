"""A fit as plain data: the FIT of report.json and of `--json`."""

import math
from typing import Any

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.accuracy import RADIAL_95, plain_geometry
from sheetwarp.fit.adjustment import Fit
from sheetwarp.fit.candidate import Candidate, rmse
from sheetwarp.fit.ranking import akaike_weights
from sheetwarp.points import PointSet


def summarise(fit: Fit) -> dict[str, Any]:
    chosen = fit.chosen
    is_plane = fit.control.source.shape[1] == 2
    check_rmse = _check_rmse(chosen, fit.counted_check)
    radial = None if check_rmse is None else float(np.linalg.norm(check_rmse))
    covariance = _covariance(chosen)
    summary = {
        "model": fit.model,
        "reason": fit.reason,
        "tolerance": fit.tolerance,
        "within_tolerance": fit.within_tolerance,
        "error": fit.error,
        "sigma0": chosen.sigma0,
        "redundancy": chosen.redundancy,
        "rss": chosen.rss,
        "rmse": rmse(chosen.residuals),
        "loo_rmse": chosen.loo_rmse,
        "check_count": len(fit.counted_check),
        "check_rmse": check_rmse,
        "check_rmse_with_outliers": _check_rmse(chosen, fit.check[fit.check.enabled]),
        "check_radial": radial,
        "check_95": RADIAL_95 * radial if is_plane and radial is not None else None,
        "geometry": plain_geometry(fit) if is_plane else None,
        "warnings": fit.warnings,
        "candidates": _candidates(fit),
        "parameters": _parameters(chosen, covariance),
        "covariance": covariance,
        "points": [
            *_points(fit, "control", fit.control, fit.outliers, fit.used),
            *_points(
                fit, "check", fit.check, fit.check_outliers, fit.check.enabled & ~fit.check_outliers
            ),
        ],
    }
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


def _check_rmse(candidate: Candidate, check: PointSet) -> Array | None:
    return rmse(candidate.misses(check)) if len(check) else None


def _candidates(fit: Fit) -> list[dict[str, Any]]:
    ranking = fit.ranking
    weights = akaike_weights(ranking.ranked) if ranking.by_aicc else {}
    rows = []
    for model in fit.contest.models:
        figures = ("rss", "sigma0", "aic", "aicc", "axis_aic", "axis_aicc", "loo_rmse")
        row: dict[str, Any] = {"model": model.name}
        row |= dict.fromkeys([*figures, "check_rmse"])
        row["rejected"] = ranking.rejected.get(model.name)
        if candidate := ranking.solved.get(model.name):
            row["rss"], row["sigma0"] = candidate.rss, candidate.sigma0
            row["aic"], row["aicc"] = candidate.criteria
            row["loo_rmse"] = candidate.loo_rmse
            row["check_rmse"] = _check_rmse(candidate, fit.counted_check)
            if per_axis := candidate.axis_criteria():
                row["axis_aic"], row["axis_aicc"] = zip(*per_axis, strict=True)
        row["akaike_weight"] = weights.get(model.name)
        rows.append(row)
    return rows


def _covariance(chosen: Candidate) -> Array | None:
    covariance = chosen.covariance()
    if covariance is None or not chosen.estimate:
        return None
    return chosen.estimate.to_user @ covariance @ chosen.estimate.to_user.T


def _parameters(chosen: Candidate, covariance: Array | None) -> list[dict[str, Any]]:
    from scipy.special import stdtr

    if not chosen.estimate:
        return []
    values = chosen.estimate.values
    errors = np.full(len(values), np.nan) if covariance is None else np.sqrt(np.diag(covariance))
    freedom = chosen.redundancy / (len(chosen.rss) if chosen.estimate.axes_apart else 1)
    t = values / np.where(errors > 0, errors, np.nan)
    p = 2 * stdtr(max(freedom, 1), -np.abs(t))
    keys = ("name", "value", "std_error", "t", "p")
    rows = zip(chosen.estimate.names, values, errors, t, p, strict=True)
    return [dict(zip(keys, row, strict=True)) for row in rows]


def _points(
    fit: Fit, role: str, points: PointSet, outliers: Array, used: Array
) -> list[dict[str, Any]]:
    residuals = fit.chosen.misses(points)
    errors = np.linalg.norm(residuals, axis=1)
    # An outlier that stays in the fit pulls it near, so its residual understates it.
    misses = np.linalg.norm(fit.without_outliers.misses(points), axis=1)
    return [
        {
            "id": name,
            "role": role,
            "source": points.source[index],
            "target": points.target[index],
            "residual": residuals[index],
            "linear_error": errors[index],
            "within_tolerance": None if fit.tolerance is None else errors[index] <= fit.tolerance,
            "weight": points.weights[index],
            "outlier": outliers[index],
            "outlier_miss": misses[index] if outliers[index] else None,
            "used": used[index],
        }
        for index, name in enumerate(points.ids)
    ]

"""How far a well-defined feature lands from its true place, through one fit or several.

Under one model a feature's error is circular and normal. Its variance is the scatter of a point
plus the variance of the fit at that place. But the scatter is only estimated, and the model may be
the wrong one. So the error is a mixture, over the plausible models and over the values that the
scatter can have, and the radii are read from that mixture.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.adjustment import Fit
from sheetwarp.fit.error_models import ErrorModel, error_models

# Strongest first.
Basis = Literal["check points", "residuals", "corners"]
# Equally likely variances that stand for a mixture. More change a radius by under 1 %.
_DRAWS = 400
_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class GroundError:
    """Radial, in metres. `worst` is the 95 % radius at the worst of the places."""

    rms: float
    radius_95: float
    worst: float
    basis: Basis


@dataclass(frozen=True, eq=False)
class FitStage:
    """One fit of a chain, and the same N places of the sheet in that fit's source coordinates."""

    fit: Fit
    places: Array  # N×2, spread evenly over the sheet and along its edge
    to_ground: float | Array = 1.0  # metres on the ground for a unit of its target; one, or N


def ground_error(*stages: FitStage) -> GroundError | None:
    """The error through all the stages, on the weakest basis among them.

    None if nothing checks one of them. The stages share no observation, so their variances add.
    """
    count = len(stages[0].places)
    variances, mean_squares = np.zeros((count, _DRAWS)), np.zeros(count)
    for index, stage in enumerate(stages):
        if not (models := error_models(stage.fit, stage.places)):
            return None
        squared_scale = np.broadcast_to(np.square(stage.to_ground), count)
        # Each stage has its draws in another order, so that they combine as independent ones.
        order = np.argsort(np.arange(_DRAWS) * index * _GOLDEN_RATIO % 1, kind="stable")
        variances += squared_scale[:, None] * _variances(models)[:, order]
        mean_squares += squared_scale * sum(model.weight * model.mean_square for model in models)
    return GroundError(
        rms=float(np.sqrt(mean_squares.mean())),
        radius_95=float(_radius_95(variances.reshape(1, -1))[0]),
        worst=float(_radius_95(variances).max()),
        basis=max((_basis(stage.fit) for stage in stages), key=get_args(Basis).index),
    )


def outlier_shift(fit: Fit, places: Array) -> float:
    """The most that the outliers kept in the fit move any of N×2 source places, in its metres."""
    moved = fit.transform(places) - fit.without_outliers.solution.transform(places)
    return float(np.nan_to_num(np.linalg.norm(moved, axis=1), nan=np.inf).max())


def _basis(fit: Fit) -> Basis:
    if len(fit.counted_check):
        return "check points"
    return "residuals" if fit.closure is None else "corners"


def _variances(models: Sequence[ErrorModel]) -> Array:
    """N×_DRAWS equally likely variances of one coordinate; a model has draws by its weight."""
    from scipy.special import chdtri

    ends = np.round(np.cumsum([0, *(model.weight for model in models)]) * _DRAWS).astype(int)
    columns = []
    for model, draws in zip(models, np.diff(ends), strict=True):
        shares = (np.arange(draws) + 0.5) / max(draws, 1)
        scatter = model.scatter * model.freedom / chdtri(model.freedom, shares)
        columns.append(np.outer(model.growth, scatter) + model.squared_bias[:, None] / 2)
    return np.hstack(columns)


def _radius_95(variances: Array) -> Array:
    """For each row, the radius that holds 95 % of an even mixture of circular normal errors."""
    rates = 1 / (2 * np.maximum(variances, 1e-300))
    # Newton's method on the squared radius. The tail is convex, so from below it cannot overshoot.
    squared = -np.log(0.1) / np.median(rates, axis=1)
    for _ in range(100):
        tails = np.exp(-rates * squared[:, None])
        step = (tails.mean(axis=1) - 0.05) / (rates * tails).mean(axis=1)
        squared += step
        if (np.abs(step) < 1e-6 * squared).all():
            break
    return np.sqrt(squared)

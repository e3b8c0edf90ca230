"""The predicted error of a plane fit, and its scale, rotation and shear."""

import math
from typing import TypedDict

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.adjustment import Fit
from sheetwarp.fit.candidate import Candidate
from sheetwarp.fit.numeric import jacobian, normalisation
from sheetwarp.fit.ranking import akaike_weights

# The radius that holds 95 % of circular normal errors, per unit of radial RMSE.
RADIAL_95 = 1.7308
_NEGLIGIBLE_WEIGHT = 1e-3


def predicted_error(fit: Fit, source: Array) -> Array | None:
    """The radius that holds the fit's own error 19 times in 20; None without redundancy."""
    chosen = fit.chosen
    if not chosen.estimate:
        loo = chosen.loo_rmse
        return None if loo is None else np.full(len(source), RADIAL_95 * loo)
    if chosen.sigma0 is None:
        return None
    if chosen.aicc is None:
        return np.sqrt(_squared_radius(chosen, source))
    # The choice may itself be wrong. So each rival that the tolerance did not rule out adds, by
    # its Akaike weight, the error that the chosen fit would have if that rival were right.
    ranked = fit.ranking.ranked
    rivals = ranked[[candidate.name for candidate in ranked].index(chosen.name) :]
    weights = akaike_weights(rivals)
    placed = chosen.solution.transform(source)
    squared = np.zeros(len(source))
    for rival in rivals:
        if (weight := weights.get(rival.name, 0)) > _NEGLIGIBLE_WEIGHT:
            apart = ((rival.solution.transform(source) - placed) ** 2).sum(axis=1)
            squared += weight * (_squared_radius(rival, source) + RADIAL_95**2 * apart)
    return np.sqrt(np.fmax(squared, _squared_radius(chosen, source)))


def _squared_radius(candidate: Candidate, source: Array) -> Array:
    """The squared 95 % radius at N places, if the candidate's model is the true one."""
    # Twice the 95 % point of F(2, freedom), times sigma0², which is itself only an estimate.
    factor = (candidate.sigma0 or 0) ** 2 * candidate.redundancy
    factor *= 0.05 ** (-2 / candidate.redundancy) - 1
    return factor * candidate.leverage(source)


def slope_at_centre(candidate: Candidate) -> Array:
    """2×2 derivatives of the mapping at the centre of its points."""
    centre, radius = normalisation(candidate.points.source)
    return jacobian(candidate.solution.transform, centre[None], radius / 100)[0]


class Geometry(TypedDict):
    scale_x: float
    scale_y: float
    scale: float
    rotation: float
    shear: float
    mirrored: bool


def plain_geometry(fit: Fit) -> Geometry:
    """Scale, rotation and shear at the centre of the points. Angles are degrees, anticlockwise."""
    slope = slope_at_centre(fit.chosen)
    mirrored = bool(np.linalg.det(slope) < 0)
    x_axis, y_axis = complex(*slope[:, 0]), complex(*slope[:, 1]) * (-1 if mirrored else 1)
    return {
        "scale_x": abs(x_axis),
        "scale_y": abs(y_axis),
        "scale": math.sqrt(abs(np.linalg.det(slope))),
        "rotation": float(np.angle(x_axis, deg=True)),
        "shear": 90 - float(np.angle(y_axis * x_axis.conjugate(), deg=True)),
        "mirrored": mirrored,
    }


def distance_outside(control: Array, positions: Array) -> float:
    """How far the positions reach beyond the control's hull, in diameters of the control."""
    import shapely

    hull = shapely.convex_hull(shapely.multipoints(control))
    diameter = float(np.linalg.norm(np.ptp(control, axis=0)))
    return float(shapely.distance(hull, shapely.points(positions)).max()) / diameter

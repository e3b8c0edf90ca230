"""The one weighted least-squares solver; a model supplies its design matrix."""

import math

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import FitError

_SINGULAR = 1e-9


def require_points(count: int, unknowns: int, dimensions: int = 2) -> None:
    needed = math.ceil(unknowns / dimensions)
    if count < needed:
        raise FitError(f"needs at least {needed} points, has {count}")


def least_squares(design: Array, observed: Array, weights: Array) -> tuple[Array, Array]:
    """The unknowns and their cofactor matrix, from a well-scaled N×D×P design and N×D values."""
    count, dimensions, unknowns = design.shape
    require_points(count, unknowns, dimensions)
    root = np.sqrt(weights)[:, None]
    matrix = (design * root[..., None]).reshape(-1, unknowns)
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    if not singular[-1] > _SINGULAR * singular[0]:
        raise FitError("not determined: the points lie on too few lines or places")
    spread = right.T / singular
    return spread @ (left.T @ (observed * root).ravel()), spread @ spread.T


def propagate(design: Array, covariance: Array) -> Array:
    """N×D×D covariance of the fitted positions, from that of the unknowns."""
    count, dimensions, unknowns = design.shape
    product = (design.reshape(-1, unknowns) @ covariance).reshape(count, dimensions, unknowns)
    return product @ design.transpose(0, 2, 1)


def left_out_residuals(residuals: Array, leverage: Array) -> Array:
    """Each residual as it would be had the point been left out; NaN for an indispensable one."""
    redundancy = np.eye(residuals.shape[1]) - leverage
    checked = np.linalg.det(redundancy) > 1e-13
    result = np.full(residuals.shape, np.nan)
    result[checked] = np.linalg.solve(redundancy[checked], residuals[checked, :, None])[..., 0]
    return result


def rounding_noise(target: Array) -> float:
    """The residual below which a fit is exact as far as arithmetic or six decimals can tell."""
    spread = float(np.ptp(target, axis=0).max())
    arithmetic = max(1e-10 * spread, 64 * np.finfo(float).eps * float(np.abs(target).max()))
    return max(arithmetic, min(1e-6, 1e-8 * spread), 1e-150)

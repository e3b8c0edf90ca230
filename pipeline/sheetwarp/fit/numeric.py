"""Derivatives and inverses of smooth plane mappings, and the spread of clouds of points."""

from collections.abc import Callable

import numpy as np

from sheetwarp.arrays import Array, Mapping2D

_MAX_STEPS = 40
# A point is stray beyond this many median distances from the middle of the points.
_STRAY = 20
# A cloud of points whose `thinness` is below this is a line with measuring noise on it.
ON_A_LINE = 1e-3


def jacobian(mapping: Mapping2D, points: Array, step: float) -> Array:
    """N×2×2 derivatives, output axis by input axis, from central differences."""
    offsets = np.array([[step, 0], [0, step], [-step, 0], [0, -step]])
    moved = mapping((points[:, None] + offsets).reshape(-1, 2)).reshape(-1, 4, 2)
    return (moved[:, :2] - moved[:, 2:]).transpose(0, 2, 1) / (2 * step)


def determinant(matrices: Array) -> Array:
    return matrices[:, 0, 0] * matrices[:, 1, 1] - matrices[:, 0, 1] * matrices[:, 1, 0]


def invert(value_and_slope: Callable[[Array], tuple[Array, Array]], wanted: Array) -> Array:
    """Newton's method from the origin of normalised coordinates; NaN where it does not settle."""
    found = np.zeros(wanted.shape)
    pending = np.arange(len(wanted))
    with np.errstate(all="ignore"):
        for _ in range(_MAX_STEPS):
            value, slope = value_and_slope(found[pending])
            dx, dy = (wanted[pending] - value).T
            step = np.column_stack(
                [
                    slope[:, 1, 1] * dx - slope[:, 0, 1] * dy,
                    slope[:, 0, 0] * dy - slope[:, 1, 0] * dx,
                ]
            )
            step /= determinant(slope)[:, None]
            found[pending] += step
            # Convergence is quadratic: what is left after so small a step is rounding.
            pending = pending[np.abs(step).max(axis=1) > 1e-9]
            if not len(pending):
                break
    found[pending] = np.nan
    return np.where(np.isfinite(found), found, np.nan)


def normalisation(points: Array) -> tuple[Array, float]:
    """The centre and the radius that bring points to about unit size."""
    centre = points.mean(axis=0)
    return centre, float(np.sqrt(((points - centre) ** 2).sum(axis=1).mean())) or 1.0


def remoteness(points: Array) -> Array:
    """How far each point lies from the middle of them all: over 1 for a stray."""
    distances = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    return distances / (_STRAY * np.median(distances) or np.inf)


def thinness(points: Array) -> float:
    """Width over length of a cloud of points: 0 on a line."""
    # A mistyped point far away would make any cloud look thin, so strays are drawn in.
    offsets = (points - np.median(points, axis=0)) / np.maximum(remoteness(points), 1)[:, None]
    spread = np.linalg.svd(offsets - offsets.mean(axis=0), compute_uv=False)
    return float(spread[-1] / spread[0]) if spread[0] > 0 and len(points) > 2 else 0.0

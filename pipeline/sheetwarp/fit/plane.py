"""A fit between two planes: the candidates, and the rules that only plane models have."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import FitError
from sheetwarp.fit.adjustment import Fit, OutlierPolicy, adjust
from sheetwarp.fit.candidate import Candidate
from sheetwarp.fit.diagnosis import diagnose, on_two_lines
from sheetwarp.fit.model import Interpolation
from sheetwarp.fit.models.registry import INTERPOLATING, PIXEL_DEFAULTS, PLANE_DEFAULTS, plane_model
from sheetwarp.fit.numeric import determinant, jacobian
from sheetwarp.fit.ranking import ModelSet
from sheetwarp.points import NO_POINTS, PointSet

# A model that multiplies the points' noise by more than this somewhere is not determined there.
_MAX_AMPLIFICATION = 200
_SAMPLES_PER_SIDE = 13
# Powers of anything larger overflow.
_LARGEST = 1e20


def fit_plane(
    control: PointSet,
    check: PointSet = NO_POINTS,
    models: Sequence[str] | None = None,
    tolerance: float | None = None,
    outliers: OutlierPolicy = "flag",
    *,
    from_pixels: bool = False,
    extent: Array | None = None,
    frame_corners: Array | None = None,
    blunders: Array | None = None,
) -> Fit:
    """Choose and fit a model from source to target.

    `extent` holds source positions that sample the area where the fit will be used; by default
    it is the box around the points. `frame_corners` are target positions. A mask of `blunders`
    takes the place of the search for them.
    """
    names = tuple(dict.fromkeys(models or (PIXEL_DEFAULTS if from_pixels else PLANE_DEFAULTS)))
    active = control[control.enabled & (control.weights > 0)]
    if len(active) < 2:
        raise FitError(f"a fit needs at least 2 control points, and there are {len(active)}")
    for points in (active, check[check.enabled]):
        numbers = np.column_stack([points.source, points.target, points.weights])
        if unusable := points[~(np.abs(numbers) < _LARGEST).all(axis=1)].ids:
            raise FitError(f"point {unusable[0]} holds a value that is no usable number")

    def model_set(among: Sequence[str]) -> ModelSet:
        return ModelSet(
            [plane_model(name, from_pixels) for name in among],
            partial(defect, extent),
            partial(_by_count, frame_corners),
        )

    # A surface through every point shows no blunder, so stiffer models look for them.
    screening = [name for name in names if name not in INTERPOLATING]
    if len(screening) < len(names):
        screening = list(dict.fromkeys([*screening, *PIXEL_DEFAULTS]))
    fit = adjust(
        model_set(names), control, check, tolerance, outliers, model_set(screening), blunders
    )
    if _are_corners(fit.chosen.points, frame_corners):
        fit = replace(fit, closure=Candidate.of(plane_model("affine"), fit.chosen.points).sigma0)
    return replace(fit, warnings=tuple(diagnose(fit, from_pixels)))


def quadrilateral_samples(corners: Array) -> Array:
    """A lattice of points over a quadrilateral whose corners are given in order."""
    steps = np.linspace(0, 1, _SAMPLES_PER_SIDE)
    u, v = (axis.ravel() for axis in np.meshgrid(steps, steps))
    return np.column_stack([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v]) @ corners


def _box_around(points: Array) -> Array:
    """Places between the points: a lattice over the inner 70 % of their box, and the points."""
    centre = points.mean(axis=0)
    axes = np.linalg.svd(points - centre, full_matrices=False)[2]
    turned = (points - centre) @ axes.T
    (left, low), (right, high) = turned.min(axis=0), turned.max(axis=0)
    box = np.array([[left, low], [right, low], [right, high], [left, high]])
    return np.vstack([quadrilateral_samples(0.7 * box) @ axes + centre, points[:200]])


def _by_count(frame_corners: Array | None, points: PointSet) -> Sequence[str]:
    if _are_corners(points, frame_corners):
        return ("projective", "bilinear", "affine", "similarity")
    return ("affine", "similarity") if len(points) < 5 else ()


def _are_corners(points: PointSet, frame_corners: Array | None) -> bool:
    if len(points) != 4 or frame_corners is None:
        return False
    distances = np.linalg.norm(points.target[:, None] - frame_corners, axis=2)
    return bool(distances.min(axis=0).max() < 1e-4 * distances.max())


def defect(extent: Array | None, candidate: Candidate) -> str | None:
    solution = candidate.solution
    if candidate.name == "similarity":
        return None
    if candidate.name in ("polynomial2", "polynomial3") and on_two_lines(candidate.points):
        return "not determined: the points lie on two lines"
    area = _box_around(candidate.points.source) if extent is None else extent
    size = float(np.ptp(area, axis=0).max())
    folds = "folds over inside the sheet"
    if isinstance(solution, Interpolation) and solution.folded:
        return folds
    areas = determinant(jacobian(solution.transform, area, 1e-4 * size))
    if not (np.all(areas > 0) or np.all(areas < 0)):
        return folds
    if not np.abs(solution.transform.inverse(solution.transform(area)) - area).max() < 1e-6 * size:
        return folds
    if candidate.estimate and candidate.leverage(area).max() > _MAX_AMPLIFICATION**2:
        return "not determined: the points cover too little of the sheet"
    return None

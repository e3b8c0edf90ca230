"""The plane models by name."""

from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import FitError, InputError
from sheetwarp.fit.least_squares import require_points
from sheetwarp.fit.model import Interpolation, Model, Solution, Transform
from sheetwarp.fit.models.piecewise import PiecewiseModel
from sheetwarp.fit.models.polynomial_models import ConformalModel, RealModel
from sheetwarp.fit.models.projective import ProjectiveModel
from sheetwarp.fit.models.spline import SplineModel
from sheetwarp.fit.names import CONFORMAL, INTERPOLATING, PLANE_MODELS
from sheetwarp.fit.numeric import thinness
from sheetwarp.points import PointSet

# Narrower than this, a cloud of points is a line with measuring noise on it.
ON_A_LINE = 1e-3
_REAL_TERMS = {"affine": 3, "bilinear": 4, "polynomial2": 6, "polynomial3": 10}


def plane_model(name: str, expect_mirrored: bool = False) -> Model:
    if name == "similarity":
        return _Guarded(ConformalModel(name, 1, expect_mirrored), needs_area=False)
    if name in CONFORMAL:
        return _Guarded(ConformalModel(name, int(name[-1]), expect_mirrored), needs_area=False)
    if name in _REAL_TERMS:
        return _Guarded(RealModel(name, _REAL_TERMS[name]))
    others: list[Model] = [ProjectiveModel(), SplineModel(), PiecewiseModel()]
    for model in others:
        if model.name == name:
            return _Guarded(model)
    near = "".join(f' Did you mean "{m}"?' for m in get_close_matches(name, PLANE_MODELS, 1))
    raise InputError(f'There is no model "{name}".{near} Choose from {", ".join(PLANE_MODELS)}.')


def solve_model(
    name: str,
    source: Array,
    target: Array,
    weights: Array | None = None,
    expect_mirrored: bool = False,
) -> Transform:
    """One model's transform, with no statistics. Raises FitError if it is not determined."""
    points = PointSet.of(source, target, weights=weights)
    return plane_model(name, expect_mirrored).solve(points).transform


@dataclass(frozen=True)
class _Guarded:
    """Refuses layouts that are degenerate on either side, which noise hides from the solver."""

    model: Model
    needs_area: bool = True

    @property
    def name(self) -> str:
        return self.model.name

    def solve(self, points: PointSet) -> Solution:
        require_points(len(points), 4)
        sides = (points.source, points.target)
        if not all(np.ptp(side, axis=0).any() for side in sides):
            raise FitError("not determined: the points all lie in one place")
        if self.needs_area and len(points) > 2 and min(map(thinness, sides)) < ON_A_LINE:
            raise FitError("not determined: the points lie on one line")
        if self.name in INTERPOLATING:
            return self._interpolate(points)
        return self.model.solve(points)

    def _interpolate(self, points: PointSet) -> Interpolation:
        require_points(len(points), 6)
        pairs = np.hstack([points.source, points.target])
        _, first, copies = np.unique(pairs, axis=0, return_index=True, return_inverse=True)
        distinct = points[first]
        for side in (distinct.source, distinct.target):
            if len(np.unique(side, axis=0)) < len(distinct):
                raise FitError("cannot pass through two points that disagree about one place")
        solution = self.model.solve(distinct)
        assert isinstance(solution, Interpolation)
        return Interpolation(solution.transform, solution.left_out[copies.ravel()], solution.folded)

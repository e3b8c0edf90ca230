"""What the registry holds for each plane model, and the checks that all of them share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sheetwarp.errors import FitError
from sheetwarp.fit.least_squares import require_points
from sheetwarp.fit.model import Interpolation, SavedTransform, Solution
from sheetwarp.fit.numeric import ON_A_LINE, thinness
from sheetwarp.points import PointSet


@dataclass(frozen=True)
class PlaneModel:
    name: str
    solver: Callable[..., Solution]  # given the points, and `expect_mirrored` if conformal
    transform: type[SavedTransform]  # the class of the solver's mappings
    tried: Literal["always", "planes", "if named"] = "if named"  # "planes": unless from pixels
    conformal: bool = False  # keeps angles, so points on one line determine it
    interpolates: bool = False
    expect_mirrored: bool = False

    def solve(self, points: PointSet) -> Solution:
        """Refuses degenerate layouts first, as noise would hide them from the solver."""
        require_points(len(points), 4)
        sides = (points.source, points.target)
        if not all(np.ptp(side, axis=0).any() for side in sides):
            raise FitError("not determined: the points all lie in one place")
        if not self.conformal and len(points) > 2 and min(map(thinness, sides)) < ON_A_LINE:
            raise FitError("not determined: the points lie on one line")
        if self.interpolates:
            return self._interpolate(points)
        return self.solver(points, self.expect_mirrored) if self.conformal else self.solver(points)

    def _interpolate(self, points: PointSet) -> Interpolation:
        require_points(len(points), 6)
        pairs = np.hstack([points.source, points.target])
        _, first, copies = np.unique(pairs, axis=0, return_index=True, return_inverse=True)
        distinct = points[first]
        for side in (distinct.source, distinct.target):
            if len(np.unique(side, axis=0)) < len(distinct):
                raise FitError("cannot pass through two points that disagree about one place")
        solution = self.solver(distinct)
        assert isinstance(solution, Interpolation)
        return Interpolation(solution.transform, solution.left_out[copies.ravel()], solution.folded)

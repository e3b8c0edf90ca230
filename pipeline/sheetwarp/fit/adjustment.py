"""The choice of a model, in any dimension: outliers, then rank, then the tolerance."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypedDict

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import FitError
from sheetwarp.fit.candidate import Candidate
from sheetwarp.fit.choice import choose, choose_and_refit, how_little_is_checked, list_ids
from sheetwarp.fit.model import Transform
from sheetwarp.fit.outliers import check_outliers
from sheetwarp.fit.ranking import ModelSet, Ranking, rank
from sheetwarp.fit.screening import find_outliers
from sheetwarp.points import PointSet

OutlierPolicy = Literal["flag", "drop"]


class GridOffset(TypedDict):
    """Of the grid from where the neatline would have it."""

    metres: list[float]  # at the middle of the sheet, along the target's axes
    std_error: list[float]
    pixels: list[float]  # the same, on the scan
    rms: float  # metres over the whole sheet, as the plate may also be turned or stretched
    measurable: bool


@dataclass(frozen=True, eq=False)
class Fit:
    """A chosen model, with its rivals and its points. Masks run over the points as given."""

    chosen: Candidate
    reason: str
    model_set: ModelSet
    ranking: Ranking
    tolerance: float | None
    control: PointSet
    used: Array
    outliers: Array
    check: PointSet
    check_outliers: Array
    warnings: tuple[str, ...] = ()
    # Where the points are just the frame's four corners: sigma0 of an affine fit to them.
    closure: float | None = None
    grid_offset: GridOffset | None = None
    detected: frozenset[str] = frozenset()  # ids; an outlier among them is a false find

    @property
    def model(self) -> str:
        return self.chosen.name

    @property
    def transform(self) -> Transform:
        return self.chosen.solution.transform

    @cached_property
    def without_outliers(self) -> Candidate:
        """The chosen model fitted to the other control points."""
        if not (self.used & self.outliers).any():
            return self.chosen
        return Candidate.of(self.chosen.model, self.control[self.used & ~self.outliers])

    @property
    def counted_check(self) -> PointSet:
        return self.check[self.check.enabled & ~self.check_outliers]

    @property
    def error(self) -> float | None:
        """Check RMSE of the worse axis, or else sigma0; None if nothing checks the fit."""
        return self.chosen.error(self.counted_check)

    @property
    def is_checked(self) -> bool:
        return self.error is not None or self.closure is not None

    @property
    def within_tolerance(self) -> bool | None:
        """None without a tolerance, and where nothing checks the fit."""
        error = self.closure if self.error is None else self.error
        return None if self.tolerance is None or error is None else error <= self.tolerance


def adjust(
    model_set: ModelSet,
    control: PointSet,
    check: PointSet,
    tolerance: float | None = None,
    outliers: OutlierPolicy = "flag",
    screen: ModelSet | None = None,
    known_blunders: Array | None = None,
) -> Fit:
    """Choose and fit a model. `screen` holds the models that look for outliers, if others.

    Given a mask of `known_blunders`, none look.
    """
    active = control.enabled & (control.weights > 0)
    blunders = np.zeros(len(control), bool)
    if known_blunders is None:
        blunders[active] = find_outliers(screen or model_set, control[active], tolerance)
    else:
        blunders = active & known_blunders
    clean = active & ~blunders
    used = clean if outliers == "drop" else active
    # The choice is made without the outliers, even when they stay in the fit.
    try:
        ranking = rank(model_set, control[clean])
    except FitError as why:
        if not blunders.any():
            raise
        raise FitError(f"without the outliers {list_ids(control[blunders].ids)}, {why}") from None
    far = np.zeros(len(check), bool)
    far[check.enabled] = check_outliers(ranking.ranked, check[check.enabled], tolerance)
    counted = check[check.enabled & ~far]

    if flagged := control[used & blunders].ids:
        ranking, chosen, reason = choose_and_refit(
            model_set, ranking, control[used], flagged, counted, tolerance
        )
    else:
        chosen, reason = choose(ranking, counted, tolerance)
    if len(model_set.models) == 1:
        reason = f"{chosen.name} is the only model named."
        ranking = Ranking([chosen], {chosen.name: chosen}, {}, ranking.by_aicc)
    elif blunders.any():
        reason += " The candidates were compared without the outliers."
    if flagged and tolerance and (chosen.error(counted) or 0) > tolerance:
        reason += " With the outliers in, the fit misses the tolerance: correct or drop them."
    if chosen.estimate and len(chosen.points) < 5:
        reason += " " + how_little_is_checked(chosen, counted)
    return Fit(chosen, reason, model_set, ranking, tolerance, control, used, blunders, check, far)

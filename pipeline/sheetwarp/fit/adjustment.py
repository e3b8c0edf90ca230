"""The choice of a model, in any dimension: outliers, then rank, then the tolerance."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypedDict

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import FitError
from sheetwarp.fit.candidate import Candidate
from sheetwarp.fit.model import Transform
from sheetwarp.fit.outliers import check_outliers
from sheetwarp.fit.ranking import SAME_AICC, ModelSet, Ranking, rank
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
        raise FitError(f"without the outliers {_some(control[blunders].ids)}, {why}") from None
    far = np.zeros(len(check), bool)
    far[check.enabled] = check_outliers(ranking.ranked, check[check.enabled], tolerance)
    counted = check[check.enabled & ~far]

    if flagged := control[used & blunders].ids:
        ranking, chosen, reason = _choose_and_refit(
            model_set, ranking, control[used], flagged, counted, tolerance
        )
    else:
        chosen, reason = _choose(ranking, counted, tolerance)
    if len(model_set.models) == 1:
        reason = f"{chosen.name} is the only model named."
        ranking = Ranking([chosen], {chosen.name: chosen}, {}, ranking.by_aicc)
    elif blunders.any():
        reason += " The candidates were compared without the outliers."
    if flagged and tolerance and (chosen.error(counted) or 0) > tolerance:
        reason += " With the outliers in, the fit misses the tolerance: correct or drop them."
    if chosen.estimate and len(chosen.points) < 5:
        reason += " " + _how_little_is_checked(chosen, counted)
    return Fit(chosen, reason, model_set, ranking, tolerance, control, used, blunders, check, far)


def _choose_and_refit(
    model_set: ModelSet,
    ranking: Ranking,
    points: PointSet,
    flagged: tuple[str, ...],
    check: PointSet,
    tolerance: float | None,
) -> tuple[Ranking, Candidate, str]:
    """The first choice that can still be used once the flagged outliers are back in."""
    while True:
        choice, reason = _choose(ranking, check, tolerance)
        try:
            refit = Candidate.of(choice.model, points)
            defect = model_set.defect(refit)
        except FitError as why:
            defect = str(why)
        if not defect:
            return ranking, refit, reason
        if len(ranking.ranked) == 1:
            raise FitError(
                f"no model fits with the outliers {_some(flagged)} in"
                f" ({choice.name}: {defect}); correct them, or have outliers dropped"
            )
        ranking = ranking.rejecting(choice.name, f"with the outliers in, {defect}")


def _choose(ranking: Ranking, check: PointSet, tolerance: float | None) -> tuple[Candidate, str]:
    best = ranking.ranked[0]
    if not (ranking.by_aicc or ranking.ranked[1:]) and best.estimate:
        count = len(best.points)
        return best, f"{count} points are too few for AICc to compare models: {best.name} is taken."
    lead = _why_first(ranking)
    if tolerance is None:
        return best, f"{lead}."
    basis = "on the check points" if len(check) else "on the control points"
    for candidate in ranking.ranked:
        error = candidate.error(check)
        if error is None or error > tolerance:
            continue
        if candidate is best:
            return best, f"{lead} and meets the tolerance {basis}."
        reason = (
            f"{lead} but misses the tolerance of {tolerance:g} m {basis};"
            f" {candidate.name} is the best-ranked model that meets it."
        )
        if len(check):
            reason += (
                " The check points overruled the ranking, so they are no longer wholly independent."
            )
        return candidate, reason
    return best, f"{lead}; no candidate meets the tolerance of {tolerance:g} m {basis}."


def _why_first(ranking: Ranking) -> str:
    """A clause whose subject is the model that ranks first."""
    best, richer = ranking.ranked[0], ranking.passed_over
    if richer is None:
        if ranking.by_aicc and best.estimate:
            return f"{best.name} has the lowest AICc"
        return f"{best.name} ranks first by leave-one-out error"
    if best.aicc is not None and richer.aicc is not None and best.aicc - richer.aicc <= SAME_AICC:
        evidence = f"within {SAME_AICC} of its AICc"
    else:
        evidence = "it predicts left-out points about as well"
    return f"{best.name} is simpler than {richer.name} and as well supported ({evidence})"


def _some(ids: tuple[str, ...]) -> str:
    return ", ".join(ids[:10]) + (f" and {len(ids) - 10} more" if len(ids) > 10 else "")


def _how_little_is_checked(chosen: Candidate, check: PointSet) -> str:
    if len(check):
        return "Only the check points test it."
    if chosen.redundancy:
        return f"Only {chosen.redundancy} spare observations check it."
    return "It passes through every point, so nothing checks it."

"""Settle which control points are blunders when the model is not known either.

A stiff model blames good points for real distortion, and a flexible one bends to a blunder. So
each model only proposes suspects; the best model for the remaining points must confirm them.
"""

from dataclasses import replace

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import FitError
from sheetwarp.fit.candidate import Candidate
from sheetwarp.fit.outliers import confirmed, suspects
from sheetwarp.fit.ranking import Contest, Ranking, rank
from sheetwarp.points import PointSet


def find_outliers(contest: Contest, points: PointSet, tolerance: float | None) -> Array:
    """A mask of the outliers among `points`. The contest's models are all parametric."""
    none = np.zeros(len(points), bool)
    # A blunder can make every model fold, so defects are no bar to proposing.
    lenient = Contest(contest.models, by_count=contest.by_count)
    try:
        whole = rank(lenient, points)
    except FitError:
        return none
    masks = (suspects(candidate, tolerance) for candidate in whole.solved.values())
    proposals = {mask.tobytes(): mask for mask in masks if mask.any()}
    best, least = none, _bound(_judge(whole, tolerance))
    for proposal in proposals.values():
        settled = _settle(contest, points, proposal, tolerance)
        if settled and _bound(settled[1]) < least:
            best, least = settled[0], _bound(settled[1])
    return best


def _settle(
    contest: Contest, points: PointSet, accused: Array, tolerance: float | None
) -> tuple[Array, Candidate] | None:
    """Acquit points until the best fit of the rest confirms all that are left."""
    while accused.any():
        try:
            clean = _judge(rank(contest, points[~accused]), tolerance)
        except FitError:
            return None
        scaled = replace(points, weights=points.weights / points.weights[~accused].mean())
        guilty = confirmed(clean, scaled[accused], tolerance)
        if guilty.all():
            return accused, clean
        accused = accused.copy()
        accused[accused] = guilty
    return None


def _judge(ranking: Ranking, tolerance: float | None) -> Candidate:
    meeting = (c for c in ranking.ranked if tolerance and (c.sigma0 or 0) <= tolerance)
    return next(meeting, ranking.ranked[0])


def _bound(candidate: Candidate) -> float:
    """An upper limit of the noise, so that a small sigma0 from few redundant points is no win."""
    from scipy.special import chdtri

    if candidate.sigma0 is None:
        return np.inf
    freedom = candidate.redundancy
    return max(candidate.sigma0, candidate.noise) * float(np.sqrt(freedom / chdtri(freedom, 0.99)))

"""Settle which control points are blunders when the model is not known either.

A stiff model blames good points for real distortion, and a flexible one bends to a blunder. So
each model only proposes suspects; the best model for the remaining points must confirm them.
"""

from dataclasses import replace

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import FitError
from sheetwarp.fit.candidate import Candidate
from sheetwarp.fit.numeric import remoteness
from sheetwarp.fit.outliers import SIGNIFICANCE, chances, suspects
from sheetwarp.fit.ranking import Contest, Ranking, rank
from sheetwarp.points import PointSet


def find_outliers(contest: Contest, points: PointSet, tolerance: float | None) -> Array:
    """A mask of the outliers among `points`. The contest's models are all parametric."""
    found = _mistyped(points)
    found[~found] = _beyond_chance(contest, points[~found], tolerance)
    return found


def _mistyped(points: PointSet) -> Array:
    """Strays in the source that lie among the others in the target, as a lost decimal mark makes.

    So far out, a flexible model reaches a point at no cost to the others, and the F test is blind.
    """
    if len(points) < 5:
        return np.zeros(len(points), bool)
    return remoteness(points.source) > 10 * np.maximum(remoteness(points.target), 0.2)


def _beyond_chance(contest: Contest, points: PointSet, tolerance: float | None) -> Array:
    none = np.zeros(len(points), bool)
    try:
        whole = rank(contest.lenient(), points)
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
            ranking = rank(contest, points[~accused])
            guilty = _confirmed(contest, ranking, points, accused, tolerance)
        except FitError:
            return None
        if guilty.all():
            return accused, _judge(ranking, tolerance)
        accused = accused.copy()
        accused[accused] = guilty
    return None


def _confirmed(
    contest: Contest, without: Ranking, points: PointSet, accused: Array, tolerance: float | None
) -> Array:
    """A mask over the accused points; `without` ranks the models on all the others."""
    scaled = replace(points, weights=points.weights / points.weights[~accused].mean())[accused]
    chance = chances(_judge(without, tolerance), scaled, tolerance)
    # Each model is one more try at accusing a good point. So in a close case the model that wins
    # with the point in must agree.
    close = (chance < SIGNIFICANCE) & (chance * len(contest.models) >= SIGNIFICANCE)
    for place in np.flatnonzero(close):
        readmitted = ~accused
        readmitted[np.flatnonzero(accused)[place]] = True
        rival = _judge(rank(contest.lenient(), points[readmitted]), tolerance).name
        if rival in without.solved:
            chance[place] = chances(without.solved[rival], scaled, tolerance)[place]
    return chance < SIGNIFICANCE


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

"""Decide which control points are blunders when the model is not known either.

A stiff model blames good points for real distortion, and a flexible one bends to a blunder. So
each model only proposes suspects; the best model for the remaining points must confirm them.
"""

from dataclasses import replace

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import FitError
from sheetwarp.fit.candidate import Candidate
from sheetwarp.fit.numeric import remoteness
from sheetwarp.fit.outliers import SIGNIFICANCE, p_values, suspects
from sheetwarp.fit.ranking import ModelSet, Ranking, rank
from sheetwarp.points import PointSet


def find_outliers(model_set: ModelSet, points: PointSet, tolerance: float | None) -> Array:
    """A mask of the outliers among `points`. The models must be parametric."""
    found = _mistyped(points)
    found[~found] = _beyond_chance(model_set, points[~found], tolerance)
    return found


def _mistyped(points: PointSet) -> Array:
    """Points far from the others in the source but not in the target: a lost decimal mark.

    So far out, a flexible model reaches a point at no cost to the others, and the F test is blind.
    """
    if len(points) < 5:
        return np.zeros(len(points), bool)
    return remoteness(points.source) > 10 * np.maximum(remoteness(points.target), 0.2)


def _beyond_chance(model_set: ModelSet, points: PointSet, tolerance: float | None) -> Array:
    none = np.zeros(len(points), bool)
    try:
        whole = rank(model_set.allowing_defects(), points)
    except FitError:
        return none
    masks = (suspects(candidate, tolerance) for candidate in whole.solved.values())
    proposals = {mask.tobytes(): mask for mask in masks if mask.any()}
    best, least = none, _noise_limit(_preferred(whole, tolerance))
    for proposal in proposals.values():
        settled = _confirm_all(model_set, points, proposal, tolerance)
        if settled and _noise_limit(settled[1]) < least:
            best, least = settled[0], _noise_limit(settled[1])
    return best


def _confirm_all(
    model_set: ModelSet, points: PointSet, suspected: Array, tolerance: float | None
) -> tuple[Array, Candidate] | None:
    """The suspects that the best fit of the other points confirms, and that fit; or None."""
    while suspected.any():
        try:
            ranking = rank(model_set, points[~suspected])
            confirmed = _confirmed(model_set, ranking, points, suspected, tolerance)
        except FitError:
            return None
        if confirmed.all():
            return suspected, _preferred(ranking, tolerance)
        suspected = suspected.copy()
        suspected[suspected] = confirmed
    return None


def _confirmed(
    model_set: ModelSet,
    without: Ranking,
    points: PointSet,
    suspected: Array,
    tolerance: float | None,
) -> Array:
    """A mask over the suspected points; `without` ranks the models on all the others."""
    scaled = replace(points, weights=points.weights / points.weights[~suspected].mean())[suspected]
    p = p_values(_preferred(without, tolerance), scaled, tolerance)
    # Each model is one more test that a good point can fail. So in a close case the model that
    # wins with the point in must agree.
    close = (p < SIGNIFICANCE) & (p * len(model_set.models) >= SIGNIFICANCE)
    for place in np.flatnonzero(close):
        readmitted = ~suspected
        readmitted[np.flatnonzero(suspected)[place]] = True
        winner = _preferred(rank(model_set.allowing_defects(), points[readmitted]), tolerance).name
        if winner in without.solved:
            p[place] = p_values(without.solved[winner], scaled, tolerance)[place]
    return p < SIGNIFICANCE


def _preferred(ranking: Ranking, tolerance: float | None) -> Candidate:
    meeting = (c for c in ranking.ranked if tolerance and (c.sigma0 or 0) <= tolerance)
    return next(meeting, ranking.ranked[0])


def _noise_limit(candidate: Candidate) -> float:
    """An upper limit of the noise, so that a small sigma0 from few redundant points is no win."""
    from scipy.special import chdtri

    if candidate.sigma0 is None:
        return np.inf
    freedom = candidate.redundancy
    return max(candidate.sigma0, candidate.noise) * float(np.sqrt(freedom / chdtri(freedom, 0.99)))

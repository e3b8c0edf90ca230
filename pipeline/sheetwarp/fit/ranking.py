"""Fit every candidate model to a set of points and put them in order."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sheetwarp.errors import FitError
from sheetwarp.fit.candidate import Candidate
from sheetwarp.fit.model import Model
from sheetwarp.points import PointSet

# Models this close in AICc have the same support (Burnham and Anderson's rule of thumb).
SAME_AICC = 2
# Up to this far apart, the richer model must also predict left-out points better, by this factor.
_NEAR_AICC, _BETTER_PREDICTION = 4, 1.15
# Too few points for AICc give a noisy leave-one-out error too, so it must be better by more.
_CLEARLY_BETTER_PREDICTION = 1.5


@dataclass(frozen=True)
class ModelSet:
    """The models to choose among, and the rules that are particular to their kind."""

    models: Sequence[Model]
    # Why a candidate that could be solved must not be used, if there is a reason.
    defect: Callable[[Candidate], str | None] = lambda candidate: None
    # The models to take, in order of preference, for points too few for AICc; else empty.
    by_count: Callable[[PointSet], Sequence[str]] = lambda points: ()

    def allowing_defects(self) -> "ModelSet":
        """For points that may hold a blunder, which can make every model fold."""
        return ModelSet(self.models, by_count=self.by_count)


@dataclass(frozen=True)
class Ranking:
    ranked: list[Candidate]  # best first; never empty
    solved: dict[str, Candidate]
    rejected: dict[str, str]
    by_aicc: bool
    # The richer model that would be first, had the evidence set it apart from the first.
    passed_over: Candidate | None = None

    def rejecting(self, name: str, why: str) -> "Ranking":
        rest = [candidate for candidate in self.ranked if candidate.name != name]
        return Ranking(rest, self.solved, self.rejected | {name: why}, self.by_aicc)


def rank(model_set: ModelSet, points: PointSet) -> Ranking:
    """By AICc, and the simpler first of two that are as good. Raises FitError if none fits.

    Interpolating models have no AICc, and take their place by leave-one-out error.
    """
    solved: dict[str, Candidate] = {}
    rejected: dict[str, str] = {}
    for model in model_set.models:
        try:
            solved[model.name] = candidate = Candidate.of(model, points)
        except FitError as why:
            rejected[model.name] = str(why)
            continue
        if defect := model_set.defect(candidate):
            rejected[model.name] = defect
    usable = [candidate for name, candidate in solved.items() if name not in rejected]
    if not usable:
        reasons = "; ".join(f"{name}: {why}" for name, why in list(rejected.items())[:3])
        raise FitError(f"no model fits the {len(points)} control points ({reasons})")

    preferred = [c for name in model_set.by_count(points) for c in usable if c.name == name]
    if preferred:
        ranked, passed_over = _simplest_first(preferred[: None if preferred[0].redundancy else 1])
        return Ranking(ranked, solved, rejected, False, passed_over)
    # Rounded, so that the simpler of two models that tie stays first.
    ranked = sorted((c for c in usable if c.aicc is not None), key=lambda c: round(c.aicc or 0, 6))
    unranked = [c for c in usable if c.estimate and c.aicc is None]
    by_aicc = bool(ranked)
    if ranked:
        rejected |= {c.name: "too few points for AICc to judge it" for c in unranked}
    else:
        ranked = sorted(unranked, key=lambda c: -c.redundancy)[:1]
    ranked, passed_over = _simplest_first(ranked)
    for candidate in (c for c in usable if not c.estimate):
        worse = (place for place, other in enumerate(ranked) if _loo(other) > _loo(candidate))
        ranked.insert(next(worse, len(ranked)), candidate)
    return Ranking(ranked, solved, rejected, by_aicc, passed_over if ranked[0].estimate else None)


def _simplest_first(ranked: list[Candidate]) -> tuple[list[Candidate], Candidate | None]:
    """The simplest model that is as good as the first goes ahead of it, which is returned too."""
    as_good = [
        c for c in ranked[1:] if c.redundancy > ranked[0].redundancy and _as_good(c, ranked[0])
    ]
    if not as_good:
        return ranked, None
    simplest = max(as_good, key=lambda c: c.redundancy)
    return [simplest, *(c for c in ranked if c is not simplest)], ranked[0]


def _as_good(simple: Candidate, rich: Candidate) -> bool:
    """Whether the evidence fails to separate the two."""
    if simple.aicc is not None and rich.aicc is not None:
        behind = simple.aicc - rich.aicc
        predicts_as_well = _loo(simple) <= _BETTER_PREDICTION * _loo(rich) < math.inf
        return behind <= SAME_AICC or (behind <= _NEAR_AICC and predicts_as_well)
    if rich.loo_rmse is None:
        return (simple.sigma0 or 0) <= _CLEARLY_BETTER_PREDICTION * max(
            rich.sigma0 or 0, rich.noise
        )
    return _loo(simple) <= _CLEARLY_BETTER_PREDICTION * _loo(rich)


def akaike_weights(candidates: Sequence[Candidate]) -> dict[str, float]:
    """Each model's share of the evidence, among those that have an AICc."""
    scores = {c.name: c.aicc for c in candidates if c.aicc is not None}
    support = {name: math.exp((min(scores.values()) - aicc) / 2) for name, aicc in scores.items()}
    return {name: value / sum(support.values()) for name, value in support.items()}


def _loo(candidate: Candidate) -> float:
    return math.inf if candidate.loo_rmse is None else max(candidate.loo_rmse, candidate.noise)

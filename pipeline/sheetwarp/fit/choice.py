"""The candidate to take from a ranking, given a tolerance, and the reason in words."""

from sheetwarp.errors import FitError
from sheetwarp.fit.candidate import Candidate
from sheetwarp.fit.ranking import SAME_AICC, ModelSet, Ranking
from sheetwarp.points import PointSet


def choose_and_refit(
    model_set: ModelSet,
    ranking: Ranking,
    points: PointSet,
    flagged: tuple[str, ...],
    check: PointSet,
    tolerance: float | None,
) -> tuple[Ranking, Candidate, str]:
    """The first choice that can still be used once the flagged outliers are back in."""
    while True:
        choice, reason = choose(ranking, check, tolerance)
        try:
            refit = Candidate.of(choice.model, points)
            defect = model_set.defect(refit)
        except FitError as why:
            defect = str(why)
        if not defect:
            return ranking, refit, reason
        if len(ranking.ranked) == 1:
            raise FitError(
                f"no model fits with the outliers {list_ids(flagged)} in"
                f" ({choice.name}: {defect}); correct them, or have outliers dropped"
            )
        ranking = ranking.rejecting(choice.name, f"with the outliers in, {defect}")


def choose(ranking: Ranking, check: PointSet, tolerance: float | None) -> tuple[Candidate, str]:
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


def list_ids(ids: tuple[str, ...]) -> str:
    return ", ".join(ids[:10]) + (f" and {len(ids) - 10} more" if len(ids) > 10 else "")


def how_little_is_checked(chosen: Candidate, check: PointSet) -> str:
    if len(check):
        return "Only the check points test it."
    if chosen.redundancy:
        return f"Only {chosen.redundancy} spare observations check it."
    return "It passes through every point, so nothing checks it."

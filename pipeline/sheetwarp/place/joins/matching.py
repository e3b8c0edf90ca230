"""Pairs the lines that reach an edge from its two sides, and judges whether that is chance.

Two accounts are weighed by their likelihood ratio. If the sheets belong together, many lines have
a partner with the same direction, at a step that changes steadily along the edge. If they do not,
partners turn up only as often as lines lie near. So a lone road that meets its partner counts for
much, and one of a hundred contours for little.
"""

import math
from dataclasses import dataclass

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.results import JoinVerdict

# Lengths are in samples of the coarser sheet. The largest step that is looked for: this many, or
# this share of the edge.
_SEARCH, _SEARCH_SHARE = 30, 0.015
# How much the step may be expected to change from one end of the edge to the other.
_DRIFT = 5.0
# The share of lines that kink at the edge, and turn three times as much as the others.
_KINKED = 0.3
# The most error in a line that no other ink touches, if it met the edge squarely.
_CLEAN = 0.3
FEWEST_TIES = 5
# The odds for a match, and those under which sides with enough lines are a mismatch. A short line
# may be a letter or a house, and counts as half; stipple has only such.
_MATCH_ODDS, _MISMATCH_ODDS = 100, 0.15
_FEWEST_LINES, _FEWEST_LONG = 8, 5
# Trials are weighed in batches of this many values, to bound the memory.
_BATCH = 500_000


@dataclass(frozen=True)
class _Agreement:
    """How well true neighbours agree: standard deviations of a line's own step and of its turn in
    radians, and for each of `Lines.grades` the share of lines that have a partner."""

    scatter: float
    turn: float
    continued: tuple[float, float, float]


# Sheets cut from one drawing, sheets engraved one by one, and separate surveys or editions.
_AGREEMENTS = (
    _Agreement(0.7, 0.06, (0.3, 0.5, 0.75)),
    _Agreement(1.5, 0.15, (0.2, 0.35, 0.65)),
    _Agreement(2.5, 0.3, (0.15, 0.25, 0.6)),
)


@dataclass(frozen=True, eq=False)
class Lines:
    """N lines in order: the distance along the edge at which each meets it, its angle to the
    edge's normal in radians, whether it runs on far into the map, and the standard error of its
    distance."""

    along: Array
    angles: Array
    long: Array
    errors: Array

    @property
    def grades(self) -> Array:
        """0 if short, 1 if long, and 2 if also clean: surely a line, and not a row of symbols."""
        return self.long * (1 + (self.errors * np.cos(self.angles) ** 2 < _CLEAN))


@dataclass(frozen=True, eq=False)
class Matching:
    """`pairs` is N×2 indices, of the first side's line and the second's."""

    verdict: JoinVerdict
    pairs: Array


def match_lines(first: Lines, second: Lines, length: float) -> Matching:
    """Only a match has pairs."""
    trials = [_align(first, second, length, agreement) for agreement in _AGREEMENTS]
    log_odds, pairs = max(trials, key=lambda trial: trial[0])
    if len(pairs) >= FEWEST_TIES and log_odds > math.log(_MATCH_ODDS):
        return Matching("match", pairs)
    lines = min((len(side.long) + side.long.sum()) / 2 for side in (first, second))
    long = min(side.long.sum() for side in (first, second))
    unrelated = (
        lines >= _FEWEST_LINES and long >= _FEWEST_LONG and log_odds < math.log(_MISMATCH_ODDS)
    )
    return Matching("mismatch" if unrelated else "unknown", pairs[:0])


def _align(
    first: Lines, second: Lines, length: float, agreement: _Agreement
) -> tuple[float, Array]:
    """The logarithm of the odds over all steps, and the pairs under the likeliest step."""
    scatter, turn = agreement.scatter, agreement.turn
    search = max(_SEARCH, _SEARCH_SHARE * length)
    steps = second.along - first.along[:, None]
    turns = second.angles - first.angles[:, None]
    i, j = np.nonzero((np.abs(steps) < search + 3 * _DRIFT) & (np.abs(turns) < 5 * turn))
    place = (first.along[i] + second.along[j]) / 2 / length - 0.5
    # A flat line's place along the edge is the less certain.
    spread = scatter / np.sqrt(np.cos((first.angles[i] + second.angles[j]) / 2))
    direction = (1 - _KINKED) * _normal(turns[i, j], turn) + _KINKED * _normal(
        turns[i, j], 3 * turn
    )
    likeness = direction / spread / math.sqrt(2 * math.pi)
    # The pair's worth as seen from each of its lines: against the chance of the other being there.
    shares = [np.take(agreement.continued, side.grades) for side in (first, second)]
    worth = [
        (likeness * (share / (1 - share))[own] / _density(side, search, length, turn)[other])
        for share, own, side, other in ((shares[0], i, second, j), (shares[1], j, first, i))
    ]

    shifts, drifts = (
        grid.reshape(-1, 1)
        for grid in np.meshgrid(_around(search, 1.5 * scatter), _around(3 * _DRIFT, 4 * scatter))
    )

    def misfits(trials: Array | np.intp) -> Array:
        return ((steps[i, j] - shifts[trials] - drifts[trials] * place) / spread).astype(np.float32)

    scores = np.full(len(shifts), sum(np.log1p(-share).sum() for share in shares) / 2)
    for batch in np.array_split(np.arange(len(shifts)), len(shifts) * len(i) // _BATCH + 1):
        misfit = misfits(batch)
        trial, pair = np.nonzero(np.abs(misfit) < 3)
        closeness = np.exp(-(misfit[trial, pair] ** 2) / 2)
        for lines, own, value in zip((first, second), (i, j), worth, strict=True):
            count = len(lines.along)
            sums = np.bincount(
                trial * count + own[pair], closeness * value[pair], len(batch) * count
            )
            scores[batch] += np.log1p(sums).reshape(len(batch), count).sum(axis=1) / 2
    prior = _normal(drifts[:, 0], _DRIFT)
    scores += np.log(prior / prior.sum())

    misfit = misfits(scores.argmax())
    odds = np.sqrt(worth[0] * worth[1]) * np.exp(-(misfit**2) / 2)
    return float(np.logaddexp.reduce(scores)), _one_to_one(i, j, odds)


def _density(lines: Lines, search: float, length: float, turn: float) -> Array:
    """Lines per sample and radian around each line, itself included: they come in clusters."""
    near = _normal(lines.along - lines.along[:, None], search / 2)
    alike = _normal(lines.angles - lines.angles[:, None], 2 * turn)
    local = (near * alike).sum(axis=1) - near.diagonal() * alike.diagonal()
    return local + alike.sum(axis=1) / length


def _one_to_one(i: Array, j: Array, odds: Array) -> Array:
    """The pairs that are likelier than not, best first, with no line in two."""
    partners: dict[int, int] = {}
    for k in np.argsort(-odds, kind="stable")[: (odds > 1).sum()]:
        if i[k] not in partners and j[k] not in partners.values():
            partners[i[k]] = j[k]
    return np.array(sorted(partners.items()), int).reshape(-1, 2)


def _around(reach: float, step: float) -> Array:
    return step * np.arange(-(reach // step), reach // step + 1)


def _normal(values: Array, deviation: float) -> Array:
    return np.exp(-((values / deviation) ** 2) / 2) / deviation / math.sqrt(2 * math.pi)

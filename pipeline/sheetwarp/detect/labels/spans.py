"""The pairs of values that a frame's opposite edges may have, scored by what was read."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.labels.evidence import Corners
from sheetwarp.detect.labels.records import EDGES

# Scores are logarithms of odds. A label that is read cleanly scores about 4.
_CHANCE = 0.02  # the support that stray text gives to a value
_IN_FULL = 0.03  # the least weight of a value from which a part may take its other digits
# The cost of an edge that is a multiple of the sheet's size, of 5′, of 1′, of 15″, or of none.
_ODDNESS = (0, 0.6, 2.2, 2.8, 3.5)


def spans(corners: Corners, axis: int) -> Array:
    """N×3: the low value, the high value and the score. Values are in seconds or the grid's unit.

    Each value is tried with both signs, as the order of the edges then leaves the right one.
    """
    minutes = corners[0, 0].minutes
    lows, highs = _scored_values(corners, axis), _scored_values(corners, axis + 2)
    low, high = (values.ravel() for values in np.meshgrid(lows[:, 0], highs[:, 0]))
    score = np.add.outer(highs[:, 1], lows[:, 1]).ravel()
    in_full = np.add.outer(highs[:, 2], lows[:, 2]).ravel() > 0
    if minutes and axis == 0:
        beyond = (low > 0) & (-half_circle_seconds(minutes) < high) & (high < 0)
        high = np.where(beyond, high + 2 * half_circle_seconds(minutes), high)
    low, high, score = (values[in_full & (low < high)] for values in (low, high, score))
    score = score - _oddness(low, high - low, minutes) - _oddness(high, high - low, minutes)
    return np.column_stack([low, high, score])


def supports(corners: Corners, edge: int, value: float) -> list[float]:
    """At the two corners that print an edge's value."""
    axis, ends = EDGES[edge]
    return [corners[at, axis].support(value) for at in ends]


def half_circle_seconds(minutes: int) -> int:
    return (200 if minutes == 100 else 180) * minutes**2


def _scored_values(corners: Corners, edge: int) -> Array:
    """N×3: a value, its score, and whether it was read in full."""
    values = sorted(
        {sign * value + 0.0 for value in _candidates(corners, edge) for sign in (1, -1)}
    )
    support = np.array([supports(corners, edge, value) for value in values]).reshape(-1, 2)
    axis, ends = EDGES[edge]
    in_full = [any(corners[at, axis].whole(value) > _IN_FULL for at in ends) for value in values]
    scored = np.column_stack([values, np.log1p(support / _CHANCE).sum(axis=1), in_full])
    return scored[scored[:, 1] > 0]


def _candidates(corners: Corners, edge: int) -> Iterator[float]:
    """Values read at an edge, and those that its parts make with what the other edge prints."""
    axis, ends = EDGES[edge]
    own, all_four = [corners[at, axis] for at in ends], [corners[at, axis] for at in range(4)]
    wholes = {value for found in own for value in found.values("whole")}
    nearby = {value for found in all_four for value in found.values("whole")}
    yield from wholes
    if degree := corners[0, 0].minutes ** 2:
        nearby |= {value for found in all_four for value in found.values("degrees")}
        degrees = {value // degree + step for value in nearby for step in (-1, 0, 1)}
        rests = {value for found in own for value in found.values("minutes")}
        rests |= {value % degree for value in wholes}
        # Degrees alone may have lost their minutes, and lie on the other edge's other side.
        bare = {value for found in own for value in found.values("degrees")}
        rests |= {(2 * other - value) % degree for other, value in product(nearby, bare)}
        yield from (round(whole * degree + rest, 1) for whole, rest in product(degrees, rests))
        return
    cut = {str(value) for found in own for value in found.likeliest("digits")}
    nearby = {value for value in nearby if any(found.whole(value) > _IN_FULL for found in all_four)}
    for digits, other, zeros in product(cut, nearby, range(4)):
        period, rest = 10 ** (len(digits) + zeros), int(digits) * 10**zeros
        if period <= other:
            yield rest + round((other - rest) / period) * period


def _oddness(values: Array, sizes: Array, minutes: int) -> Array:
    """The cost of edges that are not round. Most are multiples of the sheet's own size."""

    def multiple_of(step: Array | float) -> Array:
        return np.abs(values - np.round(values / step) * step) < 0.01

    steps = (5 * minutes, minutes, minutes / 4) if minutes else (500, 50, 10)
    kinds = [multiple_of(sizes) & multiple_of(steps[-1]), *map(multiple_of, steps)]
    return np.select(kinds, _ODDNESS[:-1], _ODDNESS[-1])

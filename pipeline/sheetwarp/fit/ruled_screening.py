"""A ruled sheet's blunders, how smooth its paper is, and its grid's offset from its neatline.

What a point shares with its line, its plate or the paper around it is no blunder. Only what is
left over is tested.
"""

from dataclasses import dataclass, replace

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.collocation import FEWEST_LINES, Collocation, collocate
from sheetwarp.fit.paper_basis import PaperBasis, Smoothness
from sheetwarp.fit.ruling import Measurements

# A blunder is beyond both. Hand-ruled lines kink by a pixel or so, far more often than normal
# errors would.
_BLUNDER_SIGMAS, _BLUNDER_PIXELS = 5, 2
# Each round takes those within this share of the worst. Their neighbours score about half as much.
_NEAR_WORST, _MOST_ROUNDS = 0.8, 15
# Stiffest first. A freer one must cut the error on left-out grid lines to this share, since with
# its spectrum estimated from all the lines it is flattered a little.
_SMOOTHNESSES = (Smoothness(1 / 7), *(Smoothness(1 / n, paper_first=True) for n in (7, 14, 24)))
_WORTH_FREER = 0.7
# An error this small cannot be seen, and a shorter length costs several times the time.
_FINE_ENOUGH_PIXELS = 0.25
# Where grid lines are too few to choose by.
_SPARSE = Smoothness(1 / 4)
# An offset of the grid is measurable at this confidence, or if ignoring it raises the error on
# left-out grid lines by this factor.
_OFFSET_LEVEL, _CONFLICT = 0.99, 1.2
# A smaller offset cannot be seen, so the neatline may as well go on the frame.
_OFFSET_PIXELS = 1
# The median of |x| is this many standard deviations of a normal x.
_MEDIAN_DEVIATION = 0.6745


@dataclass(frozen=True, eq=False)
class Screening:
    """Lengths are in pixels."""

    blunders: Array  # a mask of the points
    stray_sides: Array  # a mask of the traced sides' points that followed some other line
    smoothness: Smoothness
    line_error: float | None  # on left-out grid lines at that smoothness, if there are enough lines
    plate: tuple[Array, Array] | None = None  # as in `Collocation`
    own_plate: bool = False  # whether its offset is measurable


def screen(found: Measurements, trusted: Array, least_miss: Array) -> Screening:
    """`trusted` masks the measurements that are never blunders; `least_miss` is in pixels."""
    from scipy.special import fdtri

    lines = len(found.grid_lines)
    has_both = bool(lines and found.on_neatline.any())
    has_lines = lines >= FEWEST_LINES
    wrong, smoothness = np.zeros(len(found), bool), _SMOOTHNESSES[0] if has_lines else _SPARSE

    def solve(smoothness: Smoothness, own_plate: bool = has_both) -> Collocation:
        return collocate(
            found[~wrong], PaperBasis.over(found.target[~wrong], smoothness), own_plate
        )

    solved = solve(smoothness)
    for _ in range(_MOST_ROUNDS):
        worst = np.flatnonzero(~wrong)[_worst(solved, ~trusted[~wrong], least_miss[~wrong])]
        if not len(worst):
            break
        wrong[worst] = True
        wrong |= np.isin(found.point, found.point[worst]) & (found.point >= 0)
        solved = solve(smoothness)
    for freer in _SMOOTHNESSES[1:] if has_lines else ():
        if solved.line_error < _FINE_ENOUGH_PIXELS:
            break
        if (other := solve(freer)).line_error <= _WORTH_FREER * solved.line_error:
            solved, smoothness = other, freer
        elif freer.length != smoothness.length:
            break
    result = Screening(
        wrong[found.point >= 0][::2],
        wrong[found.point < 0],
        smoothness,
        solved.line_error if has_lines else None,
    )
    if not has_both:
        return result
    offset, covariance = solved.plate
    # Few lines give a poor estimate of their own errors, hence F and not χ².
    limit = fdtri(len(offset), max(lines - 4, 1), _OFFSET_LEVEL)
    beyond_chance = offset @ np.linalg.solve(covariance, offset) / len(offset) > limit
    # It is measurable too if the grid would suffer from putting the neatline on the frame.
    own_plate = bool(
        np.linalg.norm(offset) > _OFFSET_PIXELS
        and (
            beyond_chance
            or (has_lines and solve(smoothness, False).line_error > _CONFLICT * solved.line_error)
        )
    )
    return replace(result, plate=(offset, covariance), own_plate=own_plate)


def _worst(solved: Collocation, tested: Array, least_miss: Array) -> Array:
    """A mask of blunders. One makes its neighbours look wrong, so only the largest are taken."""
    misses, sigmas = solved.left_out
    scores = np.abs(misses) / sigmas
    # A blunder inflates the estimated noise, but not the median score.
    on_neatline = solved.measurements.on_neatline
    for kind in (on_neatline, ~on_neatline):
        if kind.any():
            scores[kind] /= np.clip(np.median(scores[kind]) / _MEDIAN_DEVIATION, 0.1, None)
    scores *= tested & (np.abs(misses) > np.maximum(least_miss, _BLUNDER_PIXELS))
    return scores > max(_BLUNDER_SIGMAS, _NEAR_WORST * scores.max())

"""Plain warnings about how the points of a plane fit are laid out or were typed."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from itertools import combinations

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.accuracy import slope_at_centre
from sheetwarp.fit.adjustment import Fit
from sheetwarp.fit.numeric import ON_A_LINE, normalisation, thinness
from sheetwarp.points import PointSet

_MOST_NAMED = 5


def diagnose(fit: Fit, from_pixels: bool) -> Iterator[str]:
    yield from _duplicates(fit.control[fit.used], fit.counted_check)
    points = fit.without_outliers.points
    if len(points) > 2 and min(thinness(points.source), thinness(points.target)) < 10 * ON_A_LINE:
        yield "The control points lie on one line, so nothing checks the fit across it. Add some."
    elif len(points) > 5 and on_two_lines(points):
        yield "The control points lie on two lines, which hides any bending between them."
    if not from_pixels and np.linalg.det(slope_at_centre(fit.without_outliers)) < 0:
        yield (
            "The target is a mirror image of the source. That is right for pixels;"
            " otherwise x and y are swapped on one side."
        )
    yield from _swapped_rows(fit)
    if fit.tolerance is None:
        yield from _stray_checks(fit)


def on_two_lines(points: PointSet) -> bool:
    return len(points) > 4 and (_two_lines(points.source) or _two_lines(points.target))


def _two_lines(positions: Array) -> bool:
    centre, radius = normalisation(positions)
    unit = (positions - centre) / radius
    # Of any three points two share a line; these three are far apart, so that line is well set.
    first = np.linalg.norm(unit, axis=1).argmax()
    from_first = np.linalg.norm(unit - unit[first], axis=1)
    second = from_first.argmax()
    third = np.minimum(from_first, np.linalg.norm(unit - unit[second], axis=1)).argmax()
    for start, end in combinations(unit[[first, second, third]], 2):
        normal = np.array([start[1] - end[1], end[0] - start[0]])
        rest = unit[np.abs((unit - start) @ normal) > 2 * ON_A_LINE * np.linalg.norm(normal)]
        if len(rest) < 3 or thinness(rest) < 2 * ON_A_LINE:
            return True
    return False


def _duplicates(control: PointSet, check: PointSet) -> Iterator[str]:
    points = control + check if len(check) else control
    repeats = {
        *_groups(map(tuple, points.source.tolist())),
        *_groups(map(tuple, points.target.tolist())),
    }
    for group in sorted(repeats)[:_MOST_NAMED]:
        names = " and ".join(points.ids[index] for index in group)
        if group[0] < len(control) <= group[-1]:
            yield f"Points {names} are duplicates: a control point cannot also be a check."
        else:
            yield f"Points {names} are duplicates: they share a position. Keep one."
    for group in _groups(control.ids)[:_MOST_NAMED]:
        yield f"The id {control.ids[group[0]]} is a duplicate: {len(group)} points have it."


def _groups(values: Iterable[Hashable]) -> list[tuple[int, ...]]:
    places = defaultdict(list)
    for index, value in enumerate(values):
        places[value].append(index)
    return [tuple(group) for group in places.values() if len(group) > 1]


def _stray_checks(fit: Fit) -> Iterator[str]:
    """Only a tolerance can make a check point an outlier, but a gross miss is worth a word."""
    check, clean = fit.counted_check, fit.without_outliers
    if len(check) < 3:
        return
    misses = np.linalg.norm(clean.misses(check), axis=1)
    usual = max(float(np.median(misses)), clean.sigma0 or 0, clean.noise)
    for index in np.flatnonzero(misses > 20 * usual)[:_MOST_NAMED]:
        yield (
            f"Check point {check.ids[index]} is {misses[index]:.3g} m out, far more than the"
            " others. Give a tolerance to have it judged as an outlier."
        )


def _swapped_rows(fit: Fit) -> Iterator[str]:
    if not (fit.outliers.any() or fit.check_outliers.any()):
        return
    rough = fit.without_outliers.solution.transform
    wrong = fit.control[fit.outliers] + fit.check[fit.check_outliers]
    miss = np.linalg.norm(rough(wrong.source) - wrong.target, axis=1)
    swaps = {
        "source": rough(wrong.source[:, ::-1]) - wrong.target,
        "target": rough(wrong.source) - wrong.target[:, ::-1],
    }
    for side, swapped in swaps.items():
        for name in wrong[np.linalg.norm(swapped, axis=1) < miss / 20].ids[:_MOST_NAMED]:
            yield f"Point {name} fits with its {side} x and y swapped. Check its row."

"""The fit of a sheet whose points lie on its grid lines and its neatline."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.accuracy import plain_geometry
from sheetwarp.fit.adjustment import Fit, GridOffset, OutlierPolicy
from sheetwarp.fit.correction import CorrectedCandidate, corrected
from sheetwarp.fit.numeric import jacobian
from sheetwarp.fit.outliers import check_outliers
from sheetwarp.fit.plane import defect, fit_plane
from sheetwarp.fit.ruled_screening import Screening, screen
from sheetwarp.fit.ruling import Ruling, measure
from sheetwarp.points import NO_POINTS, PointSet

# No line, plate or paper is out by this much, and such a point would swamp the search for others.
_GROSS_PIXELS = 30
# A miss of an affine fit by this share of the sheet is no distortion of the paper.
_WILD_SHARE = 0.02
# Without a tolerance, a point that was placed by hand may be this far out.
_BY_HAND_PIXELS = 3
# Fewer points, with no traced side, show no shared error.
_FEWEST_POINTS = 8
# Where the grid is offset, the corners are right but must not pull the map off that grid.
_OFFSET_CORNER_WEIGHT = 0.001
# The models that a correction goes on. Freer ones have already followed the ruling errors.
_TRENDS = ("similarity", "affine", "bilinear")


def fit_ruled(
    ruling: Ruling,
    control: PointSet,
    check: PointSet,
    models: Sequence[str] | None,
    tolerance: float | None,
    outliers: OutlierPolicy,
    *,
    extent: Array | None = None,
    frame_corners: Array | None = None,
) -> Fit:
    """As `fit_plane` from pixels. Unless `models` are named, a smooth correction is tried on top.

    A blunder among the detected points is a false find, and is left out whatever `outliers` says.
    """
    fit_with = partial(fit_plane, from_pixels=True, extent=extent, frame_corners=frame_corners)
    detected = np.isin(control.ids, ruling.detected)
    active = control.enabled & (control.weights > 0)
    blunders = np.zeros(len(control), bool)
    rows = active.copy()
    screening = _screened(ruling, control[rows], tolerance) if detected[rows].all() else None
    if screening is None:
        # The ordinary search finds gross blunders, and stands alone where lines tell nothing.
        first = fit_with(control, NO_POINTS, None, tolerance, "drop")
        blunders = first.outliers.copy()
        misses = np.linalg.norm(first.chosen.misses(control), axis=1)
        rows &= ~blunders | (misses < _GROSS_PIXELS * plain_geometry(first)["scale"])
        screening = _screened(ruling, control[rows], tolerance)
    if screening:
        blunders[rows] = screening.blunders

    false_finds = detected & (blunders | ~control.enabled)
    usable = replace(control, enabled=control.enabled & ~false_finds)
    if screening and screening.own_plate:
        weights = np.where(ruling.are_corners(control.target), _OFFSET_CORNER_WEIGHT, 1)
        usable = replace(usable, weights=usable.weights * weights)
    fit = fit_with(usable, check, models, tolerance, outliers, blunders=blunders)
    if screening:
        offset = _grid_offset(fit, screening)
        fit = replace(fit, grid_offset=offset, warnings=(*fit.warnings, *_about(offset, fit)))
    # An outlier that stays in the fit would bend a correction far more than it bends a polynomial.
    if screening and not models and not (fit.used & fit.outliers).any():
        fit = _with_correction(fit, ruling, screening, extent)
    return replace(fit, outliers=fit.outliers | false_finds, detected=frozenset(ruling.detected))


def _screened(ruling: Ruling, points: PointSet, tolerance: float | None) -> Screening | None:
    """None for too few points, or wild ones. A detected corner is never a blunder."""
    if len(points) < (4 if ruling.traced else _FEWEST_POINTS):
        return None
    none = np.zeros(len(points), bool)
    rough = fit_plane(points, models=("similarity", "affine"), from_pixels=True, blunders=none)
    pixel = plain_geometry(rough)["scale"]
    found = measure(ruling, points, rough.transform, pixel)
    if not np.abs(found.miss).max() < _WILD_SHARE * np.ptp(points.target, axis=0).max() / pixel:
        return None
    given = ~np.isin(points.ids, ruling.detected)
    # The last entries are for the points of the traced sides.
    trusted = np.append(ruling.are_corners(points.target) & ~given, False)
    least_miss = np.append(given * (tolerance / pixel if tolerance else _BY_HAND_PIXELS), 0)
    return screen(found, trusted[found.point], least_miss[found.point])


def _grid_offset(fit: Fit, screening: Screening) -> GridOffset | None:
    if screening.plate is None:
        return None
    offset, covariance = screening.plate
    pixel = plain_geometry(fit)["scale"]
    centre = fit.chosen.points.target.mean(axis=0, keepdims=True)
    metres = pixel * offset[::3]
    return GridOffset(
        metres=metres.tolist(),
        std_error=(pixel * np.sqrt(np.diag(covariance))[::3]).tolist(),
        pixels=(jacobian(fit.transform.inverse, centre, pixel)[0] @ metres).tolist(),
        rms=pixel * float(np.linalg.norm(offset)),
        measurable=screening.own_plate,
    )


def _about(offset: GridOffset | None, fit: Fit) -> Iterator[str]:
    if offset and offset["measurable"]:
        pixels = offset["rms"] / plain_geometry(fit)["scale"]
        yield (
            f"The grid is printed {pixels:.1f} px ({offset['rms']:.3g} m) off the neatline. The map"
            " follows the grid, so its neatline misses the frame. To follow the neatline, remove"
            " `grid`."
        )


def _with_correction(fit: Fit, ruling: Ruling, screening: Screening, extent: Array | None) -> Fit:
    """The corrected fit where it is better, unless the check points overrule it."""
    ranked = fit.ranking.ranked
    trend = next((c for c in ranked if c.name in _TRENDS), ranked[0])
    candidate = corrected(ranked[0], trend, ruling, screening, plain_geometry(fit)["scale"])
    if candidate is None or defect(extent, candidate):
        return fit
    far = np.zeros(len(fit.check), bool)
    far[fit.check.enabled] = check_outliers(
        [candidate, *fit.ranking.ranked], fit.check[fit.check.enabled], fit.tolerance
    )
    better = replace(
        fit, chosen=candidate, reason=_why(candidate, ranked[0].name), check_outliers=far
    )
    overruled = len(fit.counted_check) and fit.within_tolerance and not better.within_tolerance
    return fit if overruled else better


def _why(candidate: CorrectedCandidate, parametric: str) -> str:
    gains = {
        "the error on left-out grid lines": candidate.gain["lines_left_out"],
        "the neatline's distance from the frame": candidate.gain["off_frame"],
    }
    told = [f"{what} from {pair[0]:.3g} to {pair[1]:.3g} m" for what, pair in gains.items() if pair]
    return (
        f"{candidate.name} is taken with a smooth correction on top. Against {parametric} alone,"
        f" which ranks first, that takes {', and '.join(told)}."
    )

"""The geometry of a fit's two figures in the report: residual arrows and predicted error."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from shapely import Geometry

from sheetwarp.arrays import Array, Bounds
from sheetwarp.fit.accuracy import predicted_error
from sheetwarp.fit.adjustment import Fit
from sheetwarp.fit.numeric import jacobian
from sheetwarp.tiles.formats.png import fast_png
from sheetwarp.warp.outline import polygons

# A figure's longer side, in its own units.
_SIDE = 1000
_LONGEST_ARROW = 70
_LONGEST_OUTLIER = 160
_MOST_LABELS = 40
_LONGEST_LABEL = 12
_LETTER = (14, 24)
_ERROR_SAMPLES = 20
# From the least error to the most; the report's legend runs through the same colours.
_RAMP = np.array([(247, 251, 255), (158, 202, 225), (66, 146, 198)])


@dataclass(frozen=True)
class ErrorMap:
    """A PNG over `box` (x, y, width, height), its range in metres, and labels of x, y, metres."""

    picture: bytes
    box: Bounds
    least: float
    most: float
    labels: list[list[float]]


# A point's label, kind, position and arrow.
Mark = tuple[str | None, str, list[float], list[float]]


@dataclass(frozen=True)
class FitFigures:
    """In the figure's units. `outline` is an SVG path; `key` a length in metres and its arrow's."""

    width: float
    height: float
    outline: str
    errors: ErrorMap | None
    marks: list[Mark]
    key: tuple[float, float]


def fit_figures(
    fit: Fit,
    box: Bounds,
    footprint: Geometry,
    error_at: Callable[[Array], Array | None],
    y_up: bool = False,
) -> FitFigures:
    """`box` and `footprint` are in the fit's source coordinates."""
    left, low, right, high = box
    zoom = _SIDE / max(right - left, high - low)
    corner, stretch = (
        np.array([left, high if y_up else low]),
        np.array([1, -1 if y_up else 1]) * zoom,
    )

    def drawn(source: Array) -> Array:
        return (source - corner) * stretch

    size = np.array([right - left, high - low]) * zoom
    outline = shapely.transform(footprint, drawn)
    rings = shapely.get_rings(polygons(outline.simplify(0.5)))
    path = " ".join(
        "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in ring.coords) + "Z" for ring in rings
    )
    errors = _error_map(outline, lambda at: error_at(at / stretch + corner))
    return FitFigures(size[0], size[1], path, errors, *_arrows(fit, drawn, stretch))


def network_figures(fit: Fit) -> FitFigures:
    """The figures of the fit from the local grid, over the area of its points."""
    points = shapely.multipoints((fit.control[fit.used] + fit.counted_check).source)
    area = points.buffer(0.1 * np.ptp(shapely.get_coordinates(points), axis=0).max()).envelope
    return fit_figures(fit, area.bounds, area, lambda at: predicted_error(fit, at), y_up=True)


def _arrows(
    fit: Fit, drawn: Callable[[Array], Array], stretch: Array
) -> tuple[list[Mark], tuple[float, float]]:
    points = fit.control + fit.check
    outliers = np.concatenate([fit.outliers, fit.check_outliers])
    used = np.concatenate([fit.used, fit.check.enabled & ~fit.check_outliers])
    residuals = np.nan_to_num(fit.chosen.misses(points))
    lengths = np.linalg.norm(residuals, axis=1)
    centre = fit.chosen.points.source.mean(axis=0, keepdims=True)
    slope = jacobian(fit.transform, centre, 1 / abs(stretch[0]))[0]
    directions = residuals @ np.linalg.inv(slope).T * stretch
    directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-300)
    # An exact fit's rounding noise is not blown up into arrows.
    largest = max(lengths[used & ~outliers].max(initial=0), 1e-3)
    key = _round_number(largest)
    longest = min(_LONGEST_ARROW, 0.7 * _SIDE / math.sqrt(len(points)))
    arrows = directions * np.minimum(lengths * longest / largest, _LONGEST_OUTLIER)[:, None]
    kinds = np.where(np.arange(len(points)) < len(fit.control), "control", "check")
    kinds = np.where(outliers, "outlier", np.where(used, kinds, "unused"))
    places = drawn(points.source)
    labels = _labels(points.ids, places, outliers)
    marks = zip(labels, kinds.tolist(), places.tolist(), arrows.tolist(), strict=True)
    return list(marks), (key, key * longest / largest)


def _labels(ids: Sequence[str], places: Array, outliers: Array) -> list[str | None]:
    """Outliers are named first, and then the others where there is room."""
    named: list[int] = []
    wanted = len(ids) if len(ids) <= _MOST_LABELS else outliers.sum()
    for index in np.argsort(~outliers, kind="stable")[:wanted]:
        room = _LETTER[0] * (min(len(ids[index]), _LONGEST_LABEL) + 2), 2 * _LETTER[1]
        fits = outliers[index] or len(ids[index]) <= _LONGEST_LABEL
        if fits and (np.abs(places[named] - places[index]) > room).any(axis=1).all():
            named.append(index)
    return [name if index in named else None for index, name in enumerate(ids)]


def _error_map(outline: Geometry, error_at: Callable[[Array], Array | None]) -> ErrorMap | None:
    left, top, right, bottom = outline.bounds
    steps = (np.arange(_ERROR_SAMPLES) + 0.5) / _ERROR_SAMPLES
    places = np.stack(np.meshgrid(left + steps * (right - left), top + steps * (bottom - top)), 2)
    errors = error_at(places.reshape(-1, 2))
    inside = shapely.contains_xy(outline, places[..., 0], places[..., 1])
    if errors is None or not inside.any():
        return None
    errors = errors.reshape(inside.shape)
    least, most = errors[inside].min(), errors[inside].max()
    if not np.isfinite(most):
        return None
    shade = np.nan_to_num((errors - least) / max(most - least, 1e-4))
    colours = [np.interp(shade, [0, 0.5, 1], channel) for channel in _RAMP.T]
    at = np.ix_(*[[1, _ERROR_SAMPLES // 2, -2]] * 2)
    labels = np.column_stack([places[at][inside[at]], errors[at][inside[at]]]).tolist()
    picture = fast_png(cv2.merge(colours).astype(np.uint8))
    return ErrorMap(picture, (left, top, right - left, bottom - top), least, most, labels)


def _round_number(at_most: float) -> float:
    decade = 10.0 ** math.floor(math.log10(at_most))
    return max(step * decade for step in (1, 2, 5) if step == 1 or step * decade <= at_most)

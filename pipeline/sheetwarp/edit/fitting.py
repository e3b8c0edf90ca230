"""The editor's answers while it works: the fit of a draft, and the coordinates of a place."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import shapely

from sheetwarp.arrays import Array
from sheetwarp.edit.answers import FittedDraft, FittedPoint, FoundPlace, Pair, pairs, sentence
from sheetwarp.edit.messages import Draft, Place
from sheetwarp.edit.preview import TILE_SIZE
from sheetwarp.errors import InputError, SheetError, SheetwarpError
from sheetwarp.geodesy.crs import WGS84, degrees_per_unit, parse_crs
from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.ingest.config.values import coordinate
from sheetwarp.ingest.numbers import in_unit
from sheetwarp.place.accuracy import error_on_ground, outlier_warnings
from sheetwarp.place.checks import check_placement
from sheetwarp.place.control_points import StartingPoints
from sheetwarp.place.inputs import SheetInputs
from sheetwarp.place.location import SheetLocation
from sheetwarp.place.series import Series
from sheetwarp.place.sheet_fit import SheetFit, fit_sheet
from sheetwarp.tiles.cover import native_zoom
from sheetwarp.warp.outline import corners
from sheetwarp.warp.placement import Placement

_OUTLINE_SEGMENTS = 64


def fit_draft(
    series: Series,
    inputs: SheetInputs,
    points: StartingPoints,
    draft: Draft,
    preview: Callable[[Placement], str],
) -> FittedDraft:
    """`inputs` and `points` are the draft's. `preview` gives the token for a sheet's tiles."""
    answer = _unfitted(series, inputs.sheet, draft)
    if points.control.enabled.sum() < 2:
        return answer
    try:
        fit = fit_sheet(series, inputs, points)
    except SheetwarpError as error:
        answer["reason"] = sentence(error)
        return answer
    _add_figures(answer, fit, draft)
    try:
        draft.checked_mask()
        answer["warnings"] += [*check_placement(fit), *outlier_warnings(fit)]
        _add_places(answer, fit, draft)
        # Points that were sampled from a world file test nothing.
        untested = inputs.sampled and not (points.detection or len(points.check))
        answer["ground_error"] = None if untested else error_on_ground(fit)
        answer["preview"] = preview(fit.in_mercator)
    except SheetwarpError as error:
        answer["warnings"].insert(0, f"A run would refuse this sheet: {error}")
    return answer


def outline_in_degrees(fit: SheetFit) -> list[Pair]:
    """The outer edge of the largest part of the sheet."""
    edge = max(shapely.get_parts(fit.footprint), key=shapely.area).exterior.simplify(1)
    ring = shapely.get_coordinates(shapely.segmentize(edge, edge.length / _OUTLINE_SEGMENTS))
    return list(filter(None, pairs(fit.in_degrees(ring))))


def locate(series: Series, sheet: Sheet, place: Place) -> list[float]:
    """The place in the sheet's own coordinates."""
    is_angular = series.local_fit is None and parse_crs(series.config.crs).is_geographic
    if place.lonlat is None:
        unit = degrees_per_unit(series.config.crs) if is_angular else None
        return [_typed(t, axis, unit) for t, axis in zip(place.typed, "xy", strict=True)]
    lon, lat = (place.lonlat[0] + 180) % 360 - 180, place.lonlat[1]
    lonlat = np.array([[lon, lat]])
    from_crs = series.routes.to(WGS84, (lon, lat, lon, lat))
    target = series.to_crs.then(*from_crs.steps).inverse(lonlat)
    if np.isfinite(target).all():
        # Again by the datum shift of the sheet as a whole, which a run will take.
        known = np.vstack([_control_targets(place, target), target])
        target = SheetLocation.of(series, sheet, known).to_degrees.inverse(lonlat)
    if not np.isfinite(target).all():
        raise SheetError("That place is beyond the reach of the sheet's coordinates.")
    return target[0].round(9 if is_angular else 3).tolist()


def find_place(fit: SheetFit, lonlat: tuple[float, float]) -> FoundPlace:
    """The pixel is kept within the scan."""
    scan, pixel = fit.inputs.scan, np.nan_to_num(fit.in_degrees.inverse(np.array([lonlat]))[0])
    source = pixel.clip(0, (scan.width, scan.height)).tolist()
    return FoundPlace(source=source, zoom=native_zoom(fit.in_mercator.pixel_size, TILE_SIZE))


def _typed(text: str, axis: str, unit: float | None) -> float:
    """`unit` is that of the sheet's coordinates in degrees; None where they are not angles."""
    try:
        value, is_angle = coordinate(text, axis)
    except ValueError as error:
        raise InputError(f"{axis.upper()}: {error}") from None
    if is_angle and not unit:
        raise InputError(
            f"{axis.upper()} is an angle, but the sheet's coordinates are not. "
            "Type them as numbers, or click the map."
        )
    return in_unit(value, text, unit or 1)


def _control_targets(draft: Draft, otherwise: Array) -> Array:
    control = draft.as_set("control")
    return control.target[control.enabled] if control.enabled.any() else otherwise


def _unfitted(series: Series, sheet: Sheet, draft: Draft) -> FittedDraft:
    """Without a fit, the points and the frame still have their places."""
    targets, rows = draft.as_set().target, [FittedPoint() for _ in draft.points]
    reason = "Two control points place the sheet; five or more test it."
    answer = FittedDraft(model=None, reason=reason, warnings=[], outline=[], points=rows)
    with suppress(SheetwarpError):
        location = SheetLocation.of(series, sheet, _control_targets(draft, targets))
        if sheet.frame:
            frame = location.frame_to_own(sheet.frame.points)
            answer["outline"] = list(filter(None, pairs(location.to_degrees(frame))))
        if rows:
            for row, lonlat in zip(rows, pairs(location.to_degrees(targets)), strict=True):
                row["lonlat"] = lonlat
    return answer


def _add_figures(answer: FittedDraft, fit: SheetFit, draft: Draft) -> None:
    summary = fit.pixel_fit.summary()
    answer["model"], answer["reason"] = summary["model"], summary["reason"]
    answer["error"], answer["tolerance"] = summary["error"], summary["tolerance"]
    answer["within_tolerance"] = summary["within_tolerance"]
    answer["check_count"], answer["warnings"] = summary["check_count"], [*summary["warnings"]]
    # A FIT lists control points, then check points.
    order = np.argsort([point.role == "check" for point in draft.points], kind="stable")
    for index, point in zip(order, summary["points"], strict=True):
        answer["points"][index].update(
            {"miss": point["linear_error"], "outlier": point["outlier"], "used": point["used"]}
        )


def _add_places(answer: FittedDraft, fit: SheetFit, draft: Draft) -> None:
    placement, scan, points = fit.in_degrees, fit.inputs.scan, draft.as_set()
    ends = pairs(placement(points.source)), pairs(fit.pixel_fit.chain.inverse(points.target))
    for row, lonlat, source in zip(answer["points"], *ends, strict=True):
        row.update({"fitted_lonlat": lonlat, "fitted_source": source})
    box = list(filter(None, pairs(placement(corners((0, 0, scan.width, scan.height))))))
    answer["outline"], answer["corners"] = outline_in_degrees(fit), box if len(box) == 4 else None

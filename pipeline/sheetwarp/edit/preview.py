"""The editor's answers while it works: the fit of a draft, and the coordinates of a place."""

from contextlib import suppress
from typing import Any

import numpy as np
import shapely

from sheetwarp.arrays import Array
from sheetwarp.edit.messages import Answer, Draft, Place
from sheetwarp.errors import InputError, SheetError, SheetwarpError
from sheetwarp.fit.summary import plain
from sheetwarp.geodesy.crs import WGS84, degrees_per_unit, parse_crs
from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.ingest.config.values import coordinate
from sheetwarp.ingest.numbers import in_unit
from sheetwarp.place.checks import check_placement
from sheetwarp.place.control_points import StartingPoints
from sheetwarp.place.inputs import SheetInputs
from sheetwarp.place.location import SheetLocation
from sheetwarp.place.series import Series
from sheetwarp.place.sheet_fit import SheetFit, fit_sheet
from sheetwarp.points import PointSet
from sheetwarp.warp.outline import corners

_SHOWN = ("model", "reason", "error", "tolerance", "within_tolerance", "check_count")


def fit_draft(series: Series, inputs: SheetInputs, draft: Draft) -> Answer:
    """`points` are in the draft's order. Without a fit, they still have their places."""
    points = draft.as_set()
    rows: list[Answer] = [{} for _ in draft.points]
    answer: Answer = {"model": None, "warnings": [], "outline": [], "points": rows}
    with suppress(SheetwarpError):
        location = SheetLocation.of(series, inputs.sheet, _control_targets(draft, points.target))
        if inputs.sheet.frame:
            frame = location.frame_to_own(inputs.sheet.frame.points)
            answer["outline"] = list(filter(None, _pairs(location.to_degrees(frame))))
        if rows:
            _add_column(rows, "lonlat", _pairs(location.to_degrees(points.target)))
    control, check = draft.as_set("control"), draft.as_set("check")
    if control.enabled.sum() < 2:
        return answer | {"reason": "Two control points place the sheet; five or more test it."}
    try:
        fit = fit_sheet(series, inputs, StartingPoints(control, check))
    except SheetwarpError as error:
        return answer | {"reason": _sentence(error)}
    summary = fit.pixel_fit.summary()
    answer |= {key: value for key, value in summary.items() if key in _SHOWN}
    # A FIT lists control points, then check points.
    order = np.argsort([point.role == "check" for point in draft.points], kind="stable")
    for index, point in zip(order, summary["points"], strict=True):
        rows[index] |= {
            "miss": point["linear_error"],
            "outlier": point["outlier"],
            "used": point["used"],
        }
    try:
        answer["warnings"] = [*summary["warnings"], *check_placement(fit)]
        answer |= _placed(fit, points, rows)
    except SheetwarpError as error:
        answer["warnings"] = [f"A run would refuse this sheet: {error}", *summary["warnings"]]
    return plain(answer)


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


def _placed(fit: SheetFit, points: PointSet, rows: list[Answer]) -> Answer:
    placement, scan = fit.in_degrees, fit.inputs.scan
    _add_column(rows, "fitted_lonlat", _pairs(placement(points.source)))
    _add_column(rows, "fitted_source", _pairs(fit.pixel_fit.chain.inverse(points.target)))
    edge = shapely.get_parts(fit.footprint)[0].exterior
    ring = shapely.get_coordinates(shapely.segmentize(edge.simplify(1), edge.length / 64))
    scan_corners = _pairs(placement(corners((0, 0, scan.width, scan.height))))
    return {
        "outline": list(filter(None, _pairs(placement(ring)))),
        "corners": scan_corners if all(scan_corners) else None,
    }


def _pairs(positions: Array) -> list[list[float] | None]:
    return [pair.tolist() if np.isfinite(pair).all() else None for pair in positions]


def _add_column(rows: list[Answer], key: str, values: list[Any]) -> None:
    for row, value in zip(rows, values, strict=True):
        row[key] = value


def _sentence(error: Exception) -> str:
    return str(error)[:1].upper() + str(error)[1:]

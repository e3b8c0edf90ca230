"""The projection that a sheet is fitted in: the map's own, where that is known."""

import math

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.chain import Chain
from sheetwarp.geodesy.crs import degrees_per_unit, parse_crs
from sheetwarp.geodesy.likely_projections import misfit
from sheetwarp.geodesy.mercator import RADIUS, near_longitude
from sheetwarp.geodesy.plane import Plane
from sheetwarp.geodesy.steps import Periodic, Reversed
from sheetwarp.geodesy.world import wraps, x_period
from sheetwarp.place.inputs import SheetInputs
from sheetwarp.place.location import SheetLocation
from sheetwarp.points import PointSet

# Over this many degrees of longitude, a plane that touches the earth is no safe guess.
_WIDE_DEGREES = 90
# One projection is clearly the sheet's if another leaves this many times its misfit, and this much.
_CLEAR_RATIO, _CLEAR_PIXELS = 3, 0.5
_ROUNDING_PIXELS = 0.01
# Where a map's longitudes may start again, tried in turn.
_CUT_STEPS = 24


def fitting_plane(
    location: SheetLocation, inputs: SheetInputs, control: PointSet, detected: bool
) -> Plane:
    """`control` has the points that are to be fitted, with targets in the sheet's coordinates."""
    if location.series.local_fit or len(control) < 2:
        return location.plane
    crs, file = location.series.config.crs, inputs.control_file
    geographic = parse_crs(crs).is_geographic
    middle = np.array([inputs.scan.width, inputs.scan.height]) / 2

    def plane_of(other: str) -> Plane:
        return _plane_of(location, other, control, middle)

    if file.sampled and not detected:
        return plane_of(file.crs or crs)
    own = _for_degrees(location, control, plane_of(crs)) if geographic else plane_of(crs)
    stated = file.crs if geographic or not inputs.sheet.control_crs else None
    if geographic and file.model_crs and not (detected or inputs.sheet.pixel_to_local.models):
        stated = file.model_crs
    if stated is None or not parse_crs(stated).is_projected:
        return own
    theirs = plane_of(stated)
    misfits = [misfit(control.source, plane.from_own(control.target)) for plane in (own, theirs)]
    if stated == file.model_crs and np.isfinite(misfits[1]):
        return theirs
    # Points that were picked on a base map state its projection, which may not be the sheet's.
    return own if misfits[1] > _CLEAR_RATIO * misfits[0] + _ROUNDING_PIXELS else theirs


def _plane_of(location: SheetLocation, crs: str, control: PointSet, middle: Array) -> Plane:
    """The plane of a projected CRS, or the plate carrée of a geographic one."""
    system, own_crs = parse_crs(crs), location.series.config.crs
    is_own = system.equals(parse_crs(own_crs), ignore_axis_order=True)
    outward = Chain() if is_own else location.series.routes.to(crs, location.area)
    places = outward(control.target)
    plane = Plane.plate_carree(crs) if system.is_geographic else Plane.of(crs, places)
    steps = plane.to_own.steps
    if (turn := x_period(crs)) and np.isfinite(places).all():
        centre, reach = _x_range(control.source, places, middle, turn)
        if (frame := location.sheet.frame) and is_own and frame.crs is None:
            west, _, east, _ = frame.bounds
            # A frame round the whole earth is cut at its own edges.
            centre = (west + east) / 2 if east - west > turn / 2 else centre
        if system.is_geographic or wraps(crs, centre - reach, centre + reach):
            steps += (Periodic(centre, turn),)
    steps += tuple(Reversed(step) for step in reversed(outward.steps))
    return Plane(Chain(steps), plane.unit if is_own else None)


def _x_range(pixels: Array, places: Array, middle: Array, turn: float) -> tuple[float, float]:
    """The x at the pixel `middle`, and how far the scan reaches from it, where x repeats."""
    given = (places[:, 0].min() + places[:, 0].max()) / 2
    tried = [
        np.column_stack(
            [near_longitude(places[:, 0], given + turn * step / _CUT_STEPS, turn), places[:, 1]]
        )
        for step in range(_CUT_STEPS)
    ]
    best = min(tried, key=lambda xy: round(_score(pixels, xy), 3))
    design = np.column_stack([pixels - pixels.mean(axis=0), np.ones(len(pixels))])
    *slope, mean = np.linalg.lstsq(design, best[:, 0])[0]
    centre = mean + (middle - pixels.mean(axis=0)) @ slope
    # A fit may be too loose to place the middle, but the points must stay on one side of the cut.
    centre = np.clip(centre, best[:, 0].max() - turn / 2, best[:, 0].min() + turn / 2)
    return float(centre), float(middle @ np.abs(slope))


def _for_degrees(location: SheetLocation, control: PointSet, plate: Plane) -> Plane:
    """A conformal plane, unless the points show a plate carrée or a polar map."""
    crs, pixels = location.series.config.crs, control.source
    local, flat = (plane.from_own(control.target) for plane in (location.plane, plate))
    wide_frame = location.plane == Plane.plate_carree(crs)
    if wide_frame or math.degrees(np.ptp(flat[:, 0]) / RADIUS) > _WIDE_DEGREES:
        pole = np.copysign(90 / degrees_per_unit(crs), control.target[:, 1].mean())
        planes = (plate, location.plane, Plane.of(crs, np.array([[0, pole]])))
        return min(planes, key=lambda plane: _score(pixels, plane.from_own(control.target)))
    clear = misfit(pixels, local) > _CLEAR_RATIO * misfit(pixels, flat, True) + _CLEAR_PIXELS
    return plate if clear else location.plane


def _score(pixels: Array, places: Array) -> float:
    """The misfit of an affine fit; that of a similarity settles it among three points."""
    return misfit(pixels, places) + 0.01 * misfit(pixels, places, conformal=True)

"""Signs that a sheet which fits its points is in the wrong place all the same."""

from collections.abc import Iterator

import numpy as np
import shapely

from sheetwarp.errors import SheetError
from sheetwarp.fit.accuracy import distance_outside, plain_geometry
from sheetwarp.fit.models.registry import INTERPOLATING
from sheetwarp.fit.numeric import determinant, jacobian
from sheetwarp.geodesy.crs import parse_crs
from sheetwarp.geodesy.likely_projections import misfit
from sheetwarp.geodesy.mercator import near_longitude
from sheetwarp.ingest.scans.orientation import is_mirrored
from sheetwarp.place.causes import inset_points, other_projection
from sheetwarp.place.sheet_fit import SheetFit

# In diameters of the control.
_FAR_OUTSIDE, _ABSURDLY_FAR = 0.5, 10
_LARGE_MISS_PIXELS = 10
_MANY_POINTS = 12
# Of one direction against another, and of one end against the other.
_MOST_STRETCH, _MOST_TAPER = 0.05, 0.02
_AREA_MARGIN_DEGREES = 3
_LAST_LATITUDE = 85.0512  # of Web Mercator's square
_SMALLEST_PIXEL_METRES = 0.002


def check_placement(fit: SheetFit) -> list[str]:
    """Warnings. Raises SheetError where the sheet must not be drawn."""
    inset = inset_points(fit.pixel_fit.fit.chosen.points)
    causes = [f"Among {_origin(fit)}, {inset}"] if inset else []
    try:
        _require_near_points(fit)
        _require_sound_chain(fit)
    except SheetError as error:
        raise SheetError(f"among {_origin(fit)}, {inset}") if inset else error from None
    causes = causes or list(_about_projection(fit))
    misfits = causes or [*_about_points(fit), *_about_shape(fit)]
    return [*misfits, *_about_extent(fit), *_about_crs(fit), *_about_poles(fit)]


def _require_near_points(sheet: SheetFit) -> None:
    fit = sheet.pixel_fit.fit
    points, spread = fit.chosen.points, fit.transform(sheet.samples)
    reach = max(
        distance_outside(points.source, sheet.samples),
        distance_outside(points.target, spread) if np.isfinite(spread).all() else 0,
    )
    if reach > _ABSURDLY_FAR:
        width, height = np.ptp(points.source, axis=0)
        raise SheetError(
            f"the fit spreads it {reach:.0f} times as far as {_origin(sheet)} reach, which span"
            f" {width:.0f} × {height:.0f} pixels. If their sources are map units or inches, set"
            " `source_units`; otherwise add points nearer to its edges, or give it a `mask`."
        )


def _require_sound_chain(fit: SheetFit) -> None:
    crs = parse_crs(fit.location.series.config.crs)
    targets = fit.pixel_fit.control.target
    if (
        crs.is_projected
        and not fit.location.series.local_fit
        and (np.abs(targets) <= [360, 90]).all()
        and plain_geometry(fit.pixel_fit.fit)["scale"] < _SMALLEST_PIXEL_METRES
    ):
        raise SheetError(
            f"{_origin(fit)} look like degrees, but {crs.name} is projected."
            " Name their CRS as `control_crs`, or change `crs`."
        )
    placement, pixels = fit.in_degrees, fit.samples
    degrees = placement(pixels)
    if not np.isfinite(degrees).all():
        raise SheetError(
            f"by {_origin(fit)} it has no place on the earth in {crs.name}."
            " Check `crs`, and that x and y are not swapped."
        )
    if not fit.worldwide and (np.ptp(degrees[:, 0]) > 270 or np.abs(degrees[:, 1]).min() > 85):
        raise SheetError(
            f"by {_origin(fit)} it lies at a pole or round the earth, which {crs.name} is not for."
            " Check `crs`, and that x and y are not swapped: x is the easting or longitude."
        )
    areas = determinant(jacobian(placement, pixels, 1.0))
    closes = np.abs(placement.inverse(degrees) - pixels).max() < 0.01
    if not (closes and (np.all(areas < 0) or np.all(areas > 0))):
        raise SheetError(
            "the chain of fits folds over inside it. Check that it lies within the points of"
            " `local_to_crs` and the area of `crs`, or name a simpler model."
        )
    if areas[0] > 0 and not (fit.inputs.sheet.mirrored or is_mirrored(fit.inputs.scan.orientation)):
        raise SheetError(
            f"by {_origin(fit)} it would be drawn as a mirror image: x and y are swapped, west or"
            " south lacks its minus sign, or pixel y counts up instead of down. Correct the table;"
            " or, if the scan really is mirrored, set `mirrored: true` on the sheet."
        )


def _about_projection(sheet: SheetFit) -> Iterator[str]:
    fit, series = sheet.pixel_fit.fit, sheet.location.series
    if series.local_fit or sheet.inputs.sampled:
        return
    # A model that follows many points to a pixel has made up for the projection.
    follows = fit.error is not None and fit.error < plain_geometry(fit)["scale"]
    if follows and fit.used.sum() >= _MANY_POINTS and not fit.outliers.any():
        return
    points = fit.control[fit.used]
    assumed = misfit(points.source, points.target)
    if cause := other_projection(sheet.location, points.source, points.target, assumed):
        yield f"By {_origin(sheet)}, {cause}"


def _about_poles(sheet: SheetFit) -> Iterator[str]:
    if sheet.worldwide and np.abs(sheet.in_degrees.outline.bounds[1::2]).max() > _LAST_LATITUDE:
        yield (
            "Web tiles stop at 85.05° north and south, so they lack the part of the sheet that is"
            " nearer to a pole. A GeoTIFF in the sheet's own CRS has all of it."
        )


def _about_points(sheet: SheetFit) -> Iterator[str]:
    fit = sheet.pixel_fit.fit
    pixel = plain_geometry(fit)["scale"]
    if fit.model in INTERPOLATING and fit.used.sum() <= 4:
        return  # its error is by leaving one out, and three points say nothing of a fourth corner
    if fit.tolerance is None and (fit.error or 0) > _LARGE_MISS_PIXELS * pixel:
        yield (
            f"The fit misses its points by {fit.error:.3g} m, or {(fit.error or 0) / pixel:.0f}"
            " pixels of the scan. Look for a wrong point in the report."
        )


def _about_shape(sheet: SheetFit) -> Iterator[str]:
    """Three or four points fit exactly even if one is mistyped, but they distort the sheet."""
    if sheet.inputs.sampled:
        return  # a geotransform's pixels need not be square
    fit = sheet.pixel_fit.fit
    scales = np.linalg.svd(jacobian(fit.transform, sheet.samples, 1.0), compute_uv=False)
    stretch = (scales[:, 0] / scales[:, 1]).max() - 1
    taper = np.sqrt(scales.prod(axis=1).max() / scales.prod(axis=1).min()) - 1
    unlikely = stretch > _MOST_STRETCH or taper > _MOST_TAPER
    if (unlikely and fit.error is None) or stretch > 2 * _MOST_STRETCH:
        yield (
            f"The fit distorts the scan by {max(stretch, taper):.1%}, which paper does not do."
            f" Look for a slip in {_origin(sheet)}, and check `crs`."
        )


def _about_extent(sheet: SheetFit) -> Iterator[str]:
    fit, network = sheet.pixel_fit.fit, sheet.location.series.local_fit
    reaches = {"its control points": distance_outside(fit.chosen.points.source, sheet.samples)}
    if network:
        reaches["the points of `local_to_crs`"] = distance_outside(
            network.fit.chosen.points.source, sheet.pixel_fit.chain(sheet.samples)
        )
    for points, reach in reaches.items():
        if reach > _FAR_OUTSIDE:
            yield (
                f"The sheet reaches far outside {points}, by {reach:.0%} of their own extent,"
                " so its position there is extrapolated. Add points nearer to its edges."
            )
    scan = shapely.box(0, 0, sheet.inputs.scan.width, sheet.inputs.scan.height)
    if sheet.frame and (missing := (sheet.frame - scan).area / sheet.frame.area) > 0.02:
        yield f"{missing:.0%} of the frame lies outside the scan. Check `frame`."


def _about_crs(sheet: SheetFit) -> Iterator[str]:
    crs = parse_crs(sheet.location.series.config.crs)
    if crs.area_of_use is None or sheet.worldwide:
        return
    west, south, east, north = crs.area_of_use.bounds
    east += 360 * (east < west)
    centre = sheet.in_degrees(shapely.get_coordinates(sheet.footprint.centroid))
    longitude, latitude = near_longitude(centre[0, 0], (west + east) / 2), centre[0, 1]
    beyond = max(west - longitude, longitude - east, south - latitude, latitude - north)
    if beyond > _AREA_MARGIN_DEGREES:
        yield (
            f"The sheet lands at longitude {centre[0, 0]:.2f}, latitude {latitude:.2f}, outside the"
            f" area of {crs.name}. Check `crs`, and that x and y are not swapped."
        )


def _origin(sheet: SheetFit) -> str:
    control = sheet.inputs.sheet.control
    return f"the points of {control.name}" if control else "the corners of its `frame`"

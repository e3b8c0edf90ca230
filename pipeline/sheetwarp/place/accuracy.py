"""A sheet's accuracy beyond its own fit's summary: through both fits, and on paper."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sheetwarp.arrays import Array, Mapping2D
from sheetwarp.fit.accuracy import predicted_error
from sheetwarp.fit.deformation import Deformation, paper_deformation
from sheetwarp.fit.ground_error import FitStage, GroundError, ground_error, outlier_shift
from sheetwarp.fit.numeric import jacobian
from sheetwarp.place.sheet_fit import SheetFit

# No paper shrinks by this many per cent: the scale or the resolution is wrong.
_IMPLAUSIBLE_SHRINKAGE = 5
# Where no tolerance is set. A point placed by hand is often this far out.
_HARMLESS_SHIFT_PIXELS = 3


@dataclass(frozen=True)
class ErrorRange:
    """The predicted error over a sheet, in metres."""

    least: float
    median: float
    most: float


def error_on_ground(sheet: SheetFit) -> GroundError | None:
    """Through both fits, in metres on the ground. None if nothing checks one of them."""
    return ground_error(*_stages(sheet))


def outlier_warnings(sheet: SheetFit) -> Iterator[str]:
    """Of each fit whose kept outliers move the sheet by more than the tolerance or a few pixels."""
    pixel = _metres_per_pixel(sheet, sheet.samples).mean()
    limit = sheet.location.series.config.tolerance or _HARMLESS_SHIFT_PIXELS * pixel
    for stage, section in zip(_stages(sheet), ("pixel_to_local", "local_to_crs"), strict=False):
        shift = outlier_shift(stage.fit, stage.places) * np.mean(stage.to_ground)
        if shift > limit:
            ids = ", ".join(stage.fit.control[stage.fit.used & stage.fit.outliers].ids[:10])
            yield (
                f"The outliers that `{section}` keeps ({ids}) move the map by up to {shift:,.2f} m."
                " Correct them, or set `outliers: drop` there."
            )


def _stages(sheet: SheetFit) -> list[FitStage]:
    pixels, first = sheet.samples, sheet.pixel_fit
    on_ground = _metres_per_pixel(sheet, pixels)

    def to_ground(mapping: Mapping2D) -> Array:
        return on_ground / _rms_scale(jacobian(mapping, pixels, 1.0))

    stages = [FitStage(first.fit, pixels, to_ground(first.fit.transform))]
    if network := sheet.location.series.local_fit:
        through_both = first.chain.then(network.fit.transform)
        stages.append(FitStage(network.fit, first.chain(pixels), to_ground(through_both)))
    return stages


def _metres_per_pixel(sheet: SheetFit, pixels: Array) -> Array:
    """Measured along the ellipsoid, so no projection's scale is in it."""
    from pyproj import Geod

    start, geod = sheet.in_degrees(pixels).T, Geod(ellps="WGS84")
    lengths = [geod.inv(*start, *sheet.in_degrees(pixels + step).T)[2] for step in np.eye(2)]
    scales = np.sqrt(np.mean(np.square(lengths), axis=0))
    # A step from the very edge of a world map leaves the earth.
    return np.where(np.isfinite(scales), scales, np.nanmedian(scales))


def _rms_scale(slopes: Array) -> Array:
    return np.sqrt(np.square(slopes).sum(axis=(1, 2)) / 2)


def chain_error(sheet: SheetFit, pixels: Array) -> Array | None:
    """The 95 % radius in metres. The two fits share no observation, so they add in squares."""
    errors = [predicted_error(sheet.pixel_fit.fit, pixels)]
    if network := sheet.location.series.local_fit:
        errors.append(predicted_error(network.fit, sheet.pixel_fit.chain(pixels)))
    known = [error for error in errors if error is not None]
    return np.linalg.norm(known, axis=0) if len(known) == len(errors) else None


def error_range(sheet: SheetFit) -> ErrorRange | None:
    errors = chain_error(sheet, sheet.samples)
    if errors is None:
        return None
    return ErrorRange(errors.min(), np.median(errors), errors.max())


def deformation(sheet: SheetFit) -> tuple[Deformation | None, list[str]]:
    """The paper's deformation where scale and resolution are known, and any warning."""
    scale, given = sheet.location.series.config.scale, sheet.inputs.sheet
    dpi = (given.dpi, given.dpi) if given.dpi else sheet.inputs.scan.dpi
    if not (scale and dpi):
        return None, []
    frame = sheet.location.frame_to_plane(given.frame.points[::-1]) if given.frame else None
    found = paper_deformation(sheet.pixel_fit.fit, scale, dpi, frame)
    shrinkage = np.array(found["shrinkage_percent"])
    if np.abs(shrinkage).max() < _IMPLAUSIBLE_SHRINKAGE:
        return found, []
    implied = np.mean((1 - shrinkage / 100) * dpi)
    return None, [
        f"At 1:{scale:g} the points make the scan {implied:.0f} dpi, not {dpi[0]:.0f}, so the"
        " paper's deformation is not given. Check `scale` and the points, or set `dpi`."
    ]

"""A sheet's accuracy beyond its own fit's summary: through both fits, and on paper."""

from dataclasses import dataclass

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.accuracy import predicted_error
from sheetwarp.fit.deformation import Deformation, paper_deformation
from sheetwarp.place.sheet_fit import SheetFit

# No paper shrinks by so many per cent: the scale or the resolution is wrong.
_IMPLAUSIBLE_SHRINKAGE = 5


@dataclass(frozen=True)
class ErrorRange:
    """The predicted error over a sheet, in metres."""

    least: float
    median: float
    most: float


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

"""How far the paper has moved since it was printed, in millimetres on the paper."""

from typing import TypedDict

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.adjustment import Fit
from sheetwarp.fit.numeric import jacobian

# Borisov's limits in mm, and the corners at each end, counted anticlockwise from the south-west.
_LENGTHS = {
    "north": (0.2, 3, 2),
    "south": (0.2, 0, 1),
    "west": (0.3, 0, 3),
    "east": (0.3, 1, 2),
    "diagonal SW-NE": (0.5, 0, 2),
    "diagonal NW-SE": (0.5, 3, 1),
}
_GRID_LIMIT = 0.2
_MM_PER_INCH = 25.4


class Excess(TypedDict):
    """Measured minus theoretical length, against its limit."""

    difference: float
    limit: float
    within_limit: bool


class FrameLength(Excess):
    name: str
    theoretical: float


class GridSpacing(Excess):
    theoretical: float
    count: int
    rms: float


class Deformation(TypedDict):
    dpi: list[float]
    shrinkage_percent: list[float]
    lengths: list[FrameLength]
    grid_spacing: GridSpacing | None
    residual_rms: float
    residual_max: float


def paper_deformation(
    fit: Fit, scale: float, dpi: tuple[float, float], frame: Array | None
) -> Deformation:
    """Measured minus theoretical. `fit` leads from pixels to metres; so do `frame`'s corners."""
    pixel_mm, metre_mm = _MM_PER_INCH / np.array(dpi), 1000 / scale
    points = fit.control[fit.used & ~fit.outliers] + fit.counted_check
    centre = points.target.mean(axis=0, keepdims=True)
    slope = jacobian(fit.transform.inverse, centre, float(np.ptp(points.target)) / 1e4)[0]
    stretch = np.linalg.norm(slope * pixel_mm[:, None], axis=0) / metre_mm
    measured, theoretical = points.source * pixel_mm, points.target * metre_mm
    lengths: list[FrameLength] = []
    if frame is not None:
        corners = _measured_corners(fit, points.source, points.target, frame) * pixel_mm
        for name, (limit, start, end) in _LENGTHS.items():
            nominal = float(np.linalg.norm(frame[end] - frame[start])) * metre_mm
            difference = float(np.linalg.norm(corners[end] - corners[start])) - nominal
            lengths.append({"name": name, "theoretical": nominal, **_excess(difference, limit)})
    residuals = np.linalg.norm(fit.chosen.misses(points), axis=1) * metre_mm
    return {
        "dpi": list(dpi),
        "shrinkage_percent": (100 * (1 - stretch)).tolist(),
        "lengths": lengths,
        "grid_spacing": _grid_spacing(measured, theoretical),
        "residual_rms": float(np.sqrt((residuals**2).mean())),
        "residual_max": float(residuals.max()),
    }


def _excess(difference: float, limit: float) -> Excess:
    return {"difference": difference, "limit": limit, "within_limit": abs(difference) <= limit}


def _measured_corners(fit: Fit, pixels: Array, places: Array, frame: Array) -> Array:
    """A point on a corner is a measurement; without one the fit has to stand in."""
    distances = np.linalg.norm(frame[:, None] - places, axis=2)
    on_corner = distances.min(axis=1) < 1e-5 * np.linalg.norm(frame[2] - frame[0])
    nearest = pixels[distances.argmin(axis=1)]
    return np.where(on_corner[:, None], nearest, fit.transform.inverse(frame))


def _grid_spacing(measured: Array, theoretical: Array) -> GridSpacing | None:
    """Over the pairs of points that are one cell apart along a grid line."""
    pairs = []
    for along, across in ((0, 1), (1, 0)):
        line = theoretical[:, across].round(2)
        order = np.lexsort((theoretical[:, along], line))
        pairs.append(np.column_stack([order[:-1], order[1:]])[np.diff(line[order]) == 0])
    start, end = np.vstack(pairs).T
    nominal = np.linalg.norm(theoretical[end] - theoretical[start], axis=1)
    if not nominal.any():
        return None
    cell = float(nominal[nominal > 0].min())
    errors = np.linalg.norm(measured[end] - measured[start], axis=1) - nominal
    errors = errors[np.abs(nominal - cell) < 0.01 * cell]
    worst = float(errors[np.abs(errors).argmax()])
    rms = float(np.sqrt((errors**2).mean()))
    return {"theoretical": cell, "count": len(errors), "rms": rms, **_excess(worst, _GRID_LIMIT)}

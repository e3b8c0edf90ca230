"""A plane fit from a file of points alone, with no config and no scan."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sheetwarp.errors import FitError, InputError
from sheetwarp.fit.accuracy import slope_at_centre
from sheetwarp.fit.adjustment import OutlierPolicy
from sheetwarp.fit.numeric import ON_A_LINE, thinness
from sheetwarp.geodesy.crs import WGS84
from sheetwarp.geodesy.plane import Plane
from sheetwarp.ingest.config.settings import TableSettings
from sheetwarp.ingest.config.values import model_name
from sheetwarp.ingest.crs_names import LOCAL, crs_text
from sheetwarp.ingest.points.point_file import PointFile
from sheetwarp.ingest.points.read import read_plane_file
from sheetwarp.place.plane_fit import PlaneFit
from sheetwarp.place.saved_fit import SavedFit
from sheetwarp.points import NO_POINTS

# No survey in metres spans so little, and few sheets in degrees span more.
_SPAN_OF_DEGREES = 3
_PIXELS_IN_A_DEGREE = 20  # at the least, even on a map of the world


def fit_points(
    points: Path | str,
    *,
    check: Path | str | None = None,
    models: Sequence[str] | None = None,
    tolerance: float | None = None,
    outliers: OutlierPolicy = "flag",
    crs: str | None = None,
    table: TableSettings | None = None,
) -> SavedFit:
    """Choose and fit a plane transformation to a table or point file.

    `check` holds points that only test the fit, and `models` names the candidates. `tolerance` is
    the largest RMSE on each axis, in metres. Outliers stay in the fit unless `outliers` is "drop".
    The targets are in `crs`; without it, in the CRS that the file states, or else in metres.

    Returns the fit: its `chain` maps N×2 source coordinates to targets, and its `summary` is the
    FIT, with errors in metres. Raises InputError if the points determine no model.

    >>> fit = sheetwarp.fit_points("data/valencia/network-control.csv", models=["affine"])
    >>> fit.chain(np.array([[25008.74, 35060.06]])).round(3).tolist()
    [[726845.854, 4372427.567]]
    """
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise InputError(f"--tolerance {tolerance:g} is no length. Give metres above 0.")
    names, crs = _model_names(models), _checked_crs(crs)
    table = table or TableSettings()
    control = read_plane_file(Path(points), table, crs)
    crs = crs or _stated_crs(control, table)
    names = names or ([control.model] if control.model else [])
    checks = read_plane_file(Path(check), table, crs) if check else PointFile(NO_POINTS)
    # Any datum will do for measuring degrees in metres, but none is claimed for the result.
    in_degrees = control.degrees and table.control_crs != LOCAL
    measured_in = crs or (WGS84 if in_degrees else None)
    pixels = _from_pixels(control, table)
    try:
        if not len(control.points):
            raise FitError("it holds no points")
        plane = Plane.of(measured_in, control.points.target)
        fit = PlaneFit.of(
            plane, control.points, checks.points, names, tolerance, outliers, from_pixels=pixels
        )
    except FitError as why:
        raise InputError(f"{points}: {why}. Check the points, or add some.") from None
    except InputError as why:
        raise InputError(f"{points}: {why}") from None
    warnings = (*control.notices, *checks.notices, *_doubts(fit, measured_in, pixels))
    fit = replace(fit, fit=replace(fit.fit, warnings=(*warnings, *fit.fit.warnings)))
    summary = fit.summary()
    summary["crs"], summary["proj_pipeline"] = crs, fit.chain.proj_pipeline()
    return SavedFit("plane", fit.chain, crs, summary)


def _model_names(models: Sequence[str] | None) -> list[str]:
    try:
        return [model_name(name) for name in models or ()]
    except ValueError as why:
        raise InputError(f"--models: {why}") from None


def _checked_crs(crs: str | None) -> str | None:
    try:
        return crs_text(crs)
    except ValueError as why:
        raise InputError(f"--crs: {why}") from None


def _stated_crs(file: PointFile, table: TableSettings) -> str | None:
    try:
        return crs_text(table.control_crs or file.crs)
    except ValueError:
        return None  # a local grid


def _from_pixels(file: PointFile, table: TableSettings) -> bool:
    if table.source_units:
        return table.source_units == "pixels"
    return file.convention == "pixels"


def _doubts(fit: PlaneFit, crs: str | None, pixels: bool) -> Iterator[str]:
    points = fit.control[fit.fit.used]
    source_span, span = (np.ptp(xy, axis=0).max() for xy in (points.source, points.target))
    small = span < max(_SPAN_OF_DEGREES, source_span / _PIXELS_IN_A_DEGREE)
    if crs is None and small and (np.abs(points.target) <= [360, 90]).all():
        yield "The targets are taken as metres. If they are degrees, name their CRS with --crs."
    if pixels and np.linalg.det(slope_at_centre(fit.fit.without_outliers)) > 0:
        yield "Pixels should be a mirror image of the map. Check that x and y are not swapped."
    if not pixels and thinness(points.source) < ON_A_LINE:
        yield (
            "These points cannot tell a mirror image, so none is assumed."
            " If the source is in pixels, say so with --pixels."
        )

"""A 3D datum fit from a table of common points."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sheetwarp.errors import FitError, InputError
from sheetwarp.fit.adjustment import Fit, OutlierPolicy, adjust
from sheetwarp.fit.candidate import rmse
from sheetwarp.fit.chain import Chain
from sheetwarp.fit.ranking import ModelSet
from sheetwarp.fit.summary import PointSummary, plain, summarise
from sheetwarp.geodesy.datum import DatumChange
from sheetwarp.geodesy.datum_models import DATUM_MODELS, UNITS, datum_model
from sheetwarp.geodesy.ellipsoids import WGS84, Ellipsoid, east_north_up, parse_ellipsoid
from sheetwarp.geodesy.shifts import Helmert, Shift
from sheetwarp.ingest.config.settings import TableSettings
from sheetwarp.place.saved_fit import SavedFit
from sheetwarp.survey.datum_points import read_datum_points
from sheetwarp.survey.spaces import Angles

# In metres: no real change of datum has a larger shift or sigma0.
_LARGEST_SHIFT = 3000
_LARGEST_SIGMA0 = 25


def fit_datum(
    points: Path | str,
    source_ellipsoid: str | None = None,
    target_ellipsoid: str | None = None,
    *,
    angles: Angles | None = None,
    models: Sequence[str] | None = None,
    check: Path | str | None = None,
    tolerance: float | None = None,
    outliers: OutlierPolicy = "flag",
    table: TableSettings | None = None,
) -> SavedFit:
    """Choose and fit a 3D datum transformation to points known on both datums.

    An ellipsoid is a name, or "a,1/f"; only geocentric points can do without. `angles` is the unit
    of the table's decimal angles, "deg" or "gon". The other options are those of `fit_points`.

    Returns the fit: its `chain` maps N×3 longitudes and latitudes in degrees and heights in metres
    (without ellipsoids, X, Y and Z), and its `summary` is the FIT, with errors in metres.

    >>> points = "data/survey/ghana-wgs84-to-war-office-gon.csv"
    >>> fit = sheetwarp.fit_datum(points, "WGS84", "War Office", angles="gon")
    >>> fit.kind, len(fit.summary["points"])
    ('datum', 10)
    """
    if tolerance is not None and not 0 < tolerance < np.inf:
        raise InputError(f"--tolerance {tolerance:g} is no length. Give metres above 0.")
    source, target = (
        None if name is None else parse_ellipsoid(name)
        for name in (source_ellipsoid, target_ellipsoid)
    )
    named = (datum_model(name, source or WGS84) for name in models or DATUM_MODELS)
    model_set = ModelSet(list({model.name: model for model in named}.values()))
    control = read_datum_points(Path(points), source, target, angles, table)
    checked = replace(control, points=control.points[np.arange(0)], notices=())
    if check is not None:
        checked = read_datum_points(Path(check), source, target, angles, table)
    if not control.points.enabled.any():
        raise InputError(f"{points}: every point is disabled. Set `enabled` to 1 for some.")
    try:
        fit = adjust(model_set, control.points, checked.points, tolerance, outliers)
    except FitError as why:
        raise InputError(f"{points}: {why}. Add points, or name a simpler model.") from None
    fit = replace(fit, warnings=(*control.notices, *checked.notices, *_warnings(fit)))
    shift = fit.transform
    assert isinstance(shift, Shift)
    chain = Chain((DatumChange(source, target, shift) if source and target else shift,))
    summary = summarise(fit)
    additions = {
        "source_ellipsoid": source and source.to_json(),
        "target_ellipsoid": target and target.to_json(),
        "angles": control.angles,
        "rotation_convention": "coordinate_frame",
        "centroid": shift.pivot if isinstance(shift, Helmert) and shift.pivot.any() else None,
        "proj_pipeline": chain.proj_pipeline(),
        "proj_pipeline_geocentric": Chain((shift,)).proj_pipeline(),
        "parameters": [{**row, "unit": UNITS.get(row["name"])} for row in summary["parameters"]],
    } | dict(_local_figures(summary["points"], fit, source, target))
    return SavedFit("datum", chain, None, plain({**summary, **additions}))


def _local_figures(
    rows: list[PointSummary], fit: Fit, source: Ellipsoid | None, target: Ellipsoid | None
) -> Iterator[tuple[str, object]]:
    """Summary keys and values: positions in degrees, residuals in metres east, north and up."""
    points = fit.control + fit.check
    local = east_north_up(fit.chosen.misses(points), (target or WGS84).geodetic(points.target))
    columns = {"residual_enu": local}
    if source and target:
        columns["source_geodetic"] = source.geodetic(points.source)
        columns["target_geodetic"] = target.geodetic(points.target)
    yield "points", [dict(r) | {k: v[n] for k, v in columns.items()} for n, r in enumerate(rows)]
    for key, role in (("rmse_enu", "control"), ("check_rmse_enu", "check")):
        counted = [row["used"] and row["role"] == role for row in rows]
        yield key, rmse(local[counted]) if any(counted) else None


def _warnings(fit: Fit) -> Iterator[str]:
    points = fit.control[fit.used & ~fit.outliers]
    shift = float(np.median(np.linalg.norm(points.target - points.source, axis=1)))
    sigma0 = fit.without_outliers.sigma0 or 0
    if shift > _LARGEST_SHIFT or sigma0 > _LARGEST_SIGMA0:
        yield (
            f"A shift of {shift:,.0f} m with a sigma0 of {sigma0:,.1f} m is unlike any change of"
            " datum. Check the order of latitude and longitude, their signs and unit, and that"
            " longitudes count from Greenwich."
        )
    if len(np.unique(points.source, axis=0)) < len(points):
        yield "Some points are duplicates: they share a position. Keep one of each."

"""Bring a point file's targets into the CRS that they are wanted in."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.geodesy.crs import WGS84, crs_name, degrees_per_unit, parse_crs
from sheetwarp.geodesy.routes import Converter, convert
from sheetwarp.ingest.config.settings import TableSettings
from sheetwarp.ingest.crs_names import LOCAL, crs_text
from sheetwarp.ingest.points.point_file import PointFile

_SAME_PLACE = 1e-6  # degrees, about 0.1 m


def targets_in(
    path: Path, file: PointFile, settings: TableSettings, crs: str | None, to_crs: Converter | None
) -> tuple[Array, list[str]]:
    """The targets, N×2 in `crs`, and notices. `crs` is None for a local grid.

    `to_crs` converts them; without it, the best route for these points does.
    """
    target = file.points.target
    if settings.control_crs == LOCAL or not len(target):
        return target, []
    stated = settings.control_crs or stated_crs(path, file)
    if stated is None and not file.degrees:
        return target, []
    if crs is None:
        raise InputError(
            f"{path}: its targets are in {'a CRS' if stated else 'degrees'}, but with "
            "`local_to_crs` a sheet's points are in the local grid. "
            "If they are, set `control_crs: local`."
        )
    stated = stated or _crs_of_degrees(path, target, crs)
    if file.angle_units is not None and parse_crs(stated).is_geographic:
        target = target * np.nan_to_num(file.angle_units / degrees_per_unit(stated), nan=1)
    if parse_crs(stated).equals(parse_crs(crs), ignore_axis_order=True):
        return target, []
    try:
        converted = to_crs(target, stated) if to_crs else convert(target, stated, crs)
    except InputError as error:
        remedy = "If the file's CRS is wrong, set `control_crs`."
        raise InputError(f"{path}: {error} {remedy}") from None
    names = crs_name(stated), crs_name(crs)
    if lost := file.points[np.flatnonzero(~np.isfinite(converted).all(axis=1))].ids:
        raise InputError(
            f"{path}: point {lost[0]!r} cannot be converted from {names[0]} to {names[1]}. "
            "Check the order of its x and y, or set `control_crs`."
        )
    return converted, [f"{path.name}: targets were converted from {names[0]} to {names[1]}"]


def stated_crs(path: Path, file: PointFile) -> str | None:
    if file.crs is None or file.crs.startswith(("LOCAL_CS", "ENGCRS")):
        return None
    try:
        return crs_text(file.crs)
    except ValueError:
        raise InputError(
            f"{path}: the CRS that it states is not one that PROJ knows. "
            "Set `control_crs` to the CRS of its targets."
        ) from None


def _crs_of_degrees(path: Path, target: Array, crs: str) -> str:
    """The CRS of longitudes and latitudes that name none, unless the choice would matter."""
    if parse_crs(crs).is_geographic:
        return crs
    own = parse_crs(crs).geodetic_crs
    with suppress(InputError):  # no shift is known, so the datum may well matter
        if own and np.abs(convert(target, WGS84, own.to_wkt()) - target).max() < _SAME_PLACE:
            return own.to_wkt()
    code = ":".join((own and own.to_authority()) or ("its geographic CRS",))
    raise InputError(
        f"{path}: its targets are degrees, and it does not say on which datum. Set `control_crs` "
        f"to {WGS84} if they are from GPS or a web map, or to {code} if they are the sheet's own."
    )

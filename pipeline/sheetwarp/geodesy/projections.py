"""A CRS's projection alone, with no datum shift: its inverse, point scale and convergence."""

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.numeric import jacobian
from sheetwarp.geodesy.crs import ProjOperation, parse_crs
from sheetwarp.geodesy.ellipsoids import Ellipsoid
from sheetwarp.geodesy.routes import best_route

_STEP_IN_DEGREES = 1e-3
# Scales along the meridian and the parallel that agree to this are one conformal scale.
_CONFORMAL = 1e-7


def ellipsoid_of(crs: str) -> Ellipsoid | None:
    known = parse_crs(crs).ellipsoid
    return Ellipsoid.of(known) if known else None


def to_degrees(crs: str, ellipsoid: Ellipsoid) -> ProjOperation:
    """(x, y) in `crs` to longitude from Greenwich and latitude, on the CRS's own datum."""
    # To a bare ellipsoid PROJ only undoes the projection, the unit and the prime meridian.
    bare = f"+proj=longlat {ellipsoid.proj} +no_defs +type=crs"
    return best_route(crs, bare, (-180, -90, 180, 90), allow_ballpark=True).operation


def scale_and_convergence(crs: str, ellipsoid: Ellipsoid, xy: Array) -> dict[str, Array]:
    """At points of a projected CRS. Convergence is in degrees, clockwise from true to grid north.

    PROJ's positions are differenced, because its own factors go astray for some prime meridians.
    """
    operation = to_degrees(crs, ellipsoid)
    geodetic = operation(xy)
    unit = parse_crs(crs).axis_info[0].unit_conversion_factor
    slopes = unit * np.degrees(jacobian(operation.inverse, geodetic, _STEP_IN_DEGREES))
    latitude = np.radians(geodetic[:, 1])
    eccentricity2 = 1 - (ellipsoid.b / ellipsoid.a) ** 2
    w2 = 1 - eccentricity2 * np.sin(latitude) ** 2
    east, north = np.linalg.norm(slopes, axis=1).T
    parallel = east / (ellipsoid.a / np.sqrt(w2) * np.cos(latitude))
    meridian = north / (ellipsoid.a * (1 - eccentricity2) / w2**1.5)
    convergence = -np.degrees(np.arctan2(slopes[:, 0, 1], slopes[:, 1, 1]))
    if (np.abs(parallel / meridian - 1) > _CONFORMAL).any():
        return {"scale_meridian": meridian, "scale_parallel": parallel, "convergence": convergence}
    return {"scale": parallel, "convergence": convergence}

"""Which of the common map projections a sheet's points would fit."""

from typing import NamedTuple

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.geodesy.crs import ProjOperation
from sheetwarp.geodesy.mercator import near_longitude

# {x} and {y} are the middle of the points, {south} and {north} two standard parallels.
_PROJECTIONS = {
    "Mercator": "+proj=merc +lon_0={x}",
    "equirectangular": "+proj=eqc +lon_0={x} +lat_ts={y}",
    "plate carrée": "+proj=eqc +lon_0={x}",
    "transverse Mercator": "+proj=tmerc +lon_0={x}",
    "Lambert conformal conic": "+proj=lcc +lon_0={x} +lat_1={south} +lat_2={north}",
    "Albers equal-area conic": "+proj=aea +lon_0={x} +lat_1={south} +lat_2={north}",
    "polyconic": "+proj=poly +lon_0={x}",
    "Bonne": "+proj=bonne +lon_0={x} +lat_1={y}",
    "polar stereographic": "+proj=stere +lon_0={x} +lat_0={pole}",
    "polar azimuthal equidistant": "+proj=aeqd +lon_0={x} +lat_0={pole}",
    "Lambert azimuthal equal-area": "+proj=laea +lon_0={x} +lat_0={y}",
    "Miller cylindrical": "+proj=mill +lon_0={x}",
    "Robinson": "+proj=robin +lon_0={x}",
    "Mollweide": "+proj=moll +lon_0={x}",
    "sinusoidal": "+proj=sinu +lon_0={x}",
    "Winkel tripel": "+proj=wintri +lon_0={x}",
}


class Likely(NamedTuple):
    """`misfit` is the RMS, in pixels, that is left by a similarity from the projection."""

    name: str
    proj: str
    misfit: float


def likely_projections(pixels: Array, degrees: Array) -> list[Likely]:
    """The best first, for N×2 pixels and their longitudes and latitudes."""
    from pyproj.exceptions import ProjError

    longitudes = degrees[:, 0]
    if np.ptp(around := near_longitude(longitudes, longitudes[0])) < 90:
        longitudes = around
    x, y = (
        (longitudes.min() + longitudes.max()) / 2,
        (degrees[:, 1].min() + degrees[:, 1].max()) / 2,
    )
    south, north = y + np.ptp(degrees[:, 1]) * np.array([-1, 1]) / 3
    values = {"x": near_longitude(x, 0), "y": y, "south": south, "north": north}
    written = {key: f"{value + 0:.6g}" for key, value in values.items()}
    found = []
    for name, template in _PROJECTIONS.items():
        proj = template.format(**written, pole=90 if y > 0 else -90)
        try:
            places = ProjOperation(f"{proj} +ellps=WGS84")(degrees)
        except ProjError:
            continue  # such as a cone whose parallels lie either side of the equator
        found.append(Likely(name, proj, misfit(pixels, places, conformal=True)))
    return sorted(found, key=lambda likely: round(likely.misfit, 2))


def misfit(pixels: Array, places: Array, conformal: bool = False) -> float:
    """The RMS in pixels that an affine fit from `places` leaves, or a similarity of either hand."""
    if not np.isfinite(places).all():
        return np.inf
    source, target = (xy - xy.mean(axis=0) for xy in (places, pixels))
    z = source @ np.array([[1], [1j]])
    designs = (z, z.conj()) if conformal else (source.astype(complex),)
    wanted = target @ np.array([1, 1j])
    misses = (design @ np.linalg.lstsq(design, wanted)[0] - wanted for design in designs)
    return min(float(np.sqrt(np.mean(np.abs(miss) ** 2))) for miss in misses)

"""The plane in which a fit is made: in metres, whether the CRS is in metres, feet or angles."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.fit.chain import Chain
from sheetwarp.geodesy.crs import ProjOperation, crs_name, parse_crs
from sheetwarp.geodesy.mercator import RADIUS, near_longitude

# A survey grid's scale is nearer to 1 than this, and surveyors expect errors in its own metres.
_TRUE_TO_SCALE = 0.02


@dataclass(frozen=True)
class Plane:
    """`to_own` maps N×2 metres in the plane to the user's coordinates; `from_own` maps back."""

    to_own: Chain
    unit: float | None  # metres on the ground in one of the user's units; None for angles

    @classmethod
    def scaled(cls, unit: float) -> "Plane":
        step = ProjOperation(f"+proj=affine +s11={1 / unit} +s22={1 / unit}")
        return cls(Chain(() if unit == 1 else (step,)), unit)

    @classmethod
    def of(cls, crs: str | None, places: Array) -> "Plane":
        """For degrees, a conformal projection centred on `places`. No CRS means metres."""
        if crs is None:
            return cls.scaled(1)
        system = parse_crs(crs)
        unit = system.axis_info[0].unit_conversion_factor
        if not system.is_geographic or system.ellipsoid is None:
            return cls.scaled(unit * _ground_scale(system, places))
        degrees = places * math.degrees(unit)
        if (np.abs(degrees) > [540, 90]).any():
            x, y = places[(np.abs(degrees) / [540, 90]).max(axis=1).argmax()]
            raise InputError(
                f"({x:.10g}, {y:.10g}) is no longitude and latitude, which {crs_name(crs)} needs."
                " Check `crs`, and that x and y are not swapped."
            )
        degrees[:, 0] = near_longitude(degrees[:, 0], degrees[0, 0])
        longitude, latitude = np.round((degrees.min(axis=0) + degrees.max(axis=0)) / 2, 9)
        pipeline = (
            f"+proj=pipeline +step +inv +proj=sterea +lon_0={longitude} +lat_0={latitude}"
            f" +a={system.ellipsoid.semi_major_metre} +b={system.ellipsoid.semi_minor_metre}"
            " +step +proj=unitconvert +xy_in=rad"
            f" +xy_out={'grad' if math.isclose(unit, math.pi / 200) else 'deg'}"
        )
        return cls(Chain((ProjOperation(pipeline),)), None)

    @classmethod
    def plate_carree(cls, crs: str) -> "Plane":
        """The longitudes and latitudes of a geographic CRS, scaled to metres on the equator."""
        metres = RADIUS * parse_crs(crs).axis_info[0].unit_conversion_factor
        return cls(cls.scaled(metres).to_own, None)

    def from_own(self, places: Array) -> Array:
        return self.to_own.inverse(places) if len(places) else places


def _ground_scale(system: CRS, places: Array) -> float:
    """Metres on the ground in a metre of the projection, amid N×2 `places`; 1 if it is near 1."""
    base, geod = system.geodetic_crs, system.get_geod()
    if not (system.is_projected and base and geod and len(places)):
        return 1
    step = 1 / system.axis_info[0].unit_conversion_factor
    ends = np.median(places, axis=0) + step * np.array([[0, 0], [1, 0], [0, 1]])
    with suppress(ProjError):
        angles = Transformer.from_crs(system, base, always_xy=True).transform(*ends.T)
        lon, lat = np.degrees(np.multiply(angles, base.axis_info[0].unit_conversion_factor))
        scale = math.sqrt(np.prod([geod.inv(lon[0], lat[0], lon[n], lat[n])[2] for n in (1, 2)]))
        if scale > 0 and abs(scale - 1) > _TRUE_TO_SCALE:
            return float(f"{scale:.6g}")
    return 1

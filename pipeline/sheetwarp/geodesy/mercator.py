"""Web Mercator (EPSG:3857), continued past the antimeridian so that a sheet stays in one piece."""

from dataclasses import dataclass

import numpy as np

from sheetwarp.arrays import Array

RADIUS = 6378137.0
HALF_WORLD = np.pi * RADIUS


class WebMercator:
    """From WGS 84 degrees. Several times quicker than a step through PROJ."""

    def __call__(self, points: Array) -> Array:
        longitude, latitude = np.radians(points).T
        limit = np.radians(89.9)
        north = np.arcsinh(np.tan(np.clip(latitude, -limit, limit)))
        return RADIUS * np.column_stack([longitude, north])

    def inverse(self, points: Array) -> Array:
        east, north = points.T / RADIUS
        return np.degrees(np.column_stack([east, np.arctan(np.sinh(north))]))

    def to_json(self) -> dict[str, object]:
        return {"type": "web_mercator"}

    def proj_step(self) -> str:
        return "+proj=unitconvert +xy_in=deg +xy_out=rad +step +proj=webmerc +ellps=WGS84"


def near_longitude(longitudes: Array, centre: float, turn: float = 360) -> Array:
    """The same meridians, written within half a turn of `centre`."""
    return longitudes - turn * np.round((longitudes - centre) / turn)


@dataclass(frozen=True)
class Unwrap:
    """Keeps x within half a turn of `centre`."""

    centre: float
    turn: float = 360

    def __call__(self, points: Array) -> Array:
        return np.column_stack([near_longitude(points[:, 0], self.centre, self.turn), points[:, 1]])

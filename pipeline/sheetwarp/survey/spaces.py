"""The kind and unit of the coordinates that a mapping takes or gives."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.geodesy.crs import parse_crs

Angles = Literal["deg", "gon"]
DEGREES_IN: dict[Angles, float] = {"deg": 1.0, "gon": 0.9}
_METRES_IN_A_DEGREE = 111_320


@dataclass(frozen=True)
class Space:
    """A coordinate space. The kind "plane" is a grid with no known CRS, or a scan's pixels."""

    kind: Literal["plane", "projected", "geographic", "geocentric"] = "plane"
    unit: float = 1.0  # in degrees if geographic, else in metres
    crs: str | None = None

    @classmethod
    def of(cls, crs: str | None) -> "Space":
        if crs is None:
            return cls()
        system = parse_crs(crs)
        unit = system.axis_info[0].unit_conversion_factor
        if system.is_geographic:
            return cls("geographic", round(math.degrees(unit), 12), crs)
        return cls("geocentric" if system.is_geocentric else "projected", unit, crs)

    @property
    def metre(self) -> float:
        """About a metre on the ground, in this space's units."""
        return 1 / self.unit / (_METRES_IN_A_DEGREE if self.kind == "geographic" else 1)


def are_geocentric(points: Array) -> bool:
    """Whether most lie about as far from the origin as the ground does from the Earth's centre."""
    if points.shape[1] < 3 or not len(points):
        return False
    return bool(6.34e6 < np.median(np.linalg.norm(points, axis=1)) < 6.40e6)

"""Apply a fitted datum shift: to geodetic points, or to (x, y) in a CRS."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.geodesy.crs import ProjOperation
from sheetwarp.geodesy.ellipsoids import Ellipsoid
from sheetwarp.geodesy.mercator import near_longitude
from sheetwarp.geodesy.shifts import Shift, shift_from_json


@dataclass(frozen=True, eq=False)
class DatumChange:
    """Longitude, latitude (degrees) and height from `source` to `target`.

    Points without a height, N×2, are taken at the shift's usual height on the source side.
    """

    source: Ellipsoid
    target: Ellipsoid
    shift: Shift
    backwards: bool = False  # `shift` was fitted from target to source

    def __call__(self, points: Array) -> Array:
        if points.shape[1] == 2:
            return self(_at_height(points, self.shift.usual_height))[:, :2]
        return self._shifted(points, self.source, self.target, self.backwards)

    def inverse(self, points: Array) -> Array:
        if points.shape[1] == 3:
            return self._shifted(points, self.target, self.source, not self.backwards)
        # Find the height that the forward step dropped.
        raised = _at_height(points, self.shift.usual_height)
        for _ in range(2):
            raised[:, 2] += self.shift.usual_height - self.inverse(raised)[:, 2]
        return self.inverse(raised)[:, :2]

    def reversed(self) -> "DatumChange":
        return DatumChange(self.target, self.source, self.shift, not self.backwards)

    def _shifted(self, points: Array, start: Ellipsoid, end: Ellipsoid, inverse: bool) -> Array:
        shift = self.shift.inverse if inverse else self.shift
        moved = end.geodetic(shift(start.geocentric(points)))
        moved[:, 0] = points[:, 0] + near_longitude(moved[:, 0] - points[:, 0], 0)
        return moved

    def to_json(self) -> dict[str, object]:
        parts = {key: getattr(self, key).to_json() for key in ("source", "target", "shift")}
        return {"type": "datum", **parts, "backwards": self.backwards}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "DatumChange":
        source, target = (Ellipsoid.from_json(saved[side]) for side in ("source", "target"))
        return cls(source, target, shift_from_json(saved["shift"]), bool(saved["backwards"]))

    def proj_step(self) -> str | None:
        shift = self.shift.inverse_proj_step() if self.backwards else self.shift.proj_step()
        return shift and (
            f"+proj=unitconvert +xy_in=deg +xy_out=rad +step +proj=cart {self.source.proj}"
            f" +step {shift} +step +inv +proj=cart {self.target.proj}"
            " +step +proj=unitconvert +xy_in=rad +xy_out=deg"
        )


@dataclass(frozen=True, eq=False)
class DatumStep:
    """(x, y) in a CRS to longitude and latitude on another datum."""

    to_degrees: ProjOperation
    change: DatumChange

    def __call__(self, points: Array) -> Array:
        return self.change(self.to_degrees(points))

    def inverse(self, points: Array) -> Array:
        return self.to_degrees.inverse(self.change.inverse(points))

    def to_json(self) -> dict[str, object]:
        parts = {"to_degrees": self.to_degrees.to_json(), "change": self.change.to_json()}
        return {"type": "datum_step", **parts}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "DatumStep":
        to_degrees = ProjOperation.from_json(saved["to_degrees"])
        return cls(to_degrees, DatumChange.from_json(saved["change"]))

    def proj_step(self) -> str | None:
        change = self.change.proj_step()
        return change and f"{self.to_degrees.proj_step()} +step {change}"


def _at_height(points: Array, height: float) -> Array:
    return np.column_stack([points, np.full(len(points), height)])

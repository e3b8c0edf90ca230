"""What a CRS is made of, and PROJ pipelines over arrays of points."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from pyproj import CRS, Transformer

from sheetwarp.arrays import Array

WGS84 = "EPSG:4326"


@dataclass(frozen=True)
class ProjOperation:
    """A PROJ pipeline over (x, y); NaN where it is not defined."""

    pipeline: str

    def __call__(self, points: Array) -> Array:
        return run_pipeline(self.pipeline, points)

    def inverse(self, points: Array) -> Array:
        found = run_pipeline(self.pipeline, points, "INVERSE")
        if "cart" not in self.pipeline and "molodensky" not in self.pipeline:
            return found
        # A datum shift drops the height, so its two directions disagree by a few millimetres.
        again = run_pipeline(self.pipeline, self(found), "INVERSE")
        return np.where(np.abs(found - again) < 1, 2 * found - again, found)

    def to_json(self) -> dict[str, object]:
        return {"type": "proj", "pipeline": self.pipeline}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "ProjOperation":
        _transformer(saved["pipeline"])
        return cls(saved["pipeline"])

    def proj_step(self) -> str:
        return self.pipeline.removeprefix("+proj=pipeline").strip().removeprefix("+step").strip()

    def reversed(self) -> "ProjOperation":
        """The pipeline that runs the same steps backwards."""
        steps = [step.strip() for step in self.proj_step().split("+step")][::-1]
        undone = (s.removeprefix("+inv ") if s.startswith("+inv ") else f"+inv {s}" for s in steps)
        return ProjOperation(" +step ".join(("+proj=pipeline", *undone)))


def run_pipeline(pipeline: str, points: Array, direction: str = "FORWARD") -> Array:
    """N×2 or N×3 points through a PROJ pipeline; NaN where it has no answer."""
    # pyproj takes a one-element array for a scalar, which NumPy deprecates.
    axes = np.transpose(points).tolist() if len(points) == 1 else np.array(points, float).T
    transform: Any = _transformer(pipeline).transform
    result = np.column_stack(transform(*axes, direction=direction))
    result[~np.isfinite(result).all(axis=1)] = np.nan
    return result


@lru_cache(maxsize=64)
def parse_crs(text: str) -> CRS:
    """The CRS that `text` names; of a compound CRS, the horizontal part."""
    crs = CRS.from_user_input(text)
    return crs.sub_crs_list[0] if crs.is_compound else crs


def crs_name(text: str) -> str:
    """For messages: the CRS's name or, where it has none, the start of what the user wrote."""
    name = parse_crs(text).name
    if name.casefold() not in ("unknown", "unnamed", "undefined", ""):
        return name
    if text.lstrip().startswith("PROJC") and (projection := parse_crs(text).coordinate_operation):
        return f"{projection.method_name} on {crs_name(geographic_crs(text))}"
    written = re.sub(r"\s+", " ", text.strip())
    return repr(written if len(written) <= 120 else f"{written[:117]}...")


@lru_cache(maxsize=64)
def geographic_crs(text: str) -> str:
    """The CRS of longitude and latitude on the datum of `text`."""
    crs = parse_crs(text)
    return text if crs.is_geographic else (crs.geodetic_crs or parse_crs(WGS84)).to_string()


@lru_cache(maxsize=64)
def degrees_per_unit(text: str) -> float:
    """0.9 for a geographic CRS in grads, and 1 for one in degrees."""
    return round(math.degrees(parse_crs(text).axis_info[0].unit_conversion_factor), 12)


@lru_cache(maxsize=64)
def prime_meridian(text: str) -> float:
    """In degrees east of Greenwich."""
    meridian = parse_crs(text).prime_meridian
    if meridian is None:
        return 0.0
    return math.degrees(meridian.longitude * float(meridian.unit_conversion_factor))


@lru_cache(maxsize=64)
def _transformer(pipeline: str) -> Transformer:
    return Transformer.from_pipeline(pipeline)

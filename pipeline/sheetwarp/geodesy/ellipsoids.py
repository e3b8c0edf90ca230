"""Ellipsoids by name or by size, and the step between geodetic and geocentric coordinates."""

import math
import re
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from typing import Any

import numpy as np
from pyproj import CRS, Transformer, get_ellps_map
from pyproj.crs import Ellipsoid as ProjEllipsoid
from pyproj.database import get_codes
from pyproj.exceptions import CRSError

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.geodesy.crs import run_pipeline

# Everyday names that neither PROJ nor EPSG lists, and the listed ones that they stand for.
_ALIASES = {
    "wgs1984": "wgs84",
    "etrs89": "grs80",
    "hayford": "intl",
    "hayford1909": "intl",
    "international": "intl",
    "krassowsky": "krass",
    "krassovsky": "krass",
    "krasovsky": "krass",
    "krassovsky1940": "krass",
    "krasovsky1940": "krass",
    "waroffice1926": "waroffice",
    "waroffice1924": "waroffice",
}
_NUMBER = r"\s*([0-9][0-9.]*(?:e\+?\d+)?)\s*"
_SIZES = re.compile(rf"\s*(?:a\s*=)?{_NUMBER}[,; ]\s*(?:(?:rf|1/f)\s*=|1/)?{_NUMBER}", re.I)


@dataclass(frozen=True)
class Ellipsoid:
    """Geodetic points are N×3: longitude and latitude in degrees, and height in metres."""

    name: str
    a: float
    inverse_flattening: float  # 0 for a sphere

    @property
    def b(self) -> float:
        return self.a - self.a / self.inverse_flattening if self.inverse_flattening else self.a

    @property
    def proj(self) -> str:
        return f"+a={self.a} +b={self.b}"

    @property
    def _to_geocentric(self) -> str:
        to_radians = "+proj=unitconvert +xy_in=deg +xy_out=rad"
        return f"+proj=pipeline +step {to_radians} +step +proj=cart {self.proj}"

    def differs_by(self, other: "Ellipsoid") -> float:
        """The larger difference of the two axes, in metres."""
        return max(abs(self.a - other.a), abs(self.b - other.b))

    def geocentric(self, geodetic: Array) -> Array:
        return run_pipeline(self._to_geocentric, geodetic)

    def geodetic(self, geocentric: Array) -> Array:
        return run_pipeline(self._to_geocentric, geocentric, "INVERSE")

    def to_json(self) -> dict[str, object]:
        return dict(vars(self))

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Ellipsoid":
        ellipsoid = cls(str(saved["name"]), float(saved["a"]), float(saved["inverse_flattening"]))
        Transformer.from_pipeline(ellipsoid._to_geocentric)  # raises if the sizes are invalid
        return ellipsoid

    @classmethod
    def of(cls, known: ProjEllipsoid) -> "Ellipsoid":
        return cls(known.name, known.semi_major_metre, known.inverse_flattening)


WGS84 = Ellipsoid("WGS 84", 6378137.0, 298.257223563)


def parse_ellipsoid(text: str) -> Ellipsoid:
    """From a PROJ or EPSG name, the EPSG code of an ellipsoid or of a CRS, or `a,1/f`."""
    if sizes := _SIZES.fullmatch(text):
        return _from_sizes(text, *sizes.groups())
    key = _ALIASES.get(_key(text), _key(text))
    for catalogue in (_proj_ellipsoids, _epsg_ellipsoids):
        if key in catalogue():
            return catalogue()[key]
    if code := re.fullmatch(r"(?:epsg)?(\d{4,5})", key):
        try:
            if found := CRS.from_epsg(code[1]).ellipsoid:
                return Ellipsoid.of(found)
        except CRSError:
            pass
    known = _proj_ellipsoids() | _epsg_ellipsoids()
    close = [name for name in known if key and name.startswith(key)] or get_close_matches(
        key, known
    )
    names = " or ".join(f'"{name}"' for name in dict.fromkeys(known[c].name for c in close[:4]))
    raise InputError(
        f"There is no ellipsoid {text!r}.{f' Did you mean {names}?' if names else ''} Give a name"
        ' such as WGS84, GRS80, intl or "War Office", or its size as a,1/f: 6378300,296.'
    )


def east_north_up(vectors: Array, geodetic: Array) -> Array:
    """N×3 geocentric vectors as east, north and up at each of N geodetic points."""
    longitude, latitude = np.radians(geodetic[:, :2]).T
    x, y, z = vectors.T
    outward = np.cos(longitude) * x + np.sin(longitude) * y
    return np.column_stack(
        [
            np.cos(longitude) * y - np.sin(longitude) * x,
            np.cos(latitude) * z - np.sin(latitude) * outward,
            np.cos(latitude) * outward + np.sin(latitude) * z,
        ]
    )


def _from_sizes(text: str, *sizes: str) -> Ellipsoid:
    try:
        a, inverse_flattening = map(float, sizes)
    except ValueError:
        a = inverse_flattening = math.nan
    if not (6.3e6 < a < 6.45e6 and (150 < inverse_flattening < 400 or inverse_flattening == 0)):
        raise InputError(
            f"{text!r} is no ellipsoid of the Earth. Give the semi-major axis in metres and the"
            " inverse flattening, such as 6378300,296."
        )
    return Ellipsoid(f"{a:.12g},{inverse_flattening:.12g}", a, inverse_flattening)


def _key(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.casefold())


@cache
def _proj_ellipsoids() -> dict[str, Ellipsoid]:
    found = {}
    for name, sizes in get_ellps_map().items():
        a, b = sizes["a"], sizes.get("b")
        inverse_flattening = sizes.get("rf") or (a / (a - b) if b and a != b else 0.0)
        found[_key(name)] = Ellipsoid(name, a, inverse_flattening)
    return found | {"wgs84": WGS84}


@cache
def _epsg_ellipsoids() -> dict[str, Ellipsoid]:
    found: dict[str, Ellipsoid] = {}
    for code in sorted(get_codes("EPSG", "ELLIPSOID")):
        ellipsoid = Ellipsoid.of(ProjEllipsoid.from_epsg(code))
        found |= dict.fromkeys([_key(ellipsoid.name), code, f"epsg{code}"], ellipsoid)
    return found

"""The five datum models, fitted to geocentric points."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import FitError, InputError
from sheetwarp.fit.least_squares import least_squares, require_points
from sheetwarp.fit.model import Estimate, Model
from sheetwarp.fit.numeric import normalisation
from sheetwarp.geodesy.ellipsoids import Ellipsoid
from sheetwarp.geodesy.shifts import ARC_SECOND, PPM, Helmert, PolynomialShift, polynomial_terms
from sheetwarp.points import PointSet

_HELMERT_NAMES = ("tx", "ty", "tz", "rx", "ry", "rz", "scale")
_POLYNOMIAL_NAMES = ("A0", "B0", "C0", "A", "B", "C", "D", "E", "F", "G")
UNITS = dict.fromkeys(["tx", "ty", "tz", "A0", "B0", "C0"], "m")
UNITS |= dict.fromkeys(["rx", "ry", "rz"], "arc-second") | {"scale": "ppm"}

# Narrower than this, the points leave the rotation about their line to the noise.
_MIN_WIDTH_TO_LENGTH = 1e-4


DATUM_MODELS: dict[str, Callable[[str, Ellipsoid], Model]] = {
    "translation": lambda name, _: HelmertModel(name, (0, 1, 2)),
    "five_parameter": lambda name, _: HelmertModel(name, (0, 1, 2, 5, 6)),
    "bursa_wolf": lambda name, _: HelmertModel(name),
    "molodensky_badekas": lambda name, _: HelmertModel(name, about_centroid=True),
    "conformal_polynomial": lambda name, source: PolynomialShiftModel(name, source),
}


def datum_model(name: str, source: Ellipsoid) -> Model:
    """The model of that name, for points on the ellipsoid `source`. Raises InputError."""
    if (key := re.sub(r"[\s–-]+", "_", name.strip().casefold())) in DATUM_MODELS:
        return DATUM_MODELS[key](key, source)
    near = "".join(f' Did you mean "{m}"?' for m in get_close_matches(name, DATUM_MODELS, 1))
    raise InputError(
        f"There is no datum model {name!r}.{near} Choose from {', '.join(DATUM_MODELS)}."
    )


@dataclass(frozen=True)
class HelmertModel:
    """`free` picks the parameters to fit from tx, ty, tz, rx, ry, rz, scale; the rest are 0."""

    name: str
    free: tuple[int, ...] = tuple(range(7))
    about_centroid: bool = False

    def solve(self, points: PointSet) -> Estimate:
        free = list(self.free)
        require_points(len(points), len(free), 3)
        centre, radius = normalisation(points.source)
        spread = np.linalg.svd(points.source - centre, compute_uv=False)
        if len(free) == 7 and not spread[1] > _MIN_WIDTH_TO_LENGTH * spread[0]:
            raise FitError("not determined: the points lie on one line")

        def design(source: Array) -> Array:
            return _helmert_terms((source - centre) / radius)[..., free]

        unknowns = np.zeros(7)
        unknowns[free], cofactor = _solve(design, points)
        pivot = centre if self.about_centroid else np.zeros(3)
        to_user = np.diag(1 / (radius * np.array([1, 1, 1, *[ARC_SECOND] * 3, PPM])))
        to_user[:3] = _helmert_terms((pivot - centre)[None] / radius)[0]
        # The model is linear in each rotation times the scale factor.
        to_user[3:6] /= 1 + unknowns[6] / radius
        values = to_user @ unknowns
        return Estimate(
            Helmert(values[:3], values[3:6], float(values[6]), pivot),
            design,
            cofactor,
            tuple(_HELMERT_NAMES[index] for index in free),
            values[free],
            to_user[np.ix_(free, free)],
        )


@dataclass(frozen=True)
class PolynomialShiftModel:
    name: str
    ellipsoid: Ellipsoid

    def solve(self, points: PointSet) -> Estimate:
        require_points(len(points), len(_POLYNOMIAL_NAMES), 3)
        geodetic = self.ellipsoid.geodetic(points.source)
        meridian = float(self.ellipsoid.geodetic(points.source.mean(axis=0)[None])[0, 0])
        sizes = np.abs(polynomial_terms(geodetic, meridian)).max(axis=(0, 1))
        sizes[sizes == 0] = 1

        def design(source: Array) -> Array:
            return polynomial_terms(self.ellipsoid.geodetic(source), meridian) / sizes

        unknowns, cofactor = _solve(design, points)
        values = unknowns / sizes
        shift = PolynomialShift(self.ellipsoid, meridian, float(geodetic[:, 2].mean()), values)
        return Estimate(shift, design, cofactor, _POLYNOMIAL_NAMES, values, np.diag(1 / sizes))


def _solve(design: Callable[[Array], Array], points: PointSet) -> tuple[Array, Array]:
    return least_squares(design(points.source), points.target - points.source, points.weights)


def _helmert_terms(points: Array) -> Array:
    x, y, z = points.T
    zero, one = np.zeros(len(x)), np.ones(len(x))
    rows = [
        [one, zero, zero, zero, -z, y, x],
        [zero, one, zero, z, zero, -x, y],
        [zero, zero, one, -y, x, zero, z],
    ]
    return np.array(rows).transpose(2, 0, 1)

"""Every plane model. A new one is a file beside this and an entry in `_MODELS`."""

from dataclasses import replace
from difflib import get_close_matches
from functools import partial

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.fit.model import SavedStep, Transform
from sheetwarp.fit.models.corrected import Corrected
from sheetwarp.fit.models.piecewise import PiecewiseAffine, solve_piecewise
from sheetwarp.fit.models.plane_model import PlaneModel
from sheetwarp.fit.models.polynomial import Polynomial
from sheetwarp.fit.models.polynomial_models import solve_conformal, solve_real
from sheetwarp.fit.models.projective import Projective, solve_projective
from sheetwarp.fit.models.spline import ThinPlateSpline, solve_spline
from sheetwarp.points import PointSet

# Simplest first, as the earlier of two models that tie is chosen.
_MODELS = (
    PlaneModel("similarity", partial(solve_conformal, 1), Polynomial, "always", conformal=True),
    PlaneModel("affine", partial(solve_real, 3), Polynomial, "always"),
    PlaneModel("bilinear", partial(solve_real, 4), Polynomial, "always"),
    PlaneModel("projective", solve_projective, Projective, "always"),
    PlaneModel("polynomial2", partial(solve_real, 6), Polynomial, "always"),
    PlaneModel("polynomial3", partial(solve_real, 10), Polynomial, "always"),
    PlaneModel("conformal2", partial(solve_conformal, 2), Polynomial, "planes", conformal=True),
    PlaneModel("conformal3", partial(solve_conformal, 3), Polynomial, "planes", conformal=True),
    PlaneModel("conformal4", partial(solve_conformal, 4), Polynomial, "planes", conformal=True),
    PlaneModel("conformal5", partial(solve_conformal, 5), Polynomial, "planes", conformal=True),
    PlaneModel("thin_plate_spline", solve_spline, ThinPlateSpline, interpolates=True),
    PlaneModel("piecewise_affine", solve_piecewise, PiecewiseAffine, interpolates=True),
)
PLANE_MODELS = tuple(model.name for model in _MODELS)
PIXEL_DEFAULTS = tuple(model.name for model in _MODELS if model.tried == "always")
PLANE_DEFAULTS = tuple(model.name for model in _MODELS if model.tried != "if named")
CONFORMAL = tuple(model.name for model in _MODELS if model.conformal)
INTERPOLATING = tuple(model.name for model in _MODELS if model.interpolates)
STEP_READERS = {model.transform.TYPE: model.transform.from_json for model in _MODELS}


def _read_corrected(saved: SavedStep) -> Transform:
    return Corrected.around(STEP_READERS[saved["trend"]["type"]](saved["trend"]), saved)


STEP_READERS[Corrected.TYPE] = _read_corrected


def plane_model(name: str, expect_mirrored: bool = False) -> PlaneModel:
    if name in PLANE_MODELS:
        return replace(_MODELS[PLANE_MODELS.index(name)], expect_mirrored=expect_mirrored)
    near = "".join(f' Did you mean "{m}"?' for m in get_close_matches(name, PLANE_MODELS, 1))
    raise InputError(f'There is no model "{name}".{near} Choose from {", ".join(PLANE_MODELS)}.')


def solve_model(
    name: str,
    source: Array,
    target: Array,
    weights: Array | None = None,
    expect_mirrored: bool = False,
) -> Transform:
    """One model's transform, with no statistics. Raises FitError if it is not determined."""
    points = PointSet.of(source, target, weights=weights)
    return plane_model(name, expect_mirrored).solve(points).transform

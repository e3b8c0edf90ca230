"""The same points through GDAL, Allmaps, PROJ and SciPy."""

import json
import os
import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyproj import Transformer
from scipy.interpolate import LinearNDInterpolator
from scipy.optimize import curve_fit

from sheetwarp.fit.chain import Chain
from sheetwarp.fit.models.registry import PLANE_DEFAULTS, solve_model
from support import fitting
from support.fitting import bent_sheet, fitted, lattice, table
from support.shared import shared

MILLIMETRE = {"atol": 1e-3, "rtol": 0}
PROJ_MODELS = [name for name in PLANE_DEFAULTS if name != "projective"]


def gdaltransform(points, options, places):
    if not shutil.which("gdaltransform") and not os.environ.get("CI"):
        pytest.skip("GDAL's gdaltransform is not installed")
    rows = np.hstack([points.source, points.target]).tolist()
    command = ["gdaltransform", "-output_xy", *options.split()]
    command += [str(word) for row in rows for word in ("-gcp", *row)]
    text = "".join(f"{x} {y}\n" for x, y in places.tolist())
    answer = subprocess.run(command, input=text, capture_output=True, text=True, check=True)
    return np.loadtxt(answer.stdout.splitlines())


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("affine", "-order 1"),
        ("polynomial2", "-order 2"),
        ("polynomial3", "-order 3"),
        ("thin_plate_spline", "-tps"),
    ],
)
def test_gdaltransform(model, options):
    points, places = bent_sheet(1), 1.4 * lattice(9, 9) - 1000
    ours = solve_model(model, points.source, points.target)
    assert_allclose(ours(places), gdaltransform(points, options, places), **MILLIMETRE)


@pytest.mark.parametrize(
    ("model", "results"),
    [("similarity", "helmert"), ("affine", "polynomial"), ("thin_plate_spline", "tps")],
)
def test_allmaps(model, results):
    folder = shared("points/allmaps-results")
    annotation = json.loads((folder / "7a69f9470b49a744.json").read_text())
    features = annotation["items"][0]["body"]["features"]

    def mercator(lonlat):
        project = Transformer.from_crs(4326, 3857, always_xy=True).transform
        return np.column_stack(project(*np.transpose(lonlat)))

    source = np.array([feature["properties"]["pixelCoords"] for feature in features])
    target = mercator([feature["geometry"]["coordinates"] for feature in features])
    pixels = np.loadtxt(folder / "coordinates.txt")
    theirs = mercator(np.loadtxt(folder / f"coordinates-{results}.txt"))
    assert_allclose(solve_model(model, source, target)(pixels), theirs, **MILLIMETRE)


def assert_proj_agrees(chain, places):
    proj = Transformer.from_pipeline(chain.proj_pipeline())
    assert_allclose(np.column_stack(proj.transform(*places.T)), chain(places), **MILLIMETRE)
    back = proj.transform(*chain(places).T, direction="INVERSE")
    assert_allclose(np.column_stack(back), places, **MILLIMETRE)


@pytest.mark.parametrize("model", PROJ_MODELS)
def test_proj_pipeline_of_a_sheet(model):
    points = bent_sheet(2)
    assert_proj_agrees(Chain((solve_model(model, points.source, points.target),)), lattice(9, 9))


@pytest.mark.parametrize("model", PROJ_MODELS)
def test_proj_pipeline_across_syria(model):
    points = table(fitting.SYRIA)
    assert_proj_agrees(Chain((solve_model(model, points.source, points.target),)), points.source)


@pytest.mark.parametrize("second", ["affine", "bilinear", "conformal2"])
def test_proj_pipeline_of_both_valencia_fits(second):
    sheet, network = table(fitting.SHEET_CONTROL), table(fitting.NETWORK_CONTROL)
    first = solve_model("bilinear", sheet.source, sheet.target)
    chain = Chain((first, solve_model(second, network.source, network.target)))
    assert_proj_agrees(chain, lattice(5, 5))


@pytest.mark.parametrize("model", ["projective", "thin_plate_spline", "piecewise_affine"])
def test_no_pipeline_for_what_proj_cannot_carry(model):
    points = bent_sheet(2)
    assert Chain((solve_model(model, points.source, points.target),)).proj_pipeline() is None


def test_projective_parameters_and_covariance_match_scipy():
    def project(xy, a0, a1, a2, b0, b1, b2, c1, c2):
        x, y = xy
        return (np.array([a0 + a1 * x + a2 * y, b0 + b1 * x + b2 * y]) / (1 + c1 * x + c2 * y)).T

    rng = np.random.default_rng(3)
    true = [300, 0.08, 0.01, 700, 0.02, -0.09, 2e-5, -3e-5]
    points = bent_sheet(3)
    points.target[:] = project(points.source.T, *true) + rng.normal(0, 0.03, (25, 2))
    points.weights[:] = rng.uniform(0.5, 2, 25)
    values, covariance = curve_fit(
        lambda *arguments: project(*arguments).ravel(),
        points.source.T,
        points.target.ravel(),
        true,
        sigma=np.repeat(points.weights**-0.5, 2),
    )
    summary = fitted(points, models=["projective"])
    errors = np.sqrt(np.diag(covariance))
    assert_allclose([row["value"] for row in summary["parameters"]], values, rtol=1e-6)
    assert_allclose([row["std_error"] for row in summary["parameters"]], errors, rtol=1e-4)
    scale = np.outer(errors, errors)
    assert_allclose(summary["covariance"] / scale, covariance / scale, atol=1e-4)


def test_piecewise_affine_is_linear_in_each_delaunay_triangle():
    points, places = bent_sheet(4, 60), 0.5 * lattice(20, 20) + [1500, 1250]
    ours = solve_model("piecewise_affine", points.source, points.target)
    theirs = LinearNDInterpolator(points.source, points.target)
    assert_allclose(ours(places), theirs(places), **MILLIMETRE)

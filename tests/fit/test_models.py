"""What holds for every model, whatever the points."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import ConvexHull

from sheetwarp.errors import FitError, InputError
from sheetwarp.fit.candidate import Candidate
from sheetwarp.fit.models.registry import (
    CONFORMAL,
    INTERPOLATING,
    PLANE_DEFAULTS,
    PLANE_MODELS,
    plane_model,
    solve_model,
)
from sheetwarp.fit.plane import fit_plane
from sheetwarp.points import PointSet
from support.fitting import bent_sheet, fitted, lattice
from support.simulation import SHEET


@pytest.mark.parametrize("model", PLANE_MODELS)
@pytest.mark.parametrize("seed", range(4))
def test_round_trip_closes_half_a_sheet_beyond_each_edge(model, seed):
    points, places = bent_sheet(seed, 40), 2 * lattice(30, 30) - np.divide(SHEET, 2)
    transform = solve_model(model, points.source, points.target)
    assert np.abs(transform.inverse(transform(places)) - places).max() < 0.001


@pytest.mark.parametrize("model", PLANE_MODELS)
def test_far_outside_an_inverse_is_true_or_nan(model):
    points = bent_sheet(1)
    transform = solve_model(model, points.source, points.target)
    wanted = points.target[0] + np.random.default_rng(0).uniform(-2e4, 2e4, (500, 2))
    found = transform.inverse(wanted)
    settled = np.isfinite(found).all(axis=1)
    assert settled.mean() > 0.25
    assert_allclose(transform(found[settled]), wanted[settled], atol=1e-5, rtol=0)


@pytest.mark.parametrize("model", INTERPOLATING)
def test_a_fisheye_is_met_at_every_point_and_inverted(model):
    source, places = lattice(7, 7), lattice(40, 40)
    unit = 2 * source / SHEET - 1
    target = 500 * unit / (0.3 + np.linalg.norm(unit, axis=1, keepdims=True))
    transform = solve_model(model, source, target)
    assert_allclose(transform(source), target, atol=1e-6)
    assert np.abs(transform.inverse(transform(places)) - places).max() < 0.001


@pytest.mark.parametrize("model", PLANE_MODELS)
def test_saved_form_no_points_and_nan(model):
    points, places = bent_sheet(5), lattice(6, 6)
    transform = solve_model(model, points.source, points.target)
    copy = type(transform).from_json(json.loads(json.dumps(transform.to_json())))
    assert_allclose(copy(places), transform(places), atol=1e-8, rtol=0)
    for way in (transform, transform.inverse):
        assert way(np.empty((0, 2))).shape == (0, 2)
        assert np.isnan(way(np.array([[np.nan, 1]]))).all()


@pytest.mark.parametrize("model", PLANE_MODELS)
def test_left_out_residuals_equal_a_fit_without_the_point(model):
    points = bent_sheet(6, 40, bend=0.3)
    points.weights[:] = np.random.default_rng(6).uniform(0.5, 2, 40)
    expected = []
    for index in range(40):
        rest = points[np.arange(40) != index]
        transform = solve_model(model, rest.source, rest.target, rest.weights)
        expected.append(transform(points.source[[index]])[0] - points.target[index])
    errors = np.abs(Candidate.of(plane_model(model), points).left_out - expected).max(axis=1)
    if model == "piecewise_affine":
        # A point on the hull is predicted from the anchors, and a refit would move their ring.
        hull = ConvexHull(points.source).vertices
        assert errors[hull].max() < 0.005
        errors[hull] = 0
    assert errors.max() < (1e-4 if model == "projective" else 1e-7)  # projective is linearised


@pytest.mark.parametrize("model", [name for name in PLANE_DEFAULTS if name != "projective"])
@pytest.mark.parametrize("mirrored", [False, True])
def test_parameters_mean_what_the_manual_says(model, mirrored):
    points = bent_sheet(7)
    points.source[:, 1] *= 1 if mirrored else -1
    summary = fitted(points, models=[model])
    a, b = np.reshape([row["value"] for row in summary["parameters"]], (2, -1))
    x, y = points.source.T
    if model in CONFORMAL:
        placed = np.polyval((a + 1j * b)[::-1], x + (-1j if mirrored else 1j) * y)
    else:
        terms = [x**0, x, y, x * y, x**2, y**2, x**2 * y, x * y**2, x**3, y**3]
        placed = (a + 1j * b) @ terms[: len(a)]
    residuals = [point["residual"] for point in summary["points"]]
    assert summary["geometry"]["mirrored"] == mirrored
    assert_allclose(placed, (points.target + residuals) @ [1, 1j], atol=1e-6, rtol=0)


@pytest.mark.parametrize("model", PLANE_DEFAULTS)
def test_a_weight_of_three_counts_as_three_points(model):
    points, places = bent_sheet(8), lattice(5, 5)
    thrice = points[np.r_[0, 0, :25]]
    points.weights[0] = 3
    weighted = fit_plane(points, models=[model]).transform(places)
    repeated = fit_plane(thrice, models=[model]).transform(places)
    assert_allclose(weighted, repeated, atol=1e-6, rtol=0)


def test_only_the_ratios_of_weights_matter():
    points = bent_sheet(8)
    heavy = replace(points, weights=1e4 * points.weights)
    assert fitted(heavy)["sigma0"] == pytest.approx(fitted(points)["sigma0"])


def test_disabled_and_weightless_points_are_listed_but_not_used():
    points = bent_sheet(9, bend=0)
    expected = fitted(points[np.arange(2, 25)])
    points.target[:2] += 100
    points.enabled[0], points.weights[1] = False, 0
    summary = fitted(points)
    assert [point["used"] for point in summary["points"]] == [False] * 2 + [True] * 23
    assert summary["parameters"] == expected["parameters"]


@pytest.mark.parametrize("seed", range(5))
def test_shift_scale_and_order_change_nothing(seed):
    points, places = bent_sheet(seed, 20, bend=0.2), lattice(5, 5)
    points.target[3] += 5
    order = np.random.default_rng(seed).permutation(20)
    moved = replace(points, source=0.01 * points.source + 5e5, target=3 * points.target - 9e6)
    one = fit_plane(points, models=PLANE_MODELS, outliers="drop")
    other = fit_plane(moved[order], models=PLANE_MODELS, outliers="drop")
    assert one.model == other.model
    assert one.control[one.outliers].ids == other.control[other.outliers].ids == ("4",)
    expected = 3 * one.transform(places) - 9e6
    assert_allclose(other.transform(0.01 * places + 5e5), expected, atol=1e-5, rtol=0)


def test_scale_rotation_and_shear_in_plain_units():
    x_axis, y_axis = 2 * np.exp(1j * np.radians(30)), 3 * np.exp(1j * np.radians(30 + 85))
    source = lattice(3, 3)
    target = source @ [[x_axis.real, x_axis.imag], [y_axis.real, y_axis.imag]]
    geometry = fitted(PointSet.of(source, target))["geometry"]
    figures = [geometry[key] for key in ("scale_x", "scale_y", "rotation", "shear")]
    assert figures == pytest.approx([2, 3, 30, 5])


@pytest.mark.parametrize("model", INTERPOLATING)
def test_two_close_points_that_cross_over_are_a_fold(model):
    source = np.vstack([lattice(4, 4), [[2710, 2210], [2730, 2210]]])
    target = source[[*range(16), 17, 16]]
    with pytest.raises(FitError, match="folds over"):
        fit_plane(PointSet.of(source, target), models=[model], extent=lattice(3, 3))


def test_an_unknown_model_gets_a_near_match():
    with pytest.raises(InputError, match='Did you mean "affine"'):
        fit_plane(bent_sheet(0), models=["afine"])

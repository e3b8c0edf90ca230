"""The stated error of a feature. benchmarks/ground_error.py runs many more sheets."""

import numpy as np
import pytest
from scipy.stats import f

from sheetwarp.fit.ground_error import FitStage, ground_error, outlier_shift
from sheetwarp.fit.plane import fit_plane
from sheetwarp.points import PointSet
from support.error_simulation import Calibration, simulate_errors
from support.fitting import bent_sheet, lattice
from support.simulation import survey, truth

PLACES = lattice(6, 6)


def affine_fit(seed, count=14, **options):
    return fit_plane(survey(np.random.default_rng(seed), 0, count), models=["affine"], **options)


def stated(fit):
    return ground_error(FitStage(fit, PLACES))


@pytest.mark.parametrize("count", [4, 6, 14])
def test_with_one_model_it_is_the_textbook_prediction_region(count):
    fit = affine_fit(0, count)
    rows, at = (np.column_stack([np.ones(len(xy)), xy]) for xy in (fit.control.source, PLACES))
    freedom = 2 * count - 6
    variance = np.linalg.lstsq(rows, fit.control.target)[1].sum() / freedom
    variance *= 1 + np.diag(at @ np.linalg.inv(rows.T @ rows) @ at.T)
    error = stated(fit)
    assert error.rms == pytest.approx(np.sqrt(2 * variance.mean()))
    assert error.worst == pytest.approx(np.sqrt(2 * f.ppf(0.95, 2, freedom) * variance.max()), 0.01)
    assert (error.basis, error.rms < error.radius_95 < error.worst) == ("residuals", True)


def test_two_fits_add_in_squares_each_at_its_scale():
    first, second = affine_fit(1), affine_fit(2)
    both = ground_error(FitStage(first, PLACES, 0.5), FitStage(second, PLACES))
    assert both.rms == pytest.approx(np.hypot(stated(first).rms / 2, stated(second).rms))


def test_an_unchecked_fit_leaves_the_whole_chain_unchecked():
    exact = affine_fit(1, 3)
    assert stated(exact) is None
    assert ground_error(FitStage(affine_fit(1), PLACES), FitStage(exact, PLACES)) is None


def test_check_points_that_miss_are_believed_over_many_close_residuals():
    check = PointSet.of(lattice(2, 2) / 2, truth(lattice(2, 2) / 2) + np.array([1, 0]))
    error = stated(affine_fit(0, 200, check=check))
    assert (error.basis, error.rms) == ("check points", pytest.approx(1, 0.05))


def test_four_corners_that_close_by_chance_are_not_called_exact():
    corners = PointSet.of(lattice(2, 2), truth(lattice(2, 2)))
    error = stated(fit_plane(corners, from_pixels=True, frame_corners=corners.target))
    assert error.basis == "corners"
    assert 0.085 < error.radius_95 < 3 * 0.085


def test_an_interpolating_model_is_judged_by_the_points_it_leaves_out():
    fit = fit_plane(bent_sheet(2, 60), models=["thin_plate_spline"])
    assert stated(fit).rms == pytest.approx(fit.chosen.loo_rmse, 0.1)


@pytest.mark.parametrize("policy", ["flag", "drop"])
def test_a_kept_outlier_moves_the_map_and_counts_as_error(policy):
    source = lattice(3, 3)
    points = PointSet.of(source, truth(source) + np.random.default_rng(0).normal(0, 0.03, (9, 2)))
    points.target[4] += [90, 0]
    fit = fit_plane(points, outliers=policy, from_pixels=True)
    # The middle one of nine points takes an affine fit along by a ninth.
    moved = 10 if policy == "flag" else 0
    assert outlier_shift(fit, PLACES) == pytest.approx(moved, abs=0.05)
    assert stated(fit).rms == pytest.approx(moved, abs=0.1)


def test_the_radius_holds_fresh_features_and_is_not_much_too_wide():
    rows = simulate_errors(40, "14 points anywhere", False)
    rows += simulate_errors(20, "7 points and 8 checks", True)
    found = Calibration.of(rows)
    assert 0.92 <= found.held <= 0.98
    assert found.radius_ratio <= 1.3

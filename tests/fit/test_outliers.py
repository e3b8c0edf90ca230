"""Blunders among control and check points."""

import numpy as np
import pytest
from scipy.stats import f

from sheetwarp.fit.models.registry import INTERPOLATING
from sheetwarp.fit.plane import fit_plane
from sheetwarp.points import PointSet
from support.fitting import PAPERS_MODELS, bent_sheet, fitted, lattice, outlier_ids
from support.simulation import survey, truth


def clean(seed, count=14):
    return survey(np.random.default_rng(seed), 0, count)


@pytest.mark.parametrize(("share", "expected"), [(0.99, []), (1.01, ["1"])])
def test_the_threshold_is_the_f_test_at_one_percent_over_all_points(share, expected):
    points = clean(0)
    rows = np.column_stack([np.ones(14), points.source])
    values, rss, *_ = np.linalg.lstsq(rows[1:], points.target[1:])
    spread = 1 + rows[0] @ np.linalg.inv(rows[1:].T @ rows[1:]) @ rows[0]
    limit = np.sqrt(2 * f.isf(0.01 / 14, 2, 20) * spread * rss.sum() / 20)
    points.target[0] = rows[0] @ values + [share * limit, 0]
    assert outlier_ids(fitted(points, models=["affine"])) == expected


def test_a_miss_within_the_tolerance_is_no_outlier():
    points = clean(0)
    points.target[0] += [0.5, 0]
    assert outlier_ids(fitted(points, tolerance=0.3)) == ["1"]
    assert outlier_ids(fitted(points, tolerance=0.7)) == []


@pytest.mark.parametrize("policy", ["flag", "drop"])
def test_a_blunder_in_a_corner_does_not_win_for_a_flexible_model(policy):
    source = lattice(4, 3)
    points = PointSet.of(source, truth(source) + np.random.default_rng(1).normal(0, 0.03, (12, 2)))
    points.target[0] += 2
    summary = fitted(points, outliers=policy)
    assert (summary["model"], outlier_ids(summary)) == ("affine", ["1"])
    assert summary["points"][0]["used"] == (policy == "flag")
    assert summary["points"][0]["outlier_miss"] == pytest.approx(np.hypot(2, 2), abs=0.15)
    assert (summary["sigma0"] < 0.05) == (policy == "drop")


@pytest.mark.parametrize("seed", range(10))
def test_two_neighbours_with_the_same_blunder_do_not_hide_each_other(seed):
    points = clean(seed)
    pair = np.linalg.norm(points.source - points.source[0], axis=1).argsort()[:2]
    points.target[pair] += 2
    assert set(np.flatnonzero(fit_plane(points, tolerance=0.125).outliers)) == set(pair)


def test_a_tenth_of_many_points_can_be_blunders():
    fit = fit_plane(survey(np.random.default_rng(0), 30, 300), outliers="drop")
    assert np.flatnonzero(fit.outliers).tolist() == list(range(30))


@pytest.mark.parametrize("side", ["source", "target"])
@pytest.mark.parametrize("slip", [[0, 0], [1, 1000], [100, 1], [1.01, 1]])
@pytest.mark.parametrize("models", [None, PAPERS_MODELS])
def test_a_mistyped_coordinate_is_named_however_far_it_lands(side, slip, models):
    points = clean(2, 9)
    points.source[:] = 0.085 * points.source + [500_000, 4_100_000]
    points.target[:] += [700_000, 4_300_000]
    getattr(points, side)[4] *= slip
    assert outlier_ids(fitted(points, models=models, tolerance=0.125)) == ["5"]
    dropped = fitted(points, models=models, tolerance=0.125, outliers="drop")
    assert (dropped["model"], dropped["within_tolerance"]) == ("affine", True)


def test_real_distortion_is_no_blunder():
    source = np.vstack([lattice(4, 3) / 2, [[6000, 5000]]])
    target = truth(source) + 1e-7 * source.prod(axis=1, keepdims=True)
    fit = fit_plane(PointSet.of(source, target + np.random.default_rng(0).normal(0, 0.01, (13, 2))))
    assert (fit.model, fit.outliers.sum()) == ("bilinear", 0)


def test_a_point_of_low_weight_may_miss_by_more():
    points = clean(0)
    points.target[0] += 1
    assert outlier_ids(fitted(points)) == ["1"]
    points.weights[0] = 0.03**2
    assert outlier_ids(fitted(points)) == []


@pytest.mark.parametrize("model", INTERPOLATING)
def test_a_surface_through_every_point_does_not_hide_a_blunder(model):
    points = bent_sheet(3, 30)
    points.target[7] += 5
    summary = fitted(points, models=[model], outliers="drop")
    assert outlier_ids(summary) == ["8"]
    assert summary["points"][7]["linear_error"] > 6


@pytest.mark.parametrize(
    ("misses", "outliers", "within"),
    [([5, 0, 0, 0], 1, True), ([0.3, 0, 0, 0], 0, False), ([5, 5, 5, 0], 0, False)],
)
def test_a_check_point_is_an_outlier_only_far_out_and_outnumbered(misses, outliers, within):
    source = lattice(2, 2) / 2 + 1000
    check = PointSet.of(source, truth(source) + np.outer(misses, [1, 0]))
    fit = fit_plane(clean(0, 30), check, PAPERS_MODELS, 0.125)
    assert (fit.check_outliers.sum(), fit.within_tolerance) == (outliers, within)

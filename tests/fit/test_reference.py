"""The papers' tables, against values recomputed with NumPy and statsmodels."""

import numpy as np
import pytest
from pytest import approx

from sheetwarp.fit.plane import fit_plane
from support import fitting
from support.fitting import PAPERS_MODELS, fitted, named, outlier_ids, table

SHEET = table(fitting.SHEET_CONTROL), table(fitting.SHEET_CHECK)
NETWORK = table(fitting.NETWORK_CONTROL), table(fitting.NETWORK_CHECK)


@pytest.mark.parametrize(
    ("model", "rss", "aic", "aicc", "left_out", "check"),
    [
        ("similarity", [0.4258, 0.1861], 5.907, 13.407, 0.530, [0.5017, 0.2239]),
        ("affine", [0.0282, 0.0293], -23.199, -4.533, 0.219, [0.1398, 0.0751]),
        ("bilinear", [0.0085, 0.0229], -27.664, 17.336, 0.369, [0.0497, 0.0582]),
        ("polynomial2", [0.0037, 0.0008], -46.900, None, 0.515, [0.6916, 1.2069]),
    ],
)
def test_valencia_sheet_candidates(model, rss, aic, aicc, left_out, check):
    row = named(fitted(*SHEET, tolerance=0.125, from_pixels=True)["candidates"])[model]
    assert row["rss"] + row["check_rmse"] == approx(rss + check, abs=5e-5)
    assert [row["aic"], row["aicc"], row["loo_rmse"]] == approx([aic, aicc, left_out], abs=5e-4)


@pytest.mark.parametrize("models", [PAPERS_MODELS, None])
def test_valencia_check_points_overrule_affine(models):
    summary = fitted(*SHEET, models, 0.125, from_pixels=True)
    assert (summary["model"], summary["within_tolerance"]) == ("bilinear", True)
    assert "affine has the lowest AICc" in summary["reason"]
    assert "no longer wholly independent" in summary["reason"]
    assert outlier_ids(summary) == []
    assert summary["check_count"] == 8
    assert summary["check_95"] == approx(1.7308 * np.hypot(0.0497, 0.0582), abs=2e-4)


def test_valencia_with_all_points_as_control():
    summary = fitted(SHEET[0] + SHEET[1], models=PAPERS_MODELS, tolerance=0.125)
    scores = np.array([-44.257, -71.928, -51.954])
    assert (summary["model"], outlier_ids(summary)) == ("bilinear", [])
    assert [row["aicc"] for row in summary["candidates"]] == approx(scores, abs=5e-4)
    weights = np.exp(-scores / 2) / np.exp(-scores / 2).sum()
    assert [row["akaike_weight"] for row in summary["candidates"]] == approx(weights, rel=1e-3)


def test_valencia_bilinear_parameters():
    rows = fitted(*SHEET, PAPERS_MODELS, 0.125)["parameters"]
    assert [row["name"] for row in rows] == ["a0", "a1", "a2", "a3", "b0", "b1", "b2", "b3"]
    a = [24865.2337054, 0.0852476013224, 0.000487054051372, -6.62281398e-8]
    b = [35033.4861181, 0.000369042607691, -0.0848046314073, 3.78377512e-8]
    errors = [0.07958, 4.512e-5, 3.115e-5, 2.515e-8, 0.1305, 7.401e-5, 5.110e-5, 4.126e-8]
    assert [row["value"] for row in rows] == approx(a + b, rel=2e-9, abs=0)
    assert [row["std_error"] for row in rows] == approx(errors, rel=5e-4, abs=0)
    assert [rows[3]["p"], rows[7]["p"]] == approx([0.0781, 0.4267], abs=5e-5)


def test_valencia_aic_per_axis():
    row, quadratic = fitted(*SHEET, ["bilinear", "polynomial2"])["candidates"]
    # These three figures of the paper's Table 2 count the variance in k, as its text says to.
    assert quadratic["axis_aic"] == approx([-18.938, -29.832], abs=5e-4)
    assert row["axis_aic"][0] == approx(-17.121, abs=5e-4)
    assert row["axis_aic"][1] == approx(10 + 7 * (np.log(2 * np.pi * 0.0229 / 7) + 1), abs=0.02)
    assert np.subtract(row["axis_aicc"], row["axis_aic"]) == approx([2 * 5 * 6 / (7 - 5 - 1)] * 2)


@pytest.mark.parametrize(
    ("model", "rss", "aicc", "left_out"),
    [
        ("similarity", [0.0211, 0.0463], -17.478, 0.180),
        ("affine", [0.0142, 0.0116], -15.762, 0.098),
        ("bilinear", [0.0142, 0.0109], 14.197, 0.436),
        ("polynomial2", [0.0109, 0.0078], None, 8.002),
    ],
)
def test_valencia_network_candidates(model, rss, aicc, left_out):
    row = named(fitted(*NETWORK, tolerance=0.125)["candidates"])[model]
    assert row["rss"] == approx(rss, abs=5e-5)
    assert [row["aicc"], row["loo_rmse"]] == approx([aicc, left_out], abs=5e-4)


def test_valencia_network_is_affine_and_names_67a():
    summary = fitted(*NETWORK, PAPERS_MODELS, 0.125)
    values = [row["value"] for row in summary["parameters"]]
    assert (summary["model"], summary["within_tolerance"]) == ("affine", True)
    assert values[::3] == approx([702848.729886, 4336657.684582], abs=1e-6)
    assert values[1:3] == approx([0.999693741847, -0.028635328942], abs=1e-12)
    assert values[4:] == approx([0.028706941976, 0.999768917906], abs=1e-12)
    points = named(summary["points"])
    landed = np.add(points["86A"]["target"], points["86A"]["residual"])
    assert landed == approx([726845.854, 4372427.567], abs=5e-4)
    assert outlier_ids(summary) == ["67A"]
    assert points["67A"]["residual"] == approx([48.43, 11.86], abs=5e-3)
    assert summary["check_rmse"] == approx([0.0259, 0.0525], abs=5e-5)
    assert summary["check_rmse_with_outliers"] == approx([48.43 / 2, 11.86 / 2], abs=5e-3)


def test_67a_is_mentioned_without_a_tolerance():
    [warning] = fit_plane(*NETWORK, PAPERS_MODELS).warnings
    assert "67A is 49.9 m out" in warning


def test_syria_takes_conformal5():
    summary = fitted(table(fitting.SYRIA))
    rows, values = named(summary["candidates"]), named(summary["parameters"])
    sigmas = [rows[name]["sigma0"] for name in ["similarity", *map("conformal{}".format, "2345")]]
    assert sigmas[:2] == approx([31.755, 24.829], abs=5e-4)
    assert sigmas[2:] == approx([0.2942, 0.0016, 0.0004], abs=5e-5)
    assert (summary["model"], outlier_ids(summary)) == ("conformal5", [])
    scores = [rows["conformal5"]["aicc"], rows["conformal4"]["aicc"]]
    assert scores == approx([-228.4, -186.8], abs=0.05)
    assert max(point["linear_error"] for point in summary["points"]) < 0.001
    a0, b0, a1, b1 = (values[name]["value"] for name in ("a0", "b0", "a1", "b1"))
    assert [a0, b0] == approx([-470096.704, -243587.687], abs=5e-4)
    assert [a1, b1] == approx([1.00037729, -0.01588995], abs=5e-9)


@pytest.mark.parametrize("models", [["similarity"], None])
def test_lilongwe_names_one_station(models):
    summary = fitted(table(fitting.LILONGWE), models=models, tolerance=0.02)
    assert (summary["model"], summary["within_tolerance"]) == ("similarity", False)
    assert summary["geometry"]["scale"] == approx(1.0000011, abs=5e-8)
    assert summary["geometry"]["rotation"] == approx(5.22433, abs=5e-6)
    assert summary["rmse"] == approx([0.0689, 0.0064], abs=5e-5)
    errors = [0.0387, 0.0367, 0.0329, 0.1680, 0.0303, 0.0158, 0.0139]
    assert [point["linear_error"] for point in summary["points"]] == approx(errors, abs=5e-5)
    assert [point["within_tolerance"] for point in summary["points"]] == [False] * 5 + [True] * 2
    assert outlier_ids(summary) == ["1+153.662"]
    assert summary["points"][3]["outlier_miss"] == approx(0.199, abs=5e-4)
    assert "With the outliers in, the fit misses the tolerance" in summary["reason"]


def test_lilongwe_fits_within_4_mm_without_it():
    summary = fitted(table(fitting.LILONGWE), tolerance=0.02, outliers="drop")
    used = [point["linear_error"] for point in summary["points"] if point["used"]]
    assert (len(used), summary["within_tolerance"]) == (6, True)
    assert max(used) < 0.004

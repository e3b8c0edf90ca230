"""The headline figure of a run, against errors that were drawn, and what `--strict` makes of it."""

import json

import numpy as np
import pytest
from pyproj import Transformer

from sheetwarp import check_config, read_saved_fit
from support.command import sheetwarp
from support.series import cell, draw_sheet, read_points, write_config, write_points
from support.shared import ROOT

AFFINE = {"models": ["affine"]}
PIXELS = np.stack(np.meshgrid(*[np.linspace(30, 230, 12)] * 2), 2).reshape(-1, 2)
PLACES = np.array([726000, 4372100]) + (PIXELS - 30) * [0.5, -0.5]
# Of a circular normal error with a standard deviation of 1 on each axis.
RADIUS_95 = np.sqrt(-2 * np.log(0.05))


def noise(sigma, seed=0):
    """Errors for PLACES whose standard deviation is `sigma` exactly."""
    errors = np.random.default_rng(seed).normal(size=PLACES.shape)
    return sigma * (errors - errors.mean(axis=0)) / errors.std(axis=0)


@pytest.fixture
def sheet(tmp_path):
    sheet = draw_sheet(tmp_path, "plan", cell(0, 0), 0.5, turn=0)
    write_points(tmp_path / "plan.csv", np.hstack([PIXELS, PLACES + noise(0.1)]))
    return sheet | {"frame": None}


def test_it_holds_the_scatter_of_a_feature(tmp_path, sheet):
    result = check_config(write_config(tmp_path, [sheet], pixel_to_local=AFFINE))
    error = result.report()["sheets"][0]["ground_error"]
    assert error["radius_95"] == pytest.approx(0.1 * RADIUS_95, rel=0.08)
    assert error["rms"] == pytest.approx(0.1 * np.sqrt(2), rel=0.08)
    assert (error["basis"], error["worst"] > error["radius_95"]) == ("residuals", True)
    assert f"good to {error['radius_95']:.3f} m on the ground" in result.verdict
    assert "datum step may add 1 m" in result.verdict


@pytest.mark.parametrize("unit", [1, 0.3048], ids=["a grid in metres", "a grid in feet"])
def test_it_runs_through_both_fits(tmp_path, sheet, unit):
    local = (PLACES - PLACES.min(axis=0)) / unit
    write_points(tmp_path / "plan.csv", np.hstack([PIXELS, local + noise(0.1) / unit]))
    write_points(tmp_path / "network.csv", np.hstack([local, PLACES + noise(0.3, 1)]))
    network = AFFINE | {"control": "network.csv"}
    config = write_config(tmp_path, [sheet], pixel_to_local=AFFINE, local_to_crs=network)
    error = check_config(config).sheets[0].ground_error
    assert error.radius_95 == pytest.approx(np.hypot(0.1, 0.3) * RADIUS_95, rel=0.08)


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:4258", "EPSG:3395"])
def test_its_metres_are_on_the_ground_in_any_crs(tmp_path, sheet, crs):
    places = Transformer.from_crs(25830, crs, always_xy=True).transform(*(PLACES + noise(0.1)).T)
    write_points(tmp_path / "plan.csv", np.column_stack([PIXELS, *places]))
    config = write_config(tmp_path, [sheet], crs=crs, pixel_to_local=AFFINE, tolerance=0.11)
    result = check_config(config)
    assert result.sheets[0].ground_error.radius_95 == pytest.approx(0.1 * RADIUS_95, rel=0.08)
    assert result.sheets[0].accuracy == pytest.approx(0.1, rel=0.02)
    assert result.within_tolerance
    (saved,) = read_saved_fit(result.output / "sheets/plan.fit.json").chain(PIXELS[:1])
    back = Transformer.from_crs(crs, 25830, always_xy=True).transform(*saved)
    assert back == pytest.approx(PLACES[0], abs=0.1)


def test_check_points_are_named_as_its_basis(tmp_path, sheet):
    write_points(tmp_path / "check.csv", np.hstack([PIXELS, PLACES + noise(0.1, 2)])[::5])
    result = check_config(write_config(tmp_path, [sheet | {"check": "check.csv"}]))
    assert result.sheets[0].ground_error.basis == "check points"


@pytest.mark.parametrize("what", ["three points", "a world file", "a network of three points"])
def test_a_sheet_that_nothing_checks_is_not_within_tolerance(tmp_path, sheet, what):
    three, settings = [0, 11, 140], {"pixel_to_local": AFFINE}
    if what == "three points":
        write_points(tmp_path / "plan.csv", np.hstack([PIXELS, PLACES])[three])
    elif what == "a world file":
        (tmp_path / "plan.pgw").write_text("0.5\n0\n0\n-0.5\n725985\n4372115\n")
        sheet, settings = sheet | {"control": "plan.pgw"}, {}
    else:
        write_points(tmp_path / "network.csv", np.hstack([PLACES, PLACES])[three])
        settings["local_to_crs"] = AFFINE | {"control": "network.csv"}
    assert check_config(write_config(tmp_path, [sheet], **settings)).sound
    result = check_config(write_config(tmp_path, [sheet], tolerance=0.5, **settings))
    report = result.report()
    assert report["sheets"][0]["ground_error"] is None
    unchecked = report["local_to_crs"] or report["sheets"][0]["pixel_to_local"]
    assert (unchecked["within_tolerance"], result.within_tolerance) == (None, None)
    assert "unchecked" in result.verdict
    assert "meet" not in result.verdict
    assert not result.sound


@pytest.mark.parametrize("table", ["plan.csv", "network.csv"])
@pytest.mark.parametrize(
    ("blunder", "outliers", "doubted"),
    [(150, "flag", True), (150, "drop", False), (2, "flag", False)],
)
def test_a_kept_outlier_that_moves_the_map_is_a_doubt(
    tmp_path, sheet, table, blunder, outliers, doubted
):
    write_points(tmp_path / "network.csv", np.hstack([PLACES, PLACES + noise(0.1, 1)]))
    rows = read_points(tmp_path / table)
    rows[0, 2] += blunder
    write_points(tmp_path / table, rows)
    fit = AFFINE | {"outliers": outliers}
    network = fit | {"control": "network.csv"}
    result = check_config(write_config(tmp_path, [sheet], pixel_to_local=fit, local_to_crs=network))
    assert "P1 is an outlier" in result.verdict
    assert ("an outlier that moves the map" in result.verdict) == doubted
    assert result.sound != doubted


def test_strict_follows_the_verdict(tmp_path, sheet):
    write_points(tmp_path / "plan.csv", np.hstack([PIXELS, PLACES])[[0, 11, 140]])
    config = write_config(tmp_path, [sheet], tolerance=0.5, pixel_to_local=AFFINE)
    assert [sheetwarp("check", config, *flag).returncode for flag in ([], ["--strict"])] == [0, 1]


def test_valencias_headline_is_no_better_than_its_second_fit(tmp_path):
    done = sheetwarp("check", ROOT / "configs/valencia.yaml", "--output", tmp_path)
    report = json.loads((tmp_path / "report.json").read_text("utf-8"))
    error = report["sheets"][0]["ground_error"]
    assert error["rms"] > np.sqrt(2) * report["local_to_crs"]["sigma0"]
    assert error["worst"] > error["radius_95"] > error["rms"]
    assert f"{error['radius_95']:.3f}" in done.stdout
    assert f"{error['radius_95']:.3f} m" in (tmp_path / "report.html").read_text("utf-8")

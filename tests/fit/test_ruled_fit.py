"""Sheets with a grid and a neatline: shared errors, cockled paper, false finds and outliers."""

import json
from dataclasses import replace

import numpy as np
import pytest

from sheetwarp.errors import FitError
from sheetwarp.fit.ground_error import FitStage, ground_error
from sheetwarp.fit.plane import fit_plane
from sheetwarp.fit.summary import summarise
from sheetwarp.place.saved_fit import read_chain
from sheetwarp.points import PointSet
from support.fitting import named
from support.ruled_sheets import CORNERS, ORIGIN, PIXEL, SIZE, ruled_sheet


@pytest.fixture(scope="module")
def cockled():
    sheet = ruled_sheet(1, cells=12, cockle=2)
    return sheet, sheet.fit()


def test_cockled_paper_is_followed_and_its_error_is_stated(cockled):
    sheet, fit = cockled
    assert sheet.rms(fit_plane(sheet.control, from_pixels=True).transform) > 1.5
    assert sheet.rms(fit.transform) < 0.4
    assert not fit.outliers.any()
    stated = ground_error(FitStage(fit, sheet.to_pixels(sheet.mid_cells), 1 / PIXEL))
    assert np.quantile(sheet.misses(fit.transform), 0.9) < stated.radius_95 < 0.8
    without, with_it = summarise(fit)["correction"]["lines_left_out"]
    assert with_it < without / 3


def test_ridges_along_the_grid_are_not_taken_for_ruling_errors():
    sheet = ruled_sheet(1, cells=12, cockle=2, ridges=True)
    assert sheet.rms(sheet.fit().transform) < 0.4


def test_the_correction_has_a_true_inverse_and_a_saved_form(cockled):
    transform = cockled[1].transform
    pixels = np.random.default_rng(0).uniform(-5000, 9000, (500, 2))
    assert np.abs(transform.inverse(transform(pixels)) - pixels).max() < 1e-5
    copy = read_chain(json.loads(json.dumps([transform.to_json()])))
    assert np.array_equal(copy(pixels), transform(pixels))
    for way in (transform, transform.inverse):
        assert way(np.empty((0, 2))).shape == (0, 2)
        assert np.isnan(way(np.array([[np.nan, 1]]))).all()


def test_the_order_of_the_points_does_not_matter(cockled):
    sheet, fit = cockled
    order = np.random.default_rng(0).permutation(len(sheet.control))
    other = replace(sheet, control=sheet.control[order]).fit()
    assert (
        np.abs(other.transform(sheet.check.source) - fit.transform(sheet.check.source)).max() < 1e-4
    )


def test_named_models_get_no_correction(cockled):
    assert summarise(cockled[0].fit(["affine"]))["correction"] is None


@pytest.mark.parametrize("seed", range(3))
def test_flat_paper_keeps_its_parametric_fit(seed):
    summary = summarise(ruled_sheet(seed, cells=10).fit())
    assert (summary["model"], summary["correction"]) == ("affine", None)
    assert not summary["grid_offset"]["measurable"]


def test_lines_that_are_ruled_off_are_neither_followed_nor_dropped():
    bends = []
    for seed in range(4):
        sheet = ruled_sheet(seed, cells=12, ruling=1.5)
        fit = sheet.fit()
        bends.append(sheet.rms(fit.transform))
        assert bends[-1] < sheet.rms(fit_plane(sheet.control, from_pixels=True).transform)
        assert not fit.outliers.any()
    assert np.mean(bends) < 0.5


def test_an_offset_plate_is_measured_and_the_corners_are_kept():
    sheet = ruled_sheet(0, cells=12, plate=(2.5, 0))
    fit = sheet.fit()
    assert fit.used.all()
    assert not fit.outliers.any()
    assert fit.grid_offset["pixels"] == pytest.approx([2.5, 0], abs=0.2)
    assert "2.5 px" in fit.warnings[-1]
    assert np.abs(fit.chosen.misses(sheet.check)).max() < 0.6 * PIXEL
    assert ground_error(FitStage(fit, sheet.check.source)).rms == pytest.approx(2.5 * PIXEL, 0.1)


@pytest.mark.parametrize("cells", [0, 4, 12])
def test_the_neatline_lands_on_the_frame(cells):
    sheet = ruled_sheet(2, cells, cockle=2, waves=0.8)

    def off_frame(transform):
        landed = transform(sheet.to_pixels(sheet.ruling.frame.reshape(-1, 2)))
        return (
            np.abs(np.hstack([landed - ORIGIN, landed - ORIGIN - SIZE])).min(axis=1).max() / PIXEL
        )

    assert off_frame(sheet.fit(["affine", "projective"]).transform) > 1
    assert off_frame(sheet.fit().transform) < 0.5


def test_a_side_that_strays_to_another_line_is_not_followed():
    sheet = ruled_sheet(0, cells=0)
    sheet.ruling.traced[0][16] += [0, 6]
    assert sheet.rms(sheet.fit().transform) < 0.3


@pytest.mark.parametrize("cells", [4, 12])
def test_a_false_find_is_left_out_whatever_the_policy(cells):
    sheet = ruled_sheet(0, cells, cockle=1, waves=0.5)
    sheet.control.source[8] += [7, -5]
    points = summarise(sheet.fit(outliers="flag"))["points"]
    wrong = [(p["id"], p["false_find"], p["used"]) for p in points if p["outlier"]]
    assert wrong == [(sheet.control.ids[8], True, False)]


@pytest.mark.parametrize("metres", [49, 6_908_000])
@pytest.mark.parametrize("policy", ["flag", "drop"])
def test_a_users_outlier_obeys_the_policy(policy, metres):
    sheet = ruled_sheet(0, cells=4)
    places = ORIGIN + np.array([[900, 700], [5100, 3300.0]])
    sheet.control += PointSet.of(
        sheet.to_pixels(places), places + np.outer([0, 1], [metres, 0]), "ab"
    )
    points = named(summarise(sheet.fit(outliers=policy))["points"])
    assert [name for name, point in points.items() if point["outlier"]] == ["b"]
    assert (points["b"]["false_find"], points["b"]["used"]) == (False, policy == "flag")


def test_held_out_marks_do_not_outvote_the_users_check_points():
    sheet = ruled_sheet(0, cells=12)
    places = (CORNERS + CORNERS.mean(axis=0)) / 2
    sheet.check += PointSet.of(sheet.to_pixels(places), places + np.array([3, 0]), "abcd")
    assert ground_error(FitStage(sheet.fit(), sheet.check.source)).rms == pytest.approx(3, 0.1)


@pytest.mark.filterwarnings("error")
def test_mangled_tables_give_a_fit_or_a_fit_error():
    rng, fits = np.random.default_rng(0), 0
    for case in range(36):
        sheet = ruled_sheet(
            case, rng.choice([0, 2, 4, 7]), cockle=rng.choice([0, 2]), noise=case % 2 / 4
        )
        points = sheet.control[rng.random(len(sheet.control)) < rng.choice([0.4, 0.9, 1])]
        if case % 3 == 0 and len(points):
            getattr(points, rng.choice(["source", "target"]))[-1] *= rng.choice([0, 1.01, 1000])
        if case % 4 == 0:
            points = replace(points + points, weights=rng.choice([0, 0.01, 1], 2 * len(points)))
        lacking = [{}, {"traced": (), "detected": ()}, {"traced": (), "frame": None}][case % 5 % 3]
        sheet = replace(sheet, control=points, ruling=replace(sheet.ruling, **lacking))
        try:
            fit = sheet.fit(tolerance=rng.choice([None, 2]))
        except FitError:
            continue
        stated = ground_error(FitStage(fit, points.source))
        json.dumps(
            [summarise(fit), fit.transform.to_json(), stated and vars(stated)], allow_nan=False
        )
        fits += 1
    assert fits > 20

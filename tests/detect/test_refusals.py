"""A scan that does not bear out its index fails, with the reason and a picture."""

import re
from dataclasses import replace

import numpy as np
import pytest

from sheetwarp.detect.control import detect_control
from sheetwarp.detect.records import DetectionError
from sheetwarp.pixels import Pixels
from sheetwarp.points import PointSet
from support.country_sheets import country_sheet
from support.drawn_sheet import plain_layout
from support.plain_sheets import plain_sheet
from support.soviet_sheets import soviet_sheet
from support.town_sheets import town_sheet

TOWN = {"cells": (7, 6), "cell": 110, "borders": 2, "gap": 25, "panel": False}


def assert_refused(reason, pixels, layout, seeds=None):
    with pytest.raises(DetectionError, match=reason) as refusal:
        detect_control(pixels, layout, seeds)
    assert refusal.value.picture.shape[2] == 3


@pytest.fixture(scope="module", params=["crosses", "lines", "ticks"])
def sheet(request):
    return town_sheet(5, **TOWN, marks=request.param)


@pytest.mark.parametrize("shape", [(1, 1), (40, 3000), (700, 900)])
@pytest.mark.parametrize(("grey", "noise"), [(0, 0), (255, 0), (220, 5), (128, 60)])
def test_a_blank_page(shape, grey, noise):
    page = np.random.default_rng(0).normal(grey, noise, (*shape, 3)).clip(0, 255).astype(np.uint8)
    assert_refused("no neatline", Pixels.of(page), plain_layout((0, 0, 900, 700), 100))


@pytest.mark.parametrize("seed", range(3))
def test_a_map_without_a_grid_is_placed_by_its_corners_with_a_warning(seed):
    town = town_sheet(seed, **TOWN, marks="none", streets=0)
    detection = detect_control(town.pixels, town.layout)
    assert detection.control.ids == ("NW", "NE", "SW", "SE")
    assert town.errors(detection.control).max() < 1
    assert "No grid was found" in detection.warnings[0]


def test_a_grid_in_another_datum_is_recognised_and_measured():
    town = town_sheet(5, **TOWN, marks="lines")
    shift = np.array([8, -13])
    layout = replace(
        town.layout, grid_to_plane=lambda at: at - shift, plane_to_grid=lambda at: at + shift
    )
    with pytest.raises(
        DetectionError, match=r"\(1\) the grid is printed in another datum"
    ) as error:
        detect_control(town.pixels, layout)
    measured = re.search(r"(\S+) in x and (\S+) in y", str(error.value)).groups()
    np.testing.assert_allclose(np.array(measured, float), shift, atol=1.5)


@pytest.mark.parametrize("side", range(4))
def test_a_frame_one_cell_too_wide(sheet, side):
    assert_refused("proportions", sheet.pixels, sheet.with_frame_widened(side))


@pytest.mark.parametrize(("seed", "side"), [(71, 3), (98, 2)])
def test_a_legend_does_not_make_up_for_a_frame_one_cell_too_wide(seed, side):
    country = country_sheet(seed)
    assert_refused("proportions", country.pixels, country.with_frame_widened(side))


@pytest.mark.parametrize("cells", [(0, 0, 1, 6 / 7), (0, 0, -1, -6 / 7), (0.5, 0, 0.5, 0)])
def test_a_frame_of_the_right_shape_that_does_not_suit_the_grid(sheet, cells):
    assert_refused("grid", sheet.pixels, sheet.with_frame_moved(cells))


@pytest.mark.parametrize("grid", [100, None])
def test_a_border_is_not_taken_for_a_lost_neatline(grid):
    style = {"size": 1000, "cells": (6, 6), "grid": "aligned", "marks": "crosses", "gap": 14}
    lost = country_sheet(2, **style, neatline=0, borders=(5,), detail=1)
    assert_refused("border|grid", lost.pixels, replace(lost.layout, grid=grid))


def test_a_grid_in_the_wrong_unit(sheet):
    assert_refused("too small", sheet.pixels, replace(sheet.layout, grid=0.05))


def test_a_given_point_one_cell_off():
    town = town_sheet(5, **TOWN, marks="crosses")
    targets = town.crossings[[0, 4, 27]]
    seeds = PointSet.of(town.to_pixels(targets), targets + np.array([[0, 0], [0, 0], [50, 0]]))
    assert_refused("control point", town.pixels, replace(town.layout, frame=None), seeds)


def test_a_border_around_a_neatline_that_is_too_worn_to_trace():
    worn = plain_sheet(50003)
    assert_refused("another frame runs", worn.pixels, replace(worn.layout, grid=None))


@pytest.mark.parametrize("seed", [20016, 20047])
def test_a_worn_neatline_is_found_inside_its_border(seed):
    worn = plain_sheet(seed)
    detection = detect_control(worn.pixels, replace(worn.layout, grid=None))
    assert worn.errors(detection.control).max() < 1


def test_a_grid_is_not_stretched_to_suit_a_wrong_frame():
    drawn = soviet_sheet(80003)
    # Which marks slip by a cell hangs on rounding, so the sheet may be refused or warned of.
    try:
        detection = detect_control(drawn.pixels, drawn.with_frame_moved((0, 0, 1, 1)))
    except DetectionError as error:
        objection = str(error)
    else:
        (objection,) = detection.warnings
        assert len(detection.control) == 4
    assert re.search("found only in part|grid puts the", objection)


def test_the_ticks_of_two_sides_do_not_bear_out_a_frame_that_is_off_along_the_others():
    town = town_sheet(80020)
    assert_refused("another datum", town.pixels, town.with_frame_moved((0.5, 0, 0.5, 0)))

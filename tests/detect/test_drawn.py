"""Detection against the truth of drawn stand-in scans."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from sheetwarp.detect.control import detect_control
from sheetwarp.points import PointSet
from support.country_sheets import country_sheet
from support.drawn_sheet import accepted_points
from support.plain_sheets import plain_sheet
from support.town_sheets import town_sheet

SMALL = {"size": 1000, "cells": (7, 6), "gap": 20, "detail": 0.5}
TIDY = {"cells": (7, 6), "cell": 130, "marks": "crosses", "detail": 0.3, "margin": "empty"}


def assert_true_to(sheet, detection):
    errors = sheet.errors(accepted_points(detection))
    assert sheet.share_found(accepted_points(detection)) >= 0.9
    assert np.sqrt(np.mean(errors**2)) < 0.3
    assert errors.max() < 1.5


@pytest.mark.parametrize("marks", ["crosses", "lines", "ticks"])
@pytest.mark.parametrize("grid", ["offset", "oblique", "graticule"])
def test_marks_of_each_kind_are_found_on_each_kind_of_grid(grid, marks):
    sheet = country_sheet(1, **SMALL, grid=grid, marks=marks)
    assert_true_to(sheet, detect_control(sheet.pixels, sheet.layout))


@pytest.mark.parametrize("seed", range(4))
def test_faint_crosses_are_found_among_houses_that_run_with_the_grid(seed):
    sheet = town_sheet(seed, cells=(7, 6), cell=120, marks="crosses", streets=0, houses=0.5)
    assert_true_to(sheet, detect_control(sheet.pixels, sheet.layout))


@pytest.mark.parametrize("borders", [(), (7,), (1, 5), (1, 9, 1)])
@pytest.mark.parametrize("legend", ["below", "inset", "joined"])
def test_the_neatline_is_the_innermost_frame(borders, legend):
    style = TIDY | {"borders": borders, "legend": legend, "neatline": 1, "skew": 3, "bed": 10}
    sheet = plain_sheet(len(borders), **style)
    detection = detect_control(sheet.pixels, replace(sheet.layout, grid=None))
    assert detection.control.ids == ("NW", "NE", "SW", "SE")
    assert sheet.errors(detection.control).max() < 1
    assert [crop.label for crop in detection.crops] == ["NW", "NE", "SW", "SE"]


@pytest.mark.parametrize(
    ("draw", "seed"), [(town_sheet, 59), (plain_sheet, 161), (plain_sheet, 219)]
)
def test_a_side_does_not_slip_to_a_border_or_a_road_a_few_pixels_away(draw, seed):
    sheet = draw(seed)
    detection = detect_control(sheet.pixels, replace(sheet.layout, grid=None))
    assert sheet.errors(detection.control).max() < 1


def test_a_fifth_of_the_marks_is_held_out_all_over_the_sheet():
    sheet = town_sheet(0, cells=(9, 8), cell=100, marks="crosses", houses=0.3)
    detection = detect_control(sheet.pixels, sheet.layout)
    assert len(detection.check) == detection.found // 5
    assert not set(detection.check.ids) & set(detection.control.ids)
    held, frame = (shapely.MultiPoint(p.source) for p in (detection.check, detection.corners))
    assert held.convex_hull.area > 0.6 * frame.convex_hull.area


def test_a_cross_drawn_out_of_place_is_listed_and_pictured_but_not_used():
    sheet = plain_sheet(0, **TIDY | {"detail": 0, "warp": 0, "pen": 1, "arm": 10})
    place = sheet.to_pixels(sheet.crossings[12:13])[0]
    x, y = place.astype(int)
    image = sheet.image.copy()
    image[y - 17 : y + 23, x - 17 : x + 23] = sheet.image[y - 20 : y + 20, x - 20 : x + 20]
    detection = detect_control(replace(sheet, image=image).pixels, sheet.layout)
    false = detection.control[~detection.control.enabled]
    np.testing.assert_allclose(false.source, [place + 3], atol=0.5)
    assert any(false.ids[0] in note for note in detection.notes)
    assert false.ids[0] in [crop.label for crop in detection.crops if crop.doubtful]


@pytest.mark.parametrize("framed", [True, False])
def test_three_rough_points_start_the_search_where_there_is_no_neatline(framed):
    sheet = town_sheet(1, cells=(8, 7), cell=110, marks="crosses", neatline=0, borders=0, bend=5)
    targets = sheet.crossings[[7, 10, 26]]
    seeds = PointSet.of(sheet.to_pixels(targets) + np.array([[2, -1], [-2, 0], [1, 2]]), targets)
    layout = sheet.layout if framed else replace(sheet.layout, frame=None)
    assert_true_to(sheet, detect_control(sheet.pixels, layout, seeds))

"""The faults of real sheets, on drawn stand-in scans; and snapping, and threads."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from sheetwarp.detect.control import detect_control, detect_from_corners
from sheetwarp.detect.neatline.search import search_neatline
from sheetwarp.detect.snapping import snap_corners, snap_crossing
from sheetwarp.pixels import Pixels
from support import labelled_sheets
from support.awkward_sheets import FAULTS, awkward_sheet
from support.drawn_sheet import accepted_points
from support.soviet_sheets import soviet_sheet
from support.town_sheets import town_sheet


@pytest.fixture(scope="module")
def town():
    return town_sheet(2, cells=(6, 5), cell=110, marks="crosses", houses=0.3, borders=2, gap=12)


def true_corners(sheet):
    return sheet.to_pixels(sheet.layout.frame_to_plane(sheet.layout.frame))


def worst_corner_by_frame_alone(sheet):
    detection = detect_control(sheet.pixels, replace(sheet.layout, grid=None))
    return sheet.errors(detection.corners).max()


@pytest.mark.parametrize("longitude", [36.2, 39.1])  # the grid is oblique, or almost along a side
def test_the_last_grid_line_of_a_soviet_sheet_is_not_taken_for_a_side(longitude):
    sheet = soviet_sheet(1, longitude=longitude, pixels_per_mm=3.5, latitude=56)
    search = search_neatline(sheet.pixels)
    for layout in (replace(sheet.layout, grid=None), sheet.layout):
        detection = detect_control(sheet.pixels, layout, search=search)
        assert sheet.errors(accepted_points(detection)).max() < 1.5
    assert sheet.share_found(accepted_points(detection)) > 0.95


@pytest.mark.parametrize("fault", FAULTS)
def test_an_awkward_sheet_is_placed_by_its_frame(fault):
    assert worst_corner_by_frame_alone(awkward_sheet(0, fault, size=1000)) < 1.5


@pytest.mark.parametrize("mirrored", [False, True])
def test_the_frame_may_lie_any_way_round(town, mirrored):
    turned = np.rot90(town.image)
    image, order = (turned[::-1], [0, 3, 2, 1]) if mirrored else (turned, [1, 2, 3, 0])
    layout = replace(town.layout, frame=town.layout.frame[order])
    points = accepted_points(detect_control(Pixels.of(image.copy()), layout))
    x, y = town.to_pixels(points.target).T
    expected = np.column_stack([y, x if mirrored else len(turned) - x])
    assert len(points) > 20 and np.abs(points.source - expected).max() < 1
    assert points.target[points.ids.index("NW")].tolist() == town.layout.frame[0].tolist()


def test_threads_change_nothing(town):
    def backwards_on_threads(tasks):
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda task: task(), tasks[::-1]))

    alone = detect_control(town.pixels, town.layout)
    shared = detect_control(town.pixels, town.layout, share=backwards_on_threads)
    np.testing.assert_array_equal(alone.control.source, shared.control.source)


def test_rough_clicks_snap_to_the_neatline_and_not_to_its_border(town):
    truth, search = true_corners(town), search_neatline(town.pixels)
    for seed in range(8):
        rng = np.random.default_rng(seed)
        order = np.roll(np.arange(4), seed)[:: rng.choice([-1, 1])]
        clicks = truth[order] + rng.uniform(-11, 11, (4, 2))
        assert np.abs(snap_corners(town.pixels, clicks, search) - truth[order]).max() < 0.5
    detection = detect_from_corners(town.pixels, town.layout, truth, search=search)
    assert town.share_found(accepted_points(detection)) > 0.9


def test_corners_are_snapped_where_only_they_are_drawn_and_else_left_alone():
    page = np.full((500, 600, 3), 230, np.uint8)
    page[99:102, 99:150] = page[99:150, 99:102] = 30
    clicks = np.array([[108.0, 93], [500, 100], [500, 400], [100, 400]])
    snapped = snap_corners(Pixels.of(page), clicks)
    np.testing.assert_allclose(snapped[0], [100.5, 100.5], atol=0.5)
    np.testing.assert_array_equal(snapped[1:], clicks[1:])
    assert snap_crossing(Pixels.of(page), np.array([300.0, 300]), np.eye(2)) is None


def test_a_click_snaps_to_a_faint_crossing(town):
    truth = town.to_pixels(town.crossings)
    axes = town.to_pixels(town.crossings[0] + np.eye(2)) - truth[0]
    clicks = truth + np.random.default_rng(0).uniform(-7, 7, truth.shape)
    snapped = [snap_crossing(town.pixels, click, axes) for click in clicks]
    close = [
        at is not None and np.hypot(*at - true) < 0.7
        for at, true in zip(snapped, truth, strict=True)
    ]
    assert np.mean(close) >= 0.8


def test_a_grid_line_that_crosses_a_side_at_a_shallow_angle_is_not_followed():
    assert worst_corner_by_frame_alone(soviet_sheet(50009)) < 1.5


@pytest.mark.parametrize("seed", [0, 3])
def test_on_a_sparse_sheet_the_scan_alone_gives_the_neatline_and_not_the_border(seed):
    image, ring = labelled_sheets.draw_sheet(*labelled_sheets.soviet_sheet(seed), seed)
    likeliest = search_neatline(Pixels.of(image)).candidates()[0]
    assert np.abs(likeliest.corners - ring).max() < 2.5


def test_a_wiggle_where_a_side_ends_is_not_carried_on_to_a_lost_corner():
    assert worst_corner_by_frame_alone(awkward_sheet(70038)) < 1


@pytest.mark.parametrize("seed", [70059, 90029])
def test_the_many_frames_of_a_decorated_border_do_not_crowd_out_the_neatline(seed):
    assert worst_corner_by_frame_alone(soviet_sheet(seed)) < 1

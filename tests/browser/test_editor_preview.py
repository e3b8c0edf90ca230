"""The editor's Preview and Mask tools, and the way from sheet to sheet."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from sheetwarp import check_config, run_config
from support.marked_plan import (
    CONTROL,
    CRS,
    FRAME,
    MARKS,
    PAPER,
    RED,
    pixel,
    write_points,
    write_project,
)
from support.outputs import mosaic
from support.screen import colour_at, drag, in_scan_pane, middle, on_screen, screenshot, settle
from support.series import cell, draw_sheet, write_config

BASE_MAP = (100, 100, 100)
CENTRE = np.reshape(FRAME, (2, 2)).mean(axis=0)


def preview_tiles(page):
    return page.locator("#reference img[src^='preview/']")


def drawn(page):
    preview_tiles(page).first.wait_for()
    expect(page.locator("#preview-state")).to_have_text("")
    settle(page)


def on_plan(page, x, y):
    """In the scan's pane, by metres from the frame's south-west corner."""
    return in_scan_pane(page, pixel(FRAME[0] + x, FRAME[1] + y))


def colour_on_map(page, x, y):
    drawn(page)
    return colour_at(page, *on_screen(page, (FRAME[0] + x, FRAME[1] + y), CENTRE, 17, "#reference"))


def red_disc(page):
    """On the reference map, from its middle."""
    drawn(page)
    left = round(page.locator("#reference").bounding_box()["x"])
    rows, columns = np.nonzero(
        np.abs(screenshot(page)[:, left:].astype(int) - RED).max(axis=2) < 60
    )
    return np.array([left + columns.mean(), rows.mean()]) + 0.5


def test_the_preview_follows_a_point_and_never_shows_an_older_fit(page, start, tmp_path):
    config = write_project(tmp_path, sheet={"check": None})
    write_points(tmp_path / "control.csv", [CONTROL[0], CONTROL[8]])
    start(config)
    page.get_by_role("button", name="Preview").click()
    page.get_by_label("Opacity").fill("50")
    assert colour_on_map(page, 150, 60) == pytest.approx(np.add(PAPER, BASE_MAP) / 2, abs=3)
    page.get_by_label("Opacity").press("End")
    page.locator("#reference").get_by_role("button", name="Zoom in").click()
    expect(page.locator("#reference .leaflet-control-scale")).to_have_text("50 m")
    assert red_disc(page) == pytest.approx(
        on_screen(page, MARKS[RED], CENTRE, 18, "#reference"), abs=2
    )

    held = []
    page.route("**/api/fit*", lambda route: held.append(route))
    page.get_by_role("button", name="P1", exact=True).click()
    for x in (726020, 726030):
        page.get_by_label("X (east)").fill(str(x))
        page.get_by_role("button", name="Apply").click()
        expect(preview_tiles(page)).to_have_count(0)
    expect(page.get_by_label("X (east)")).to_have_value("726030")
    # The first answer is out of date by the time that it comes.
    with page.expect_request("**/api/fit*"):
        held.pop().continue_()
    expect(page.locator("#preview-state")).to_have_text("Fitting…")
    expect(preview_tiles(page)).to_have_count(0)
    page.unroute("**/api/fit*")
    # Two points fix a similarity, which is linear in complex numbers.
    first, last, disc = (complex(*place) for place in (CONTROL[0], CONTROL[8], MARKS[RED]))
    moved = disc + 20 * (disc - last) / (first - last)
    expected = on_screen(page, (moved.real, moved.imag), CONTROL[0], 18, "#reference")
    assert red_disc(page) == pytest.approx(expected, abs=2)


def test_a_drawn_mask_with_a_hole_reaches_the_tiles_of_the_next_run(page, start, tmp_path):
    start(config := write_project(tmp_path, tiles={"zoom": 18}, geotiff=False))
    page.get_by_role("button", name="Preview").click()
    page.get_by_label("Opacity").fill("100")
    page.get_by_role("button", name="Mask").click()
    outline = [(20, 20), (100, 5), (180, 20), (180, 180), (20, 150), (20, 20)]
    for place in [*outline, (60, 40), (140, 40), (140, 80), (60, 80)]:
        page.mouse.click(*on_plan(page, *place))
    page.get_by_role("button", name="Close ring").click()
    assert colour_on_map(page, 80, 60) == BASE_MAP
    page.get_by_role("button", name="Undo").click()
    assert colour_on_map(page, 80, 60) == PAPER
    page.get_by_role("button", name="Redo").click()

    page.get_by_label("Vertex 2 of the outline").click(button="right")
    drag(page, on_plan(page, 20, 150), on_plan(page, 20, 180))
    drag(page, on_plan(page, 180, 100), on_plan(page, 150, 100))
    expect(page.get_by_label("Vertex 5 of the outline")).to_be_visible()
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#files")).to_contain_text("map-edits/Plan-mask.json")

    tiles = mosaic(run_config(config).output, 18)
    kept = {(40, 60): 1, (30, 172): 1, (80, 60): 0, (100, 15): 0, (165, 100): 0, (10, 100): 0}
    for (x, y), is_kept in kept.items():
        column, row = map(int, tiles.pixels(CRS, FRAME[0] + x, FRAME[1] + y))
        assert tiles.image[row, column, 3] == 255 * is_kept, (x, y)


def test_a_hole_by_keyboard_alone(page, start, tmp_path):
    start(write_project(tmp_path))
    page.keyboard.press("m")
    expect(page.get_by_role("button", name="Add hole")).to_be_visible()
    page.keyboard.press("h")
    for count, arrow in enumerate(["Left", "Down", "Right"], 1):
        for key in [*[f"Shift+Arrow{arrow}"] * 3, "Enter"]:
            page.keyboard.press(key)
        expect(page.get_by_label(f"Vertex {count} of hole 1")).to_be_visible()
    page.keyboard.press("Enter")
    page.get_by_label("Vertex 3 of hole 1").press("Insert")
    expect(page.get_by_label("Vertex 4 of hole 1")).to_be_focused()
    for key in ("Shift+ArrowUp", "Shift+ArrowRight", "Control+s"):
        page.keyboard.press(key)
    expect(page.locator("#files")).to_contain_text("Plan-mask.json")
    outline, hole = json.loads((tmp_path / "map-edits/Plan-mask.json").read_text())["mask"]
    assert outline == [[0, 0], [1000, 0], [1000, 900], [0, 900]]
    steps = np.subtract(hole, hole[0]) / (hole[1][1] - hole[0][1]) * 30
    assert steps == pytest.approx(np.array([(0, 0), (0, 30), (30, 30), (25, 5)]), abs=1.5)


def test_a_saved_sheet_leads_on_to_the_next_worst(page, start, tmp_path):
    sheets = []
    for name, noise in [("Best", 0.01), ("Poor", 4), ("Fair", 1), ("Good", 0.1)]:
        write_points(tmp_path / f"{name}.csv", CONTROL, name, noise=noise)
        sheets.append({"name": name, "scan": "plan.png", "control": f"{name}.csv"})
    check_config(config := write_project(tmp_path, sheets=sheets))
    start(config)
    page.get_by_label("Delete Poor1").click()
    page.get_by_role("button", name="Save").click()
    page.get_by_role("button", name="Next worst").click()
    page.get_by_role("button", name="Fair2", exact=True).click()
    page.get_by_label("Id", exact=True).fill("n")
    page.keyboard.press("Enter")
    page.keyboard.press("Control+s")
    expect(page.locator("#sheet option").nth(1)).to_have_text(re.compile("Fair.* saved"))
    page.keyboard.press("n")
    expect(page.locator("#rows")).to_contain_text("Good1")


def test_a_join_is_shown_with_the_neighbour(page, start, tmp_path):
    colours = {"West": (250, 200, 150), "East": (150, 200, 250)}
    sheets = [
        draw_sheet(tmp_path, name, cell(column, 0), 0.25, paint=lambda *_, c=colour: c)
        for column, (name, colour) in enumerate(colours.items())
    ]
    check_config(config := write_config(tmp_path, sheets))
    start(config)
    page.get_by_role("button", name="Look at the join with").click()
    page.get_by_label("Opacity").fill("100")
    expect(page.locator(".leaflet-preview-pane .leaflet-layer")).to_have_count(2)
    drawn(page)
    x, y = middle(page, "#reference")
    assert [colour_at(page, x + dx, y) for dx in (-12, 12)] == list(colours.values())

"""The editor's page, from the first click to the next run."""

import csv
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from sheetwarp import check_config, run_config
from support.marked_plan import (
    BLUE,
    CONTROL,
    FRAME,
    MARKS,
    RED,
    SIZE,
    pixel,
    write_points,
    write_project,
)
from support.screen import drag, find_mark, in_scan_pane, middle, on_screen, view


def on_scan(page, place):
    return in_scan_pane(page, pixel(*place))


def save(page, table):
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("button", name="Save")).to_be_disabled()
    with table.open() as file:
        return {row.pop("id"): list(map(float, row.values())) for row in csv.DictReader(file)}


def zoom_reference_in(page):
    """From zoom 17, where the plan fits the pane, to zoom 20, where a pixel is 0.115 m."""
    page.locator("#reference").get_by_role("button", name="Zoom in").click(modifiers=["Shift"])
    expect(page.locator("#reference .leaflet-control-scale")).to_have_text("10 m")


def marker(page, pane, name):
    return page.locator(f"#{pane}").get_by_role("button", name=f"Point {name}", exact=True)


def test_from_no_points_to_a_map(page, start, tmp_path):
    config = write_project(tmp_path, sheet={"control": None, "check": None, "frame": None})
    page.set_viewport_size({"width": 1600, "height": 800})
    start(config)
    for count, place in enumerate([CONTROL[n] for n in (0, 2, 8, 6)], 1):
        page.mouse.click(*on_scan(page, place))
        expect(page.get_by_label("X (east)")).to_be_focused()
        page.keyboard.type(str(place[0]))
        page.get_by_label("Y (north)").fill(str(place[1]))
        page.keyboard.press("Enter")
        expect(page.locator("#reference .point")).to_have_count(count)
    expect(page.locator("#model")).to_have_text("affine")
    assert len(save(page, tmp_path / "map-edits/Plan-control.csv")) == 4
    assert config.read_text().startswith("# A comment to keep.\n")

    run_config(config)
    page.goto((tmp_path / "out/index.html").as_uri() + view(MARKS[RED], 19))
    for colour, place in MARKS.items():
        expected = on_screen(page, place, MARKS[RED], 19)
        assert find_mark(page, colour) == pytest.approx(expected, abs=2)


def test_a_point_from_a_click_on_each_side_at_full_zoom(page, start, tmp_path):
    start(write_project(tmp_path))
    expect(page.locator("#model")).to_have_text("similarity")
    centre = np.reshape(FRAME, (2, 2)).mean(axis=0)
    zoom_reference_in(page)
    page.mouse.click(*on_screen(page, (726100, 4372090), centre, 20, "#reference"))
    expect(page.locator("#prompt")).to_have_text("Now click that place on the scan.")
    page.locator("#scan").get_by_role("button", name="Zoom in").click(modifiers=["Shift"])
    page.wait_for_function("document.querySelector(\"#scan img[src^='scan/0/']\")")
    expect(page.locator(".leaflet-zoom-anim")).to_have_count(0)
    page.mouse.click(*np.round(find_mark(page, BLUE)))
    expect(page.locator("#rows tr")).to_have_count(12)
    added = save(page, tmp_path / "control.csv")["12"]
    assert added[:2] == pytest.approx(pixel(*MARKS[BLUE]), abs=0.35)
    assert added[2:] == pytest.approx((726100, 4372090), abs=1)  # the view is centred at zoom 17


def test_drag_disable_check_delete_and_undo(page, start, tmp_path):
    start(write_project(tmp_path))
    expect(page.locator("#error")).to_contain_text("check RMSE 0.0")
    row = page.locator("#rows tr", has_text="P2")
    x, y = on_scan(page, CONTROL[1])
    drag(page, (x, y), (x + 20, y))
    expect(row).to_contain_text("outlier")
    expect(page.locator("#worst")).to_have_text("Outlier:P2")
    page.get_by_role("button", name="Undo").click()
    expect(row).not_to_contain_text("outlier")
    expect(page.get_by_role("button", name="Save")).to_be_disabled()
    page.keyboard.press("Control+Shift+Z")
    expect(row).to_contain_text("outlier")

    page.get_by_label("Use P2").uncheck()
    expect(page.locator("#error")).to_contain_text("check RMSE 0.0")
    page.get_by_label("P3 is a check point").check()
    page.get_by_label("Delete P4").click()
    marker(page, "scan", "P6").press("Delete")
    zoom_reference_in(page)
    page.get_by_role("button", name="P7", exact=True).click()
    page.get_by_label("Id", exact=True).fill("Tower")
    page.get_by_role("button", name="Apply").click()
    expect(marker(page, "reference", "Tower")).to_be_visible()
    x, y = middle(page, "#reference")
    drag(page, (x, y), (x + 87, y))
    expect(page.get_by_label("X (east)")).to_have_value(re.compile(r"^7260(19|20)"))

    saved = save(page, tmp_path / "control.csv")
    assert list(saved) == ["P1", "P2", "P5", "Tower", "P8", "P9"]
    assert [row[-1] for row in saved.values()] == [1, 0, 1, 1, 1, 1]
    assert saved["Tower"][2] == pytest.approx(CONTROL[6][0] + 10, abs=0.5)
    assert "P3," in (tmp_path / "check.csv").read_text()


def test_the_worst_point_is_one_click_from_full_zoom(page, start, tmp_path):
    config = write_project(tmp_path)
    x, y = pixel(*MARKS[RED])
    with (tmp_path / "control.csv").open("a") as table:
        table.write(f"Wrong,{x},{y},726060,4372100\n")
    page.set_viewport_size({"width": 1600, "height": 800})
    start(config)
    page.get_by_role("button", name="Go to Wrong").click()
    page.wait_for_function("document.querySelector(\"#scan img[src^='scan/0/']\")")
    across = np.subtract(pixel(*MARKS[BLUE]), (x, y))
    assert find_mark(page, BLUE) == pytest.approx(middle(page, "#scan") + across, abs=1.5)
    page.locator("#scan").get_by_role("button", name="Show the whole sheet").click()
    expect(page.locator("#rows tr")).to_have_count(12)
    for name in ("P1", "P9"):
        expect(marker(page, "scan", name)).to_be_in_viewport()


def test_a_point_by_keyboard_alone(page, start, tmp_path, errors):
    start(write_project(tmp_path))
    page.locator("#scan").press("Shift+Enter")  # or it would snap to the cross there
    expect(page.get_by_label("X (east)")).to_be_focused()
    page.keyboard.type("east")
    page.get_by_label("Y (north)").fill("4372095")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("X: 'east' is not a number")
    assert "422" in errors.pop()
    page.get_by_label("X (east)").fill("726100")
    page.keyboard.press("Enter")
    marker(page, "scan", "12").press("Shift+ArrowDown")
    x, y, *target = save(page, tmp_path / "control.csv")["12"]
    assert x == pytest.approx(SIZE[0] / 2, abs=2)
    assert 20 < y - SIZE[1] / 2 < 35
    assert target == [726100, 4372095]


def test_stepping_through_sheets_keeps_unsaved_work(page, start, tmp_path):
    write_points(tmp_path / "rough.csv", CONTROL[:6], "R", noise=4)
    tables = {"Fine": "control.csv", "Rough": "rough.csv"}
    sheets = [{"name": name, "scan": "plan.png", "control": tables[name]} for name in tables]
    check_config(config := write_project(tmp_path, sheets=sheets))
    start(config)
    page.get_by_label("Delete R1").click()
    page.get_by_label("Next sheet").click()
    expect(page.locator("#rows tr")).to_have_count(9)
    expect(page.locator("#sheet option")).to_have_text(
        [re.compile("Rough.*unsaved"), re.compile("Fine")]
    )
    page.get_by_label("Previous sheet").click()
    expect(page.locator("#rows tr")).to_have_count(5)


def test_after_a_change_on_disk_nothing_is_lost(page, start, tmp_path, errors):
    start(write_project(tmp_path))
    page.get_by_label("Delete P1").click()
    write_points(tmp_path / "control.csv", CONTROL, "Theirs")
    page.keyboard.press("Control+s")
    expect(page.get_by_role("alert")).to_contain_text("changed on disk")
    assert "422" in errors.pop()
    page.get_by_role("button", name="Reload").click()
    expect(page.locator("#rows")).to_contain_text("Theirs1")
    page.get_by_role("button", name="Undo").click()
    assert len(save(page, tmp_path / "control.csv")) == 8
    assert "Theirs1" in (tmp_path / "control.csv.1.bak").read_text()

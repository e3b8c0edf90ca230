"""The editor's Corners tool: from a refused stand-in to a placed sheet."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from sheetwarp import check_config
from support.editor import (
    DOUBT,
    ONE_SHEET_EAST,
    doubt_every_reading,
    labelled_project,
    labelled_stand_in,
)
from support.screen import in_scan_pane, middle
from support.worn_sheet import CORNERS, CROSSINGS, FRAME, pixels_of, rough_clicks, worn_project


def save_and_check(page, config):
    """The sheet's entry in the next report."""
    page.keyboard.press("Control+s")
    expect(page.locator("#files")).to_contain_text("Worn-control.csv")
    result = check_config(config)
    assert not result.failed
    return result.report()["sheets"][0]


def misses(sheet):
    """By id, how far each point and the fit at that point lie from the truth, in pixels."""
    points = sheet["pixel_to_local"]["points"]
    source, target, residual = (
        np.array([p[k] for p in points]) for k in ("source", "target", "residual")
    )
    apart = [np.linalg.norm(source - pixels_of(at), axis=1) for at in (target, target + residual)]
    return dict(zip([point["id"] for point in points], np.max(apart, axis=0), strict=True))


def test_four_rough_clicks_place_a_refused_sheet(page, start, tmp_path):
    config = worn_project(tmp_path)
    [refused] = check_config(config).failed
    page.set_viewport_size({"width": 1800, "height": 800})
    start(config)
    reason = page.locator("#refusal-reason").inner_text()
    assert len(reason) > 40 and reason[1:] in refused.error and "sheetwarp edit" not in reason
    page.get_by_role("button", name="What was found").click()
    expect(page.locator("#scan .leaflet-image-layer")).to_be_visible()

    page.get_by_role("button", name="Corners").click()
    for click in rough_clicks(1)[[2, 0, 1, 3]]:
        page.mouse.click(*in_scan_pane(page, click))
    expect(page.locator("#ground-note")).to_contain_text("on the ground", timeout=30_000)
    expect(page.locator("#crops")).to_have_text("snapped" * 4)
    expect(page.locator("#refusal")).to_be_hidden()

    count = page.locator("#rows tr").count()
    assert count >= len(CORNERS) + len(CROSSINGS)
    page.keyboard.press("Escape")
    page.get_by_label("Delete x726200_y4372200").click()
    page.mouse.click(*in_scan_pane(page, pixels_of((726200, 4372200)) + np.array([6, -5])))
    expect(page.get_by_label("X (east)")).to_have_value("726200")
    expect(page.get_by_label("Y (north)")).to_have_value("4372200")

    found = misses(save_and_check(page, config))
    assert len(found) == count
    assert max(found.values()) < 0.5


def test_a_sheet_with_no_frame_by_keyboard_alone(page, start, tmp_path):
    start(config := worn_project(tmp_path, frame=None, grid=None))
    page.keyboard.press("c")
    for number, corner in enumerate(pixels_of(CORNERS), 1):
        page.keyboard.press(str(number))
        page.wait_for_timeout(100)
        scale = scale_of(page)
        steps = np.round((corner - centre_of(page)) * scale / 10).astype(int)
        for count, arrows in zip(steps, (("Left", "Right"), ("Up", "Down")), strict=True):
            for _ in range(abs(count)):
                page.keyboard.press(f"Shift+Arrow{arrows[int(count > 0)]}")
        kept = centre_of(page)
        page.keyboard.press("Shift+Enter" if number == 4 else "Enter")
    expect(page.get_by_label("West")).to_be_focused(timeout=30_000)
    expect(page.locator("#crops")).to_have_text("snapped" * 3 + "kept")
    for edge in FRAME[:3]:
        page.keyboard.type(f"{edge}")
        page.keyboard.press("Tab")
    page.keyboard.type(f"{FRAME[3]}\n")
    expect(page.locator("#rows tr")).to_have_count(4, timeout=30_000)

    sheet = save_and_check(page, config)
    assert sheet["frame"]["values"] == FRAME
    sources = {point["id"]: point["source"] for point in sheet["pixel_to_local"]["points"]}
    assert np.array([sources[name] for name in ("NW", "NE", "SE")]) == pytest.approx(
        pixels_of(CORNERS[:3]), abs=0.3
    )
    assert sources["SW"] == pytest.approx(kept, abs=1)
    assert np.linalg.norm(sources["SW"] - pixels_of(CORNERS[3])) > 1
    assert json.loads((tmp_path / "map-edits/Worn-frame.json").read_text())["version"] == 1


@pytest.mark.parametrize("keys", [{}, {"frame": ONE_SHEET_EAST, "labels": "check"}])
def test_a_doubtful_frame_only_fills_the_form(page, start, tmp_path, monkeypatch, keys):
    image, corners = labelled_stand_in()
    doubt_every_reading(monkeypatch)
    detections = []
    page.on("request", lambda request: "api/detect" in request.url and detections.append(request))
    start(labelled_project(tmp_path, image, **keys))
    expect(page.locator("#printed")).to_contain_text(f"but {DOUBT}")
    expect(page.get_by_role("button", name="Use this frame")).to_have_count(0)

    page.get_by_role("button", name="Check this frame").click()
    expect(page.get_by_label("West")).to_have_value("36°00'")
    expect(page.locator("#frame-note")).to_contain_text(DOUBT)
    for corner in corners:
        page.mouse.click(*in_scan_pane(page, corner))
    expect(page.locator("#frame-note")).to_contain_text("Read at its corners", timeout=30_000)
    expect(page.locator("#frame-note")).to_contain_text(DOUBT)
    expect(page.locator("#save")).to_be_disabled()
    assert not detections

    page.get_by_role("button", name="Confirm").click()
    expect(page.locator("#save")).to_be_enabled(timeout=30_000)
    expect(page.locator("#printed")).to_be_hidden()


def first_tile(page):
    """The screen's place of the scan's origin, and the screen's pixels to one of the scan's."""
    tile = page.locator("#scan img.leaflet-tile").last
    level, column, row = map(int, tile.get_attribute("src").split(".png")[0].split("/")[1:])
    box = tile.bounding_box()
    origin = np.array([box["x"] - column * box["width"], box["y"] - row * box["width"]])
    return origin, box["width"] / 512 / 2**level


def scale_of(page):
    return first_tile(page)[1]


def centre_of(page):
    """The scan's pixel in the middle of its pane."""
    origin, scale = first_tile(page)
    return (middle(page, "#scan") - origin) / scale

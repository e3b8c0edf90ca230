"""Drawing and measuring, against PROJ's geodesics."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect
from pyproj import Geod

from support.marked_plan import BLUE, MARKS, RED, lonlat
from support.screen import PHONE, drag, find_mark, middle, on_screen, view

WGS84 = Geod(ellps="WGS84")


def reading(page):
    text = page.locator("#shapes output").first.inner_text()
    return [float(number.replace(",", "")) for number in re.findall(r"[\d,]+\.\d+", text)]


def start_drawing(page, kind):
    page.get_by_role("button", name="Measure").click()
    page.get_by_role("button", name=kind, exact=True).click()


def test_a_50_m_grid_cell_reads_50_m(page, address):
    page.set_viewport_size({"width": 2000, "height": 900})
    page.goto(address + view((726075, 4372100), 22))
    ends = [np.floor(find_mark(page, colour)) for colour in (RED, BLUE)]
    start_drawing(page, "Line")
    page.mouse.click(*ends[0])
    page.mouse.dblclick(*ends[1])
    expect(page.get_by_role("button", name="Finish")).to_be_disabled()
    assert reading(page) == pytest.approx([50], rel=0.001)


def test_an_area_drawn_by_keyboard(page, address):
    page.goto(address)
    start_drawing(page, "Area")
    for x, y in [(0, 0), (50, 0), (50, 50), (0, 50), (20, 20)]:
        page.evaluate(
            "hash => new Promise((done) => { onhashchange = () => done(); location = hash; })",
            view((726050 + x, 4372100 + y), 23),
        )
        page.keyboard.press("Enter")
    page.keyboard.press("Backspace")
    page.keyboard.press("Escape")
    assert reading(page) == pytest.approx([2500, 200], rel=0.001)


@pytest.mark.parametrize("device", [PHONE])
def test_an_area_drawn_by_touch(page, address):
    page.goto(address)
    start_drawing(page, "Area")
    expect(page.locator("#draw-hint")).to_have_text("Tap each corner, then Finish.")
    page.evaluate("hash => (location = hash)", view((726100, 4372100), 18))
    expect(page.locator(".leaflet-control-scale")).to_have_text("50 m")
    for x, y in [(-40, -30), (-40, 30), (40, 30), (0, 0), (40, -30)]:
        page.touchscreen.tap(*on_screen(page, (726100 + x, 4372100 + y), (726100, 4372100), 18))
        if (x, y) == (0, 0):
            page.get_by_role("button", name="Back").tap()
    page.get_by_role("button", name="Finish").tap()
    assert reading(page) == pytest.approx([4800, 280], rel=0.03)


def test_a_shape_is_edited_saved_and_opened_again(page, address, tmp_path):
    def at(x, y):
        return on_screen(page, (726050 + x, 4372100 + y), MARKS[RED], 19)

    page.goto(address + view(MARKS[RED], 19))
    start_drawing(page, "Area")
    for corner in [(0, 0), (0, 50), (20, 20), (0, 0)]:
        page.mouse.click(*at(*corner))
    drag(page, middle(page, "[title='Corner 3']"), at(50, 50))
    drag(page, at(25, 25), at(50, 0))
    assert reading(page)[0] == pytest.approx(2500, rel=0.03)
    page.get_by_title("Corner 2").click(button="right")
    page.get_by_label("Name").fill("Lost plot")
    with page.expect_download() as download:
        page.get_by_role("button", name="Save as GeoJSON").click()
    download.value.save_as(tmp_path / "drawing.geojson")

    (feature,) = json.loads((tmp_path / "drawing.geojson").read_text())["features"]
    (ring,) = feature["geometry"]["coordinates"]
    corners = [lonlat(726050 + x, 4372100 + y) for x, y in [(50, 0), (50, 50), (0, 0), (50, 0)]]
    assert np.array(ring) == pytest.approx(np.array(corners), abs=1e-5)
    area, length = WGS84.polygon_area_perimeter(*np.transpose(ring))
    assert feature["properties"].pop("name") == "Lost plot"
    expected = {"area_m2": area, "length_m": length}
    assert feature["properties"] == pytest.approx(expected, rel=1e-4)

    page.reload()
    page.locator("#file").set_input_files(tmp_path / "drawing.geojson")
    expect(page.get_by_label("Name")).to_have_value("Lost plot")
    assert reading(page) == pytest.approx([area, length], rel=1e-4)
    page.get_by_role("button", name="Delete").click()
    expect(page.locator("#shapes li")).to_have_count(0)


def test_lengths_and_areas_anywhere_on_earth(page, address):
    random = np.random.default_rng(7)
    rings = []
    for lon, lat in [(180, -17), *random.uniform([-180, -80], [180, 80], (200, 2))]:
        azimuths = np.arange(0, 360, 72) + random.uniform(0, 50, 5)
        reach = 10 ** random.uniform(1, 5.3) * random.uniform(0.5, 1, 5)
        rings.append(np.transpose(WGS84.fwd([lon] * 5, [lat] * 5, azimuths, reach)[:2]).tolist())
    page.goto(address)
    measured = page.evaluate(
        """rings => rings.map((ring) => ring.map(([lng, lat]) => ({ lng, lat })))
          .map((corners) => [signedGroundArea(corners), groundLength(corners, true)])""",
        rings,
    )
    expected = [WGS84.polygon_area_perimeter(*np.transpose(ring)) for ring in rings]
    assert np.array(measured) == pytest.approx(np.array(expected), rel=1e-5)

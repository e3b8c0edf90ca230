"""The old map and the base maps, in what `run` wrote."""

import re

import mercantile
import numpy as np
import pytest
from playwright.sync_api import expect

from sheetwarp import run_config
from sheetwarp.publish.server import folder_app
from support.marked_plan import BLUE, FRAME, MARKS, PAPER, RED, lonlat, published
from support.screen import colour_at, find_mark, middle, on_screen, settle, view
from support.series import cell, draw_sheet, write_config
from support.servers import serving

GREY = (100, 100, 100)


@pytest.mark.parametrize(
    ("scheme", "size", "image"),
    [("xyz", 256, "png"), ("tms", 256, "webp"), ("xyz", 512, "jpeg"), ("tms", 512, "png")],
)
def test_marks_sit_at_their_coordinates(page, tmp_path, scheme, size, image):
    tiles = {"zoom": [16, 19], "scheme": scheme, "size": size, "format": image}
    site = published(tmp_path, tiles=tiles)
    (tmp_path / "index.html").write_text("The map is in a sub-folder of this host.")
    with serving(folder_app(tmp_path)) as host:
        for address, zoom in [((site / "index.html").as_uri(), 19), (f"{host}out/index.html", 20)]:
            page.goto(address + view(MARKS[RED], zoom))
            for colour, place in MARKS.items():
                expected = on_screen(page, place, MARKS[RED], zoom)
                assert find_mark(page, colour) == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("image", ["png", "jpeg"])
def test_a_sheet_across_the_antimeridian_is_whole(page, tmp_path, image):
    crs = "+proj=tmerc +lon_0=180 +x_0=726075 +y_0=4372100 +datum=WGS84"
    site = published(tmp_path, crs=crs, tiles={"zoom": [16, 19], "format": image})
    offset = 25 * 256 * 2**19 / 40075016.7  # each mark is 25 m from 180° on the equator
    for longitude in (180, -180):
        page.goto(f"{(site / 'index.html').as_uri()}#map=19/0/{longitude}")
        assert find_mark(page, RED) == pytest.approx((600 - offset, 350), abs=1)
        assert find_mark(page, BLUE) == pytest.approx((600 + offset, 350), abs=1)


@pytest.mark.parametrize("image", ["png", "jpeg"])
def test_the_base_map_shows_beside_the_sheet(page, tmp_path, image):
    site = published(tmp_path, tiles={"zoom": [16, 19], "format": image})
    page.goto((site / "index.html").as_uri() + view((FRAME[2], 4372100), 19))
    settle(page)
    x, y = middle(page)
    assert colour_at(page, x - 20, y) == pytest.approx(PAPER, abs=4)
    assert colour_at(page, x + 20, y) == GREY


def test_it_opens_on_the_map_and_asks_for_no_missing_tile(page, site):
    statuses = []
    page.on("response", lambda answer: "/tiles/" in answer.url and statuses.append(answer.status))
    with serving(folder_app(site)) as host:
        page.goto(host)
        find_mark(page, BLUE)
        for zoom in (14, 16, 17, 19, 22):
            page.goto(host + view(FRAME[:2], zoom))
            page.wait_for_function("zoom => map.getZoom() === zoom", arg=zoom)
            settle(page)
    assert set(statuses) == {200}


def test_it_zooms_past_the_top_level(page, address):
    page.goto(address + view(MARKS[RED], 21))
    page.get_by_role("button", name="Zoom in").click()
    expect(page).to_have_url(re.compile("#map=22/"))
    assert find_mark(page, RED) == pytest.approx(middle(page), abs=2)


def test_each_kind_of_base_map(page, tmp_path, outside):
    own = {"name": "Own", "url": "https://xyz.test/{z}/{x}/{y}.png", "attribution": "Own tiles"}
    wms = {"name": "Service", "url": "https://wms.test/wms", "layers": "ortho"}
    site = published(tmp_path, viewer={"basemaps": ["osm", "pnoa", own, wms]})
    x, y, z = mercantile.tile(*lonlat(*MARKS[RED]), 17)
    page.goto((site / "index.html").as_uri() + view(MARKS[RED], 17))
    page.get_by_role("button", name="Layers").click()
    for name, request, credit in [
        ("OpenStreetMap", f"https://tile.openstreetmap.org/{z}/{x}/{y}.png", "© OpenStreetMap"),
        ("PNOA orthophoto", f"/pnoa-ma/{z}/{x}/{2**z - 1 - y}.jpeg", "CC BY 4.0 scne.es"),
        ("Own", f"https://xyz.test/{z}/{x}/{y}.png", "Own tiles"),
        ("Service", "request=GetMap&layers=ortho", ""),
    ]:
        page.get_by_label("Base map").select_option(label=name)
        settle(page)
        assert any(request in url for url in outside)
        expect(page.locator(".leaflet-control-attribution")).to_contain_text(credit)
    assert colour_at(page, 1000, 350) == GREY
    page.get_by_label("Base map").select_option(label="None")
    assert colour_at(page, 1000, 350) != GREY


def test_a_base_map_that_fails_gives_a_notice(page, address, errors):
    page.route(re.compile("openstreetmap"), lambda route: route.abort())
    page.goto(address + view(MARKS[RED], 19))
    expect(page.locator("#notice")).to_contain_text("“OpenStreetMap” could not be loaded")
    assert find_mark(page, RED) == pytest.approx(middle(page), abs=1)
    assert all("Failed to load resource" in error for error in errors)
    errors.clear()


@pytest.mark.parametrize("tiles", [{}, {"scheme": "tms", "size": 512, "format": "jpeg"}])
def test_a_coarse_sheet_shows_at_the_zooms_of_a_fine_one(page, tmp_path, tiles):
    def halves(x, _):
        return np.where(x[..., None] < 730_000, PAPER, (0, 160, 0))

    sheets = [
        draw_sheet(tmp_path, "county", cell(0, 0, 8000), 40, turn=0, paint=halves),
        draw_sheet(tmp_path, "town", cell(1, 1), 0.5),
    ]
    site = run_config(write_config(tmp_path, sheets, tiles=tiles)).output
    for zoom, offset in [(14, 30), (18, 400)]:
        page.goto((site / "index.html").as_uri() + view((730_000, 4_376_000), zoom))
        settle(page)
        x, y = middle(page)
        assert colour_at(page, x - offset, y) == pytest.approx(PAPER, abs=12)
        assert colour_at(page, x + offset, y) == pytest.approx((0, 160, 0), abs=12)
    page.goto((site / "index.html").as_uri() + view((735_000, 4_376_000), 18))
    settle(page)
    assert colour_at(page, *middle(page)) == GREY

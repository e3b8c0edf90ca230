"""Opacity, the swipe, the address, the sheet index, points and overlays."""

import json
import re

import pytest
import yaml
from playwright.sync_api import expect

from sheetwarp import run_config
from support import marked_plan
from support.marked_plan import CONTROL, MARKS, PAPER, RED, lonlat
from support.screen import (
    PHONE,
    colour_at,
    drag,
    find_mark,
    middle,
    on_screen,
    screenshot,
    settle,
    view,
)

GREY = (100, 100, 100)
CENTRE = MARKS[RED]


@pytest.fixture
def viewer(page, address):
    page.goto(address + view(CENTRE, 19))
    settle(page)
    return page


def drop(page, name, text):
    page.evaluate(
        """([name, text]) => {
          const dataTransfer = new DataTransfer();
          dataTransfer.items.add(new File([text], name));
          byId("map").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        [name, text],
    )


def test_opacity(viewer):
    viewer.get_by_label("Opacity").fill("50")
    halfway = [(paper + 100) / 2 for paper in PAPER]
    assert colour_at(viewer, 700, 450) == pytest.approx(halfway, abs=2)


def test_the_swipe_parts_then_from_now(viewer):
    viewer.get_by_role("button", name="Compare").click()
    assert (colour_at(viewer, 580, 500), colour_at(viewer, 620, 500)) == (PAPER, GREY)
    drag(viewer, middle(viewer, "#swipe-handle"), (900, 350))
    assert (colour_at(viewer, 880, 500), colour_at(viewer, 920, 500)) == (PAPER, GREY)
    viewer.get_by_role("slider", name="Divider").press("ArrowLeft")
    assert colour_at(viewer, 890, 500) == GREY
    viewer.locator("#map").press("ArrowRight")
    expect(viewer).not_to_have_url(re.compile(f"{lonlat(*CENTRE)[0]:.5f}"[:-1]))
    assert (colour_at(viewer, 860, 500), colour_at(viewer, 890, 500)) == (PAPER, GREY)


def test_the_address_keeps_the_view(viewer):
    viewer.get_by_label("Opacity").fill("90")
    expect(viewer).to_have_url(re.compile("opacity=90"))
    before = viewer.url
    viewer.locator("#map").press("ArrowDown")
    expect(viewer).not_to_have_url(before)
    viewer.reload()
    assert find_mark(viewer, RED) == pytest.approx((600, 350 - 80), abs=1.5)
    expect(viewer.get_by_label("Opacity")).to_have_value("90")


def test_scale_bar_attribution_and_cursor(viewer):
    expect(viewer.locator(".leaflet-control-attribution")).to_contain_text("Town archive")
    bar = viewer.locator(".leaflet-control-scale-line")
    metres = float(bar.inner_text().removesuffix(" m"))
    end = on_screen(viewer, (CENTRE[0] + metres, CENTRE[1]), CENTRE, 19)
    assert bar.bounding_box()["width"] == pytest.approx(end[0] - 600, abs=1.5)
    viewer.mouse.move(*on_screen(viewer, (726100, 4372150), CENTRE, 19))
    north, west = re.fullmatch("(.+)° N, (.+)° W", viewer.locator("#cursor").inner_text()).groups()
    assert (-float(west), float(north)) == pytest.approx(lonlat(726100, 4372150), abs=6e-6)


def test_the_sheet_index(page, tmp_path):
    config = marked_plan.write_project(tmp_path)
    marked_plan.write_points(tmp_path / "rough.csv", CONTROL, noise=4)
    (tmp_path / "torn.png").write_bytes((tmp_path / "plan.png").read_bytes()[:200])
    settings = yaml.safe_load(config.read_text())
    plan = settings["sheets"][0]
    settings["sheets"] = [
        plan | {"name": "València 54-II", "frame": [726000, 4372000, 726100, 4372200]},
        {"name": "Rough", "scan": "plan.png", "control": "rough.csv"}
        | {"frame": [726100, 4372000, 726200, 4372200]},
        plan | {"name": "Torn", "scan": "torn.png"},
    ]
    config.write_text(yaml.safe_dump(settings))
    run_config(config)
    sheets = json.loads((tmp_path / "out/report.json").read_text())["sheets"]
    fit, radius = sheets[0]["pixel_to_local"], sheets[0]["ground_error"]["radius_95"]

    page.goto((tmp_path / "out/index.html").as_uri() + view((726100, 4372100), 18))
    page.get_by_role("button", name="Sheets").click()
    grades = [re.compile(r"Up to .* \(95 %\)"), "In doubt or out of tolerance", "Failed"]
    expect(page.locator("#sheets-legend li")).to_have_text(grades)
    settle(page)
    good, poor = colour_at(page, 500, 500), colour_at(page, 700, 500)
    assert poor[0] - poor[1] > 20 > good[0] - good[1]
    page.mouse.click(700, 500)
    expect(page.locator(".leaflet-popup")).to_contain_text("out of tolerance")

    page.get_by_label("Find a sheet").fill("valencia 54 ii")
    expect(page.locator("#sheet-list li")).to_have_count(1)
    page.keyboard.press("Enter")
    card = page.locator(".leaflet-popup", has_text="València 54-II")
    expect(card).to_contain_text(f"{fit['model']}Error (RMSE){fit['error']:.3f} m")
    expect(card).to_contain_text(f"Ground error (95 %){radius:.3f} m")
    geotiff = card.get_by_role("link", name="GeoTIFF").evaluate("link => link.href")
    assert geotiff == (tmp_path / "out/sheets/València 54-II.tif").resolve(strict=True).as_uri()
    card.get_by_role("link", name="Report").click()
    expect(page.locator(":target")).to_contain_text("València 54-II")


def test_a_new_address_is_followed_though_the_old_view_is_being_remembered(page, address):
    page.goto(f"{address}{view(CENTRE, 17)}")
    page.evaluate(
        "([now, late]) => { location = now; history.replaceState(null, '', late); }",
        [view(CENTRE, 19), view(CENTRE, 17)],
    )
    expect(page).to_have_url(re.compile("#map=19/"))


def test_the_tint_gives_way_from_close_by(page, address):
    page.goto(f"{address}{view(CENTRE, 17)}&sheets")
    settle(page)
    assert colour_at(page, 640, 390) != PAPER
    page.get_by_role("button", name="Zoom in").click(modifiers=["Shift"])
    expect(page).to_have_url(re.compile("map=20/"))
    settle(page)
    assert colour_at(page, 640, 390) == PAPER


def test_points_show_their_residuals(page, tmp_path):
    config = marked_plan.write_project(tmp_path)
    # Measured 2 m east of where it is said to be: fitted minus given points east.
    x, y = marked_plan.pixel(726052, 4372050)
    rows = [",".join(marked_plan.HEADER), f"C1,{x},{y},726050,4372050"]
    (tmp_path / "check.csv").write_text("\n".join(rows))
    run_config(config)
    page.goto((tmp_path / "out/index.html").as_uri() + view((726050, 4372050), 19))
    page.get_by_role("button", name="Layers").click()
    page.get_by_label("Control and check points").check()
    expect(page.locator("#points-legend")).to_contain_text("Residual of")
    settle(page)
    drawn = (screenshot(page) != PAPER).any(axis=2)
    assert drawn[345:355, 660].any()
    assert not drawn[345:355, 540].any()
    page.mouse.click(600, 350)
    expect(page.locator(".leaflet-popup")).to_contain_text(
        re.compile(r"C1.*check.*East(1\.9|2\.0)")
    )


def test_an_overlay_from_the_config(viewer):
    well = on_screen(viewer, (726075, 4372125), CENTRE, 19)
    viewer.get_by_role("button", name="Layers").click()
    viewer.get_by_label("wells").uncheck()
    assert colour_at(viewer, *well) == PAPER
    viewer.get_by_label("wells").check()
    viewer.mouse.click(*well)
    expect(viewer.locator(".leaflet-popup")).to_contain_text("depth12 m")


def test_a_dropped_file(viewer):
    gate = {"type": "Point", "coordinates": lonlat(726075, 4372075)}
    feature = {"type": "Feature", "geometry": gate, "properties": {"kind": "gate"}}
    drop(viewer, "gates.geojson", json.dumps(feature))
    expect(viewer.get_by_label("gates.geojson")).to_be_checked()
    viewer.mouse.click(*on_screen(viewer, (726075, 4372075), CENTRE, 19))
    expect(viewer.locator(".leaflet-popup")).to_contain_text("kindgate")

    drop(viewer, "utm.geojson", json.dumps({"type": "Point", "coordinates": [726075, 4372075]}))
    expect(viewer.locator("#notice")).to_contain_text("not longitude and latitude")
    drop(viewer, "notes.txt", "Ask about the gate")
    expect(viewer.locator("#notice")).to_contain_text("notes.txt cannot be shown")


@pytest.mark.parametrize("device", [PHONE])
def test_on_a_phone_every_control_has_a_name_and_is_on_screen(page, address):
    page.goto(address)
    settle(page)
    x, y = middle(page)
    assert colour_at(page, x, y + 20) == PAPER
    scale, credit = (page.locator(f".leaflet-control-{c}") for c in ("scale", "attribution"))
    assert scale.bounding_box()["y"] + scale.bounding_box()["height"] <= credit.bounding_box()["y"]
    for section in ("Layers", "Sheets", "Measure"):
        page.get_by_role("button", name=section).press("Enter")
        assert page.locator("#map").bounding_box()["height"] > 280
        for control in page.locator(":is(button, input, select, a):visible").all():
            box = control.bounding_box()
            assert 0 <= box["x"] <= 360 - box["width"]
            assert re.match(r'- \'?\w+ "', control.aria_snapshot())

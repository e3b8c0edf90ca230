"""Users' text stays text in the viewer, the report and the editor."""

import json

import pytest
from playwright.sync_api import expect

from sheetwarp.edit.app import editor_app
from support.marked_plan import CONTROL, MARKUP, MARKUP_NAME, lonlat, published
from support.screen import on_screen, settle, view
from support.servers import serving

TITLE = f"</title></script>{MARKUP}{{{{ 7 * 7 }}}}"


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("markup")
    place = {"type": "Point", "coordinates": lonlat(726075, 4372125)}
    feature = {"type": "Feature", "geometry": place, "properties": {MARKUP: f"</script>{MARKUP}"}}
    (folder / "notes.geojson").write_text(json.dumps(feature))
    basemap = {"name": MARKUP, "url": "https://xyz.test/{z}/{x}/{y}", "attribution": f"©{MARKUP}"}
    return published(
        folder,
        sheet={"name": MARKUP_NAME},
        prefix=MARKUP,
        title=TITLE,
        attribution=f"By {MARKUP}",
        viewer={"basemaps": [basemap], "overlays": ["notes.geojson"]},
    )


def shows_as_text(page, *texts):
    for text in texts:
        expect(page.locator("body")).to_contain_text(text)
    expect(page.locator("img[src=x]")).to_have_count(0)
    assert TITLE in page.title()


def test_in_the_viewer(page, address):
    page.goto(f"{address}{view(CONTROL[4], 19)}&points&sheets")
    page.get_by_role("button", name="Layers").click()
    expect(page.get_by_label("notes")).to_be_checked()
    expect(page.locator("#points-legend")).to_contain_text("Residual of")
    shows_as_text(page, TITLE, f"By {MARKUP}", f"©{MARKUP}")
    for place, text in [
        ((726150, 4372050), f"{MARKUP_NAME}Ground error"),
        (CONTROL[4], f"Point {MARKUP}5"),
        ((726075, 4372125), f"{MARKUP}</script>{MARKUP}"),
    ]:
        page.mouse.click(*on_screen(page, place, CONTROL[4], 19))
        shows_as_text(page, text)
        page.keyboard.press("Escape")
        expect(page.locator(".leaflet-popup")).to_have_count(0)


def test_in_the_report(page, address):
    page.goto(address)
    page.get_by_role("button", name="Sheets").click()
    page.locator("#sheet-list button").click()
    page.get_by_role("link", name="Report", exact=True).click()
    expect(page.locator(":target")).to_contain_text(MARKUP_NAME)
    shows_as_text(page, TITLE, f"{MARKUP}5")


def test_in_the_editor(page, site):
    with serving(editor_app(site.parent / "map.yaml")) as host:
        page.goto(host)
        page.locator("#rows button").first.click()
        settle(page)
        expect(page.locator("#reference .point").first).to_have_text(f"{MARKUP}1")
        shows_as_text(page, TITLE, MARKUP_NAME, f"Point {MARKUP}1", f"©{MARKUP}")

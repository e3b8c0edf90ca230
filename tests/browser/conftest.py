"""Headless Chromium, cut off from everything but the test's own files and loopback servers."""

import json
import os
import shutil
from contextlib import ExitStack

import cv2
import numpy as np
import pytest
from playwright.sync_api import Error, sync_playwright

from sheetwarp.edit.app import editor_app
from support.marked_plan import lonlat, published
from support.screen import settle
from support.servers import serving

_OWN = ("file:", "http://127.0.0.1:", "blob:", "data:")
_NO_OTHER_HOST = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
_BASE_TILE = cv2.imencode(".png", np.full((256, 256, 3), 100, np.uint8))[1].tobytes()


def _launch(playwright):
    """Playwright's own Chromium, or else the system's."""
    installed = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    for path in (None, *installed):
        try:
            return playwright.chromium.launch(executable_path=path, args=[_NO_OTHER_HOST])
        except Error as error:
            cause = error.message.splitlines()[0]
    reason = f"no Chromium starts: install one, or run `playwright install chromium` ({cause})"
    if os.environ.get("CI", "").lower() in ("true", "1"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        chromium = _launch(playwright)
        yield chromium
        chromium.close()


@pytest.fixture
def outside():
    """The requests to tile services. Each is answered here with a grey tile."""
    return []


@pytest.fixture
def errors():
    """Console errors and uncaught exceptions. Any that a test leaves here fail it."""
    return []


@pytest.fixture
def device():
    return {"viewport": {"width": 1200, "height": 700}}


@pytest.fixture
def page(browser, device, outside, errors):
    def stub(route):
        outside.append(route.request.url)
        route.fulfill(body=_BASE_TILE, content_type="image/png")

    with browser.new_context(**device) as context:
        context.route(lambda url: not url.startswith(_OWN), stub)
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        yield page
    assert errors == []


@pytest.fixture(scope="package")
def site(browser, tmp_path_factory):
    """The output of a run on the marked plan, with an overlay."""
    folder = tmp_path_factory.mktemp("plan")
    well = {"type": "Point", "coordinates": lonlat(726075, 4372125)}
    feature = {"type": "Feature", "geometry": well, "properties": {"depth": "12 m"}}
    (folder / "wells.geojson").write_text(json.dumps(feature))
    return published(folder, attribution="Town archive", viewer={"overlays": ["wells.geojson"]})


@pytest.fixture
def address(site):
    return (site / "index.html").as_uri()


@pytest.fixture
def start(page):
    """Opens the editor on a config."""
    with ExitStack() as stack:

        def start(config):
            page.goto(stack.enter_context(serving(editor_app(config))))
            page.locator("#scan img").first.wait_for()
            settle(page)

        yield start
        page.goto("about:blank")

"""What a page shows, measured on screenshots and not through Leaflet."""

import cv2
import numpy as np
from pyproj import Transformer

from support.marked_plan import lonlat

PHONE = {"viewport": {"width": 360, "height": 680}, "has_touch": True, "is_mobile": True}

_mercator = Transformer.from_crs("EPSG:4326", "EPSG:3857", always_xy=True).transform
_EQUATOR = 2 * np.pi * 6378137


def settle(page):
    """Wait until every tile on the page has arrived and faded in."""
    page.wait_for_function(
        """() => {
          const enlarged = ".leaflet-old-map-pane canvas.leaflet-tile";
          const tiles = [...document.querySelectorAll(`img.leaflet-tile, ${enlarged}`)];
          return tiles.length && tiles.every((tile) => tile.complete && tile.style.opacity === "1");
        }"""
    )


def screenshot(page):
    return cv2.imdecode(np.frombuffer(page.screenshot(), np.uint8), cv2.IMREAD_COLOR)[..., ::-1]


def colour_at(page, x, y):
    return tuple(screenshot(page)[round(y), round(x)].tolist())


def find_mark(page, colour):
    """The middle of the patch of that colour."""
    settle(page)
    rows, columns = np.nonzero(np.abs(screenshot(page).astype(int) - colour).max(axis=2) < 50)
    assert len(rows) > 10, f"nothing on the page has the colour {colour}"
    return columns.mean() + 0.5, rows.mean() + 0.5


def view(place, zoom):
    """The part of the viewer's address that centres it on a coordinate."""
    lon, lat = lonlat(*place)
    return f"#map={zoom}/{lat:.9f}/{lon:.9f}"


def middle(page, selector="#map"):
    box = page.locator(selector).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def on_screen(page, place, centre, zoom, selector="#map"):
    """Where a coordinate belongs on a map that is centred on `centre`."""
    east, north = np.subtract(_mercator(*lonlat(*place)), _mercator(*lonlat(*centre)))
    scale = 256 * 2**zoom / _EQUATOR
    x, y = middle(page, selector)
    return float(x + east * scale), float(y - north * scale)


def in_scan_pane(page, pixel):
    """Where a pixel of the scan is in the editor, going by the scan's first tile."""
    tile = page.locator("#scan img[src*='/0/0.png']").first
    box, level = tile.bounding_box(), int(tile.get_attribute("src").split("/")[1])
    x, y = np.multiply(pixel, box["width"] / 512 / 2**level)
    return round(box["x"] + x), round(box["y"] + y)


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()

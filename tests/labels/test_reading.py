"""The reader on drawn stand-in scans and on real ones, at known corners."""

import numpy as np
import pytest

from sheetwarp.detect.labels.models import find_models
from sheetwarp.detect.labels.read import read_labels
from sheetwarp.ingest.scans.read import open_scan, read_pixels
from sheetwarp.pixels import Pixels
from support.labelled_sheets import Style, draw_sheet, model_folder, soviet_sheet, turned
from support.real_sheets import series_entries
from support.shared import shared

MODELS = find_models(model_folder())
SMALL = {"side_mm": 250, "dpi": 130, "type_mm": 2.4}
DRAWN = {
    "Soviet 1:25,000": (*soviet_sheet(0), "EPSG:28407", 0),
    "Soviet 1:100,000 on its side": (*soviet_sheet(3), "EPSG:4284", 3),
    "latitudes along the side": (
        (-58.5, -34.75, -58.25, -34.5),
        Style("along", **SMALL),
        "EPSG:4326",
        0,
    ),
    "letters, upside down": ((-0.5, 5.5, 0, 6), Style(letters=True, **SMALL), "EPSG:4326", 2),
    "square grid on its side": (
        (436000, 516000, 437000, 517000),
        Style("grid", **SMALL),
        "EPSG:27700",
        1,
    ),
}


@pytest.mark.parametrize("name", DRAWN)
def test_a_drawn_sheet_gives_its_frame_and_its_turn(name):
    frame, style, crs, quarters = DRAWN[name]
    image, corners = turned(*draw_sheet(frame, style), quarters)
    reading = read_labels(Pixels.of(image), corners, crs, models=MODELS)
    assert reading.frame.as_frame().bounds == pytest.approx(frame)
    assert (reading.turn, reading.frame.doubt) == (quarters, None)


def test_a_note_beside_a_longitude_names_the_prime_meridian():
    style = Style("split", note="östl. Länge von Ferro", side_mm=300)
    image, corners = draw_sheet((31 + 20 / 60, 53.1, 31.5, 53.2), style)
    reading = read_labels(Pixels.of(image), corners, "EPSG:31469", models=MODELS)
    assert reading.meridian == "Ferro"
    assert reading.frame.as_frame().bounds == pytest.approx((41 / 3, 53.1, 83 / 6, 53.2))
    assert reading.frame.as_frame().crs == "EPSG:4314"


def test_blank_paper_gives_nothing():
    corners = np.array([(0, 0), (300, 0), (300, 200), (0, 200)], float)
    blank = Pixels.of(np.full((200, 300, 3), 250, np.uint8))
    reading = read_labels(blank, corners, "EPSG:4326", models=MODELS)
    assert (reading.frame, reading.labels, reading.turn_is_clear) == (None, (), False)


@pytest.mark.parametrize(
    "name", ["soi-63P14-1918", "usgs-sf-1899", "usgs-snoqualmie", "os-stockton"]
)
def test_a_real_sheet_gives_its_frame(name):
    sheet = series_entries()[name]
    corners = np.array([sheet["corners"][corner] for corner in ("nw", "ne", "se", "sw")])
    pixels = read_pixels(open_scan(shared(f"scans/series/{sheet['file']}")))
    reading = read_labels(pixels, corners, sheet["crs"], models=MODELS)
    assert reading.frame.as_frame().bounds == pytest.approx(sheet["frame"])
    assert (reading.turn, reading.frame.doubt) == (0, None)

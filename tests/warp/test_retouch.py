"""Paper and neatline on drawn stand-ins that are cropped, transparent, masked or very large."""

from functools import partial

import cv2
import numpy as np
import pytest
import shapely

from sheetwarp.pixels import Pixels
from sheetwarp.warp import edges
from sheetwarp.warp.neatline import read_edges
from sheetwarp.warp.retouch import Retouched
from support.mosaic_sheets import SEA, SIDE, StandIn, roads

MATCH = (246, 244, 238)
SHEET = StandIn(turn=0, ageing=0.5, pixel=0.5, roads=roads(1, edges=(SIDE / 2,)))
FRAME = shapely.box(24, 24, 424, 424)


def retouched(image, footprint, paper="match"):
    scan = Pixels.of(image)
    return Retouched(scan, footprint, paper, partial(read_edges, scan, footprint))


def whole(pixels):
    return pixels.window(0, 0, pixels.width, pixels.height)


def test_any_window_is_part_of_the_whole_and_the_scan_is_not_changed():
    image = SHEET.image()
    scan = Pixels.of(image)
    view = Retouched(scan, FRAME, "match", partial(read_edges, scan, FRAME))
    rng = np.random.default_rng(0)
    for _ in range(20):
        (left, right), (top, bottom) = np.sort([rng.choice(449, 2, False) for _ in "xy"])
        assert (view.window(left, top, right, bottom) == whole(view)[top:bottom, left:right]).all()
    assert (whole(scan) == image).all()


@pytest.mark.parametrize("bed", [None, (10, 10, 10), (0, 0, 255)])
def test_without_a_collar_the_map_shows_its_paper_but_sea_is_left_alone(bed):
    for tint in (None, SEA):
        image = StandIn(turn=0, pixel=0.5, tint=tint).image()[24:424, 24:424]
        footprint = shapely.box(0, 0, 400, 400)
        if bed:
            image = cv2.copyMakeBorder(image, *[24] * 4, cv2.BORDER_CONSTANT, value=bed)
            footprint = FRAME
        colour = whole(retouched(image, footprint))[100:300, 100:300].mean(axis=(0, 1))
        assert colour == pytest.approx(
            image[100:300, 100:300].mean(axis=(0, 1)) if tint else MATCH, abs=2
        )


def test_a_scan_that_ends_on_its_neatline_loses_it():
    image = SHEET.image()[24:424, 24:424]
    assert image[100, 0].max() < 100
    assert whole(retouched(image, shapely.box(-1, -1, 401, 401)))[:, :8].min() > 200


def test_transparency_is_kept():
    image = cv2.cvtColor(SHEET.image(), cv2.COLOR_RGB2RGBA)
    image[60:90, 60:90, 3], image[100:130, 60:90, 3] = 0, 128
    result = whole(retouched(image, FRAME))
    assert (result[..., 3] == image[..., 3]).all()
    assert (result[..., :3] <= result[..., 3:]).all()
    assert result[300:400, 24:100].mean(axis=(0, 1))[:3] == pytest.approx(MATCH, abs=2)


@pytest.mark.parametrize(
    "footprint",
    [
        shapely.box(200, 300, 208, 306),
        shapely.Point(224, 224).buffer(150),
        FRAME - shapely.box(100, 100, 200, 200),
        shapely.box(40, 40, 150, 400) | shapely.box(300, 40, 400, 400),
        shapely.Polygon([(50, 130), (400, 134), (400, 140)]),
    ],
    ids=["tiny", "round", "holed", "in two", "sliver"],
)
def test_any_shape_of_mask_gets_the_paper_colour(footprint):
    x, y = np.array(footprint.representative_point().coords[0], int)
    result = whole(retouched(StandIn(turn=0, pixel=0.5).image(), footprint))
    assert result[y - 2 : y + 3, x - 2 : x + 3].mean(axis=(0, 1)) == pytest.approx(MATCH, abs=3)


def test_a_sheet_that_is_sampled_coarsely_loses_every_pixel_of_its_neatline(monkeypatch):
    monkeypatch.setattr(edges, "_MOST_SAMPLES_ACROSS", 300)
    sheet = StandIn(neatline=9, turn=-20)
    frame = shapely.Polygon(sheet.to_pixels(sheet.corners()))
    result = whole(retouched(sheet.image(), frame, "keep"))
    y, x = np.nonzero(result[..., 0] < 200)
    assert len(x) > 1000, "the outer half is still there"
    assert not shapely.contains_xy(frame, x + 0.5, y + 0.5).any()

"""Sheets meet with no gap, collar or rim, and overlap in the order of the list."""

import numpy as np
import pytest
import rasterio

from sheetwarp import run_config
from support.outputs import mosaic, read_tiles
from support.series import ORIGIN, PAPER, cell, draw_sheet, write_config

CRS = "EPSG:25830"


def depth_inside(stitched, side):
    """How many pixels each pixel's centre lies inside the square at the origin."""
    x, y = stitched.places(CRS)
    metres = side / 2 - np.maximum(
        np.abs(x - ORIGIN[0] - side / 2), np.abs(y - ORIGIN[1] - side / 2)
    )
    return metres / np.hypot(x[0, 1] - x[0, 0], y[0, 1] - y[0, 0])


@pytest.mark.parametrize(
    "tiles",
    [
        {"zoom": [12, 19]},
        {"zoom": [15, 17]},
        {"zoom": [19, 20], "size": 512, "resampling": "lanczos"},
    ],
    ids=str,
)
def test_four_sheets_make_one_clean_square(tmp_path, tiles):
    shapes = [(0.25, 2, 4), (0.2, -3, -2), (0.4, 0, 0), (0.25, 91, 3)]
    sheets = [draw_sheet(tmp_path, f"s{n}", cell(n % 2, n // 2), *s) for n, s in enumerate(shapes)]
    out = run_config(write_config(tmp_path, sheets, tiles=tiles)).output
    for zoom in range(tiles["zoom"][0], tiles["zoom"][1] + 1):
        stitched = mosaic(out, zoom)
        depth, alpha = depth_inside(stitched, 200), stitched.image[..., 3]
        assert (alpha[depth > 0.75] == 255).all()
        assert (alpha[depth < -0.85] == 0).all()
        assert np.abs(stitched.image[alpha > 0, :3].astype(int) - PAPER).max() <= 1
        assert all(tile[..., 3].any() for tile in read_tiles(out, zoom).values())


def test_a_later_sheet_lies_on_top(tmp_path):
    def sheet(name, frame, colour):
        return draw_sheet(tmp_path, name, frame, 0.5, paint=lambda *_: colour)

    red, green = sheet("red", cell(0, 0), (255, 0, 0)), sheet("green", cell(0.5, 0), (0, 255, 0))
    for sheets, colour in (([red, green], [0, 255, 0, 255]), ([green, red], [255, 0, 0, 255])):
        out = run_config(write_config(tmp_path, sheets, tiles={"zoom": [15, 18]})).output
        for zoom in (15, 18):
            stitched = mosaic(out, zoom)
            column, row = stitched.pixels(CRS, ORIGIN[0] + 75, ORIGIN[1] + 50)
            assert stitched.image[int(row), int(column)].tolist() == colour


def test_sheets_far_apart_take_only_their_own_tiles(tmp_path):
    frames = [[-70, -30, -69.998, -29.998], [140, 60, 140.002, 60.002]]
    sheets = [draw_sheet(tmp_path, f"s{n}", frame, 1e-5) for n, frame in enumerate(frames)]
    result = run_config(write_config(tmp_path, sheets, crs="EPSG:4326"))
    assert result.zooms == (0, 17)
    assert result.tiles == len(list(result.output.glob("tiles/*/*/*"))) < 60
    assert all(len(read_tiles(result.output, zoom)) >= 2 for zoom in range(1, 18))


def test_a_mask_cuts_a_sheet_without_a_frame(tmp_path):
    sheet = draw_sheet(tmp_path, "plan", cell(0, 0), 0.25, turn=0)
    # The frame spans pixels 30 to 430; this is its lower left half.
    sheet |= {"frame": None, "mask": [[30, 30], [30, 430], [430, 430]]}
    stitched = mosaic(run_config(write_config(tmp_path, [sheet])).output, 19)
    x, y = stitched.places(CRS)
    beyond, alpha = x - ORIGIN[0] + y - ORIGIN[1] - 100, stitched.image[..., 3]
    assert (alpha[(beyond < -0.1) & (depth_inside(stitched, 100) > 0.1)] == 255).all()
    assert not alpha[beyond > 0.1].any()
    assert (stitched.image[alpha > 0, :3] == PAPER).all()


@pytest.mark.parametrize(("form", "suffix"), [("webp", ".webp"), ("jpeg", ".jpg")])
def test_lossy_tiles_have_no_dark_rim(tmp_path, form, suffix):
    sheet = draw_sheet(tmp_path, "plan", cell(0, 0), 0.25)
    tiles = {"format": form, "zoom": [16, 19]}
    out = run_config(write_config(tmp_path, [sheet], tiles=tiles)).output
    assert {path.suffix for path in out.glob("tiles/*/*/*")} == {suffix}
    for zoom in range(16, 20):
        stitched = mosaic(out, zoom)
        shown = stitched.image[stitched.image[..., 3] > 0, :3].astype(int)
        assert (shown > np.subtract(PAPER, 20)).all()
        inside = stitched.image[depth_inside(stitched, 100) > 16].astype(int)
        assert np.abs(inside - [*PAPER, 255]).mean(axis=0).max() < 2


def test_the_geotiff_is_a_lossless_cog_with_alpha_and_clean_overviews(tmp_path):
    sheet = draw_sheet(tmp_path, "plan", cell(0, 0), 0.09, bend=4)
    sheet["frame"] = None
    sheet["mask"] = [[600, 100], [1100, 600], [600, 1100], [100, 600]]
    out = run_config(write_config(tmp_path, [sheet], geotiff=True)).output
    with rasterio.open(out / "sheets/plan.tif") as raster:
        assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert raster.colorinterp[3] == rasterio.enums.ColorInterp.alpha
        assert raster.res == pytest.approx((0.09, 0.09), rel=0.01)
        levels = [None, *range(len(raster.overviews(1)))]
    assert len(levels) > 1
    for level in levels:
        with rasterio.open(out / "sheets/plan.tif", overview_level=level) as raster:
            image = np.moveaxis(raster.read(), 0, 2)
        assert (image[..., 3] > 0).mean() == pytest.approx(0.5, abs=0.05)
        assert (image[image[..., 3] > 0, :3] == PAPER).all()

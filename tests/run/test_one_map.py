"""`paper` and `neatline` make drawn stand-in neighbours look like one map."""

from dataclasses import replace

import numpy as np
import pytest
import rasterio

from sheetwarp import run_config
from support.mosaic_sheets import (
    FOREST,
    SEA,
    SIDE,
    StandIn,
    colours_at,
    dark_share,
    patches,
    roads,
    weakest_road,
)
from support.outputs import digests, mosaic
from support.series import ORIGIN, write_config

TILES = {"zoom": [16, 19]}
ALONG = np.arange(5, SIDE, 10)
CREAM, BROWN = StandIn(0, (240, 232, 210), ageing=1), StandIn(1, (205, 180, 145), ageing=1, turn=-2)


def run(folder, sheets, **settings):
    entries = [sheet.write(folder) for sheet in sheets]
    return run_config(write_config(folder, entries, tiles=TILES, **settings)).output


@pytest.mark.parametrize(("paper", "colour"), [("match", (246, 244, 238)), ("white", (255,) * 3)])
def test_the_paper_is_one_colour_in_tiles_and_geotiffs(tmp_path, paper, colour):
    out = run(tmp_path, [CREAM, BROWN], paper=paper, geotiff=True)
    picture = mosaic(out, 19)
    west, east = (patches(picture, SIDE + side, ALONG) for side in (-3, 3))
    assert np.abs(west - east).max() <= 3
    assert np.abs(patches(picture, 1.5 * SIDE, ALONG) - colour).max() <= 3
    with rasterio.open(out / "sheets/s1.tif") as geotiff:
        inside = list(geotiff.sample([(ORIGIN[0] + 1.5 * SIDE, ORIGIN[1] + y) for y in ALONG]))
    assert np.abs(np.median(inside, axis=0)[:3] - colour).max() <= 3


def test_tints_keep_their_strength_where_they_fill_the_sheet(tmp_path):
    sheets = [replace(CREAM, tint=SEA), replace(BROWN, tint=FOREST, tint_from=20)]
    picture = mosaic(run(tmp_path, sheets, paper="white"), 19)
    for sheet in sheets:
        for x in (4, SIDE / 2):
            found = patches(picture, sheet.column * SIDE + x, ALONG[3:]) / 255
            assert np.abs(found / sheet.tint - 1).max() < 0.03


def test_the_defaults_keep_the_patchwork(tmp_path):
    picture = mosaic(run(tmp_path, [CREAM, BROWN]), 19)
    assert np.abs(patches(picture, SIDE - 3, ALONG) - patches(picture, SIDE + 3, ALONG)).min() > 20
    assert dark_share(picture) > 0.9


@pytest.mark.parametrize(
    "style", [{}, {"neatline": 7, "turn": 40}, {"misplaced": 0.75, "tint": SEA, "neatline": 1.5}]
)
def test_a_hidden_neatline_leaves_the_roads_whole_and_the_map_opaque(tmp_path, style):
    drawn = roads(1, 10)
    sheets = [StandIn(column, roads=drawn, **style) for column in (0, 1)]
    out = run(tmp_path, sheets, neatline="hide")
    for zoom in (16, 17, 18, 19):
        picture = mosaic(out, zoom)
        assert dark_share(picture, drawn) <= 0.01
        assert (
            colours_at(picture, SIDE + np.linspace(-2, 2, 17), ALONG[:, None])[..., 3].min() == 255
        )
    # A break gives 0. One pixel of the cut may take its colour from beside the road.
    assert weakest_road(picture, drawn + np.array([style.get("misplaced", 0), 0, 0])) > 0.4


def test_hiding_changes_nothing_but_the_edge(tmp_path):
    sheet = StandIn(roads=roads(2, edges=(SIDE / 2, SIDE)))
    kept = mosaic(run(tmp_path, [sheet]), 19)
    hidden = mosaic(run(tmp_path, [sheet], neatline="hide"), 19)
    x, y = np.subtract(kept.places("EPSG:25830"), np.reshape(ORIGIN, (2, 1, 1))) - SIDE / 2
    inside = np.maximum(abs(x), abs(y)) < SIDE / 2 - 2
    assert (kept.image[inside] == hidden.image[inside]).all()
    assert (kept.image[..., 3] == hidden.image[..., 3]).all()
    assert hidden.image[..., 0][hidden.image[..., 3] > 0].min() > 150, "no black is left"


def test_an_edit_redraws_one_sheet_and_equals_a_clean_run(tmp_path, monkeypatch):
    from sheetwarp.run import decoding

    decoded, decode = [], decoding.decode_bands
    monkeypatch.setattr(
        decoding, "decode_bands", lambda scan: decoded.append(scan.path.stem) or decode(scan)
    )
    drawn = roads(3, edges=(SIDE, 2 * SIDE))
    sheets = [StandIn(column, roads=drawn, ageing=1, pixel=0.5) for column in range(3)]
    entries = [sheet.write(tmp_path) for sheet in sheets]
    settings = {"tiles": {"zoom": [16, 18]}, "paper": "match", "neatline": "hide", "geotiff": True}
    config = write_config(tmp_path, entries, **settings)
    run_config(config, workers=1)
    assert sorted(decoded) == ["s0", "s1", "s2"]

    decoded.clear()
    replace(sheets[2], paper=(200, 170, 130), step=1).write(tmp_path)
    entries[0]["neatline"] = "keep"
    result = run_config(write_config(tmp_path, entries, **settings))
    assert sorted(decoded) == ["s0", "s2"]
    assert result.joins[1].step == pytest.approx(1, abs=0.15)
    assert digests(result.output) == digests(
        run_config(config, tmp_path / "clean", workers=3).output
    )

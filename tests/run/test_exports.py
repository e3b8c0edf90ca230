"""The archives and the sheets' own files, read back by other readers."""

import csv
import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import shapely
from pmtiles.reader import MemorySource, Reader, all_tiles
from pyproj import Transformer

from sheetwarp import check_config, read_saved_fit, run_config
from support.series import cell, draw_block, draw_sheet, read_points, write_config

TITLE = "Plan'); DROP TABLE tiles; -- <b>"
lonlat = Transformer.from_crs(25830, 4326, always_xy=True).transform


@pytest.mark.parametrize(("scheme", "form"), [("xyz", "png"), ("tms", "jpeg"), ("xyz", "webp")])
def test_archives_hold_the_folders_tiles(tmp_path, scheme, form):
    # Plain paper gives many equal tiles, which PMTiles stores once.
    sheets = [*draw_block(tmp_path, 1, 1), draw_sheet(tmp_path, "plain", cell(1, 0), 0.25)]
    tiles = {"zoom": [15, 20], "scheme": scheme, "format": form, "archives": ["pmtiles", "mbtiles"]}
    out = run_config(write_config(tmp_path, sheets, tiles=tiles, title=TITLE)).output
    folder = {}
    for path in out.glob("tiles/*/*/*"):
        z, x, y = int(path.parts[-3]), int(path.parts[-2]), int(path.stem)
        folder[z, x, 2**z - 1 - y if scheme == "tms" else y] = path.read_bytes()
    assert len(set(folder.values())) < len(folder)

    source = MemorySource((out / "map.pmtiles").read_bytes())
    assert dict(all_tiles(source)) == folder
    assert (Reader(source).header()["min_zoom"], Reader(source).header()["max_zoom"]) == (15, 20)
    assert Reader(source).metadata()["name"] == TITLE

    with closing(sqlite3.connect(out / "map.mbtiles")) as database:
        rows = database.execute("SELECT zoom_level, tile_column, tile_row, tile_data FROM tiles")
        assert {(z, x, 2**z - 1 - y): data for z, x, y, data in rows} == folder
        metadata = dict(database.execute("SELECT name, value FROM metadata"))
    assert (metadata["name"], metadata["format"]) == (TITLE, form.replace("jpeg", "jpg"))


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    sheets = [
        draw_sheet(folder, "plan", cell(0, 0), 0.25, bend=6),
        {"name": "lost", "scan": "lost.png", "frame": cell(1, 0)},
    ]
    return run_config(write_config(folder, sheets, url="https://example.org/map/")).output


def test_tilejson(out):
    about = json.loads((out / "tiles.json").read_bytes())
    assert about["tiles"] == ["https://example.org/map/tiles/{z}/{x}/{y}.png"]
    assert about["maxzoom"] == 19
    frame = shapely.transform(shapely.box(*cell(0, 0)), lonlat, interleaved=False)
    assert about["bounds"] == pytest.approx(frame.bounds, abs=1e-7)


def test_sheet_index(out):
    plan, lost = json.loads((out / "sheets.geojson").read_bytes())["features"]
    frame = shapely.transform(shapely.box(*cell(0, 0)), lonlat, interleaved=False)
    assert shapely.geometry.shape(plan["geometry"]).hausdorff_distance(frame) < 1e-7
    assert (plan["properties"]["model"], plan["properties"]["status"]) == ("polynomial2", "ok")
    assert lost["properties"]["status"] == "failed"


def test_qgis_points_have_negative_rows(out):
    lines = (out / "sheets/plan.points").read_text().splitlines()
    assert lines[0].startswith("#CRS: PROJCRS")
    keys = ["sourceX", "sourceY", "mapX", "mapY"]
    written = [[float(row[key]) for key in keys] for row in csv.DictReader(lines[1:])]
    given = read_points(out.parent / "plan.csv")
    np.testing.assert_allclose(written, given * [1, -1, 1, 1], atol=1e-3)


@pytest.mark.parametrize("export", ["plan.points", "plan.annotation.json"])
def test_an_export_places_the_sheet_again(out, tmp_path, export):
    sheet = {
        "name": "plan",
        "scan": str(out.parent / "plan.png"),
        "control": str(out / "sheets" / export),
    }
    again = check_config(write_config(tmp_path, [sheet])).output
    given = read_points(out.parent / "plan.csv")
    placed = read_saved_fit(again / "sheets/plan.fit.json").chain(given[:, :2])
    np.testing.assert_allclose(placed, given[:, 2:], atol=0.01)

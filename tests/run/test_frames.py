"""Frames from names, corners and indexes, through whole runs; and the index that a run writes."""

import csv
import json
import shutil

import numpy as np
import pytest
import shapely
from pyproj import CRS

from sheetwarp import check_config, init_config, run_config
from sheetwarp.ingest.config.load import load_config
from support.framed_sheet import DOT, draw_framed, in_wgs84, miss_on_tiles, run_and_miss, within
from support.outputs import digests
from support.series import ORIGIN, cell, draw_sheet, write_config, write_points


@pytest.fixture
def numbered(tmp_path):
    """Two one-inch sheets, and the keys of their config."""
    for name in ("72P15_1924", "72P16_1924"):
        draw_framed(tmp_path / f"scans/{name}.png", 412, 450)
    return {"crs": 4146, "numbering": "india", "tiles": {"zoom": 11}}


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def frames(result):
    return [sheet["frame"] and sheet["frame"]["values"] for sheet in result.report()["sheets"]]


def test_a_folder_lands_by_its_numbers_and_again_by_its_index(tmp_path, numbered):
    first = run_config(write_config(tmp_path, "scans", **numbered))
    place = in_wgs84(4146, (87.75 + DOT[0] / 4, 24.25 - DOT[1] / 4))
    # Half a pixel of the scan, which is drawn as a rectangle and not as a trapezium.
    assert miss_on_tiles(first.output, 11, place) < 31
    frame = {"values": [87.75, 24, 88, 24.25], "crs": "EPSG:4146", "source": "numbering"}
    assert first.report()["sheets"][1]["frame"] == frame
    shutil.copy(first.output / "index.csv", tmp_path)
    settings = numbered | {"numbering": None, "output": "again", "decimal": "comma"}
    settings["columns"] = {"name": "BLATT"}
    again = run_config(write_config(tmp_path, "index.csv", **settings))
    assert digests(again.output, "tiles/**/*") == digests(first.output, "tiles/**/*")
    assert [row["frame_source"] for row in rows_of(again.output / "index.csv")] == ["config"] * 2


def test_a_rerun_notices_new_moved_and_removed_scans(tmp_path, numbered):
    run_config(config := write_config(tmp_path, "scans", **numbered))
    (tmp_path / "scans/72P15_1924.png").rename(tmp_path / "scans/72P12.png")
    assert frames(run_config(config)) == [[87.5, 24, 87.75, 24.25], [87.75, 24, 88, 24.25]]
    (tmp_path / "scans").rename(tmp_path / "moved")
    rerun = run_config(write_config(tmp_path, "moved", **numbered))
    assert digests(rerun.output) == digests(run_config(config, tmp_path / "clean").output)


def test_a_corrected_index_is_kept_and_can_be_named_where_it_lies(tmp_path, numbered):
    index = run_config(config := write_config(tmp_path, "scans", **numbered)).output / "index.csv"
    corrected = index.read_text().replace("87.75,24,88,", "87.5,24,87.75,")
    index.write_text(corrected)
    assert "name it as `sheets`" in run_config(config).warnings[0]
    result = run_config(write_config(tmp_path, "out/index.csv", **numbered))
    assert (frames(result)[1], result.warnings) == ([87.5, 24, 87.75, 24.25], ())
    assert index.read_text() == corrected
    index.write_text(corrected.replace("87.5,24,87.75,", "87.25,24,87.5,"))
    assert frames(run_config(config))[1] == [87.25, 24, 87.5, 24.25]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({"crs": 4326}, {"crs": 4146}),
        ({"crs": 32645}, {"crs": 32645, "frame_crs": 4146}),
        ({"crs": 32645, "frame_crs": 4326}, {"crs": 32645, "frame_crs": 4146}),
    ],
)
def test_the_index_follows_a_corrected_datum(tmp_path, numbered, before, after):
    output = check_config(write_config(tmp_path, "scans", **numbered | before)).output
    for settings in (before, after):
        shutil.copy(output / "index.csv", tmp_path)
        result = run_config(write_config(tmp_path, "index.csv", **numbered | settings))
    place = in_wgs84(4146, (87.75 + DOT[0] / 4, 24.25 - DOT[1] / 4))
    assert miss_on_tiles(result.output, 11, place) < 31


def test_an_edited_index_of_polygons_is_noticed(tmp_path, numbered):
    config = write_config(tmp_path, "index.geojson", crs=4146, tiles={"zoom": 9}, grid="5'")
    for west in (87.747, 87.497):
        box = shapely.box(west, 24.001, west + 0.25, 24.251)
        feature = {
            "type": "Feature",
            "properties": {"label": "72P/16"},
            "geometry": box.__geo_interface__,
        }
        (tmp_path / "index.geojson").write_text(json.dumps({"features": [feature]}))
        result = run_config(config)
        assert frames(result) == [list(box.bounds)]
    (row,) = rows_of(result.output / "index.csv")
    assert (row["name"], row["index_crs"], "frame_crs" in row) == ("72P/16", "EPSG:4326", False)


def test_the_index_keeps_every_key_of_a_sheet(tmp_path):
    own = {
        "name": "=A/1",
        "mask": [[0, 0], [150.5, 0], [0, 150]],
        "dpi": 300,
        "mirrored": True,
        "frame_crs": "none",
        "check": "a.csv",
        "columns": {"source_x": "source_x", "source_y": 3},
        "pixel_to_local": {"models": ["affine", "similarity"], "outliers": "drop"},
    }
    (tmp_path / "empty.png").touch()
    x, y = ORIGIN
    corners = [[x + 100.125, y + 100], [x + 200, y + 99], [x + 199, y], [x + 101, y + 1]]
    sheets = [
        draw_sheet(tmp_path, "a", cell(0, 0), 1) | own,
        draw_sheet(tmp_path, "010", cell(1, 0), 1) | {"frame": corners},
        {"scan": "empty.png", "name": "Total"},
    ]
    before = load_config(config := write_config(tmp_path, sheets, frame_crs=25830))
    index = check_config(config).output / "index.csv"
    assert (index.parent / "sheets/=A-1.fit.json").exists()
    assert rows_of(index)[0]["name"] == "'=A/1"
    (tmp_path / "other").mkdir()
    after = load_config(write_config(tmp_path / "other", str(index), frame_crs=25830))
    assert [s.model_dump() for s in after.sheets] == [s.model_dump() for s in before.sheets]


def test_a_name_that_allows_two_frames_fails_where_nothing_decides(tmp_path):
    draw_framed(tmp_path / "n-44-12.png")
    (sheet,) = check_config(write_config(tmp_path, ".", crs=4284, numbering="imw")).sheets
    assert sheet.status == "failed"
    assert "83.5" in sheet.error


@pytest.mark.parametrize(("sign", "warned"), [(1, False), (-1, True)])
def test_a_box_in_a_local_grid_that_runs_south_is_queried(tmp_path, sign, warned):
    draw_framed(tmp_path / "s.png")
    local = np.array([(0, 0), (500, 0), (0, 500), (500, 500)])
    write_points(tmp_path / "net.csv", np.hstack([local, ORIGIN + sign * local]))
    sheets = [{"scan": "s.png", "frame": [0, 0, 400, 300]}]
    result = check_config(write_config(tmp_path, sheets, local_to_crs={"control": "net.csv"}))
    assert any("y runs south" in warning for warning in result.warnings) == warned


@pytest.mark.parametrize("degrees", [30, 90, 200])
def test_four_corners_place_a_turned_sheet(tmp_path, degrees):
    draw_framed(tmp_path / "s.png")
    turned = np.array([-48 + 36j, 48 + 36j, 48 - 36j, -48 - 36j]) * np.exp(1j * np.radians(degrees))
    corners = ORIGIN + np.column_stack([turned.real, turned.imag])
    sheet = {"scan": "s.png", "frame": corners.tolist()}
    result, miss = run_and_miss(tmp_path, [sheet], in_wgs84(25830, within(corners, *DOT)))
    assert miss < 0.05
    assert frames(result) == [corners.tolist()]


def keys_of(path):
    return [line.partition("  #")[0] for line in path.read_text().splitlines() if line[0] != "#"]


@pytest.mark.parametrize(
    ("names", "numbering"),
    [
        ("72P15_1924.jpg|72P16.pdf|legend.png", ["numbering: india"]),
        ("n-44-126.gif", ["numbering: imw"]),
        ("mtb-2848.jpg", ["numbering: tk25"]),
        ("plan_1936.jpg|B-12.tif|2848.png", []),
    ],
)
def test_init_writes_only_what_the_folder_needs(tmp_path, names, numbering):
    for name in names.split("|"):
        (tmp_path / name).touch()
    crs, *rest = keys_of(init_config(tmp_path))
    assert crs.startswith("crs: #")
    assert rest == [*numbering, "sheets: ."]


def test_init_takes_a_world_file_and_its_crs(tmp_path):
    draw_framed(tmp_path / "a.png")
    (tmp_path / "a.pgw").write_text("1\n0\n0\n-1\n726000.5\n4371999.5\n")
    (tmp_path / "a.prj").write_text(CRS(25830).to_wkt("WKT1_ESRI"))
    config = init_config(tmp_path)
    assert keys_of(config) == [
        'crs: "EPSG:25830"',
        "sheets:",
        '  - scan: "a.png"',
        '    control: "a.pgw"',
    ]
    assert check_config(config).sheets[0].status == "ok"

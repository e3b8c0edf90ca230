"""Joins are measured from the lines that cross them, on drawn stand-ins and real neighbours."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
import shapely

from sheetwarp import check_config
from sheetwarp.geodesy.mercator import HALF_WORLD
from sheetwarp.place.joins.neighbours import shared_edges
from support.mosaic_sheets import SEA, SIDE, StandIn, roads
from support.real_sheets import REAL_SHEETS
from support.series import ORIGIN, read_points, write_config, write_points
from support.shared import shared


def check(folder, sheets, **settings):
    return check_config(write_config(folder, [sheet.write(folder) for sheet in sheets], **settings))


@pytest.mark.parametrize(
    ("step", "other"),
    [
        (0, {}),
        (0.5, {"grid": (20, 7)}),
        (-0.5, {"pixel": 0.4, "turn": 92, "neatline": 0}),
        (5, {"paper": (200, 170, 130), "tint": SEA}),
    ],
)
def test_a_drawn_step_is_measured(tmp_path, step, other):
    first = StandIn(roads=roads(4), grid=other.get("grid"))
    result = check(tmp_path, [first, replace(first, column=1, step=step, **other)])
    (join,) = result.report()["joins"]
    assert (join["sheets"], join["verdict"]) == (["s0", "s1"], "match")
    assert 10 <= join["ties"] <= 16
    assert join["step"] == pytest.approx(abs(step), abs=0.1)
    assert result.sound


def test_an_unrelated_scan_is_a_mismatch_though_the_grids_meet(tmp_path):
    drawn = roads(5, edges=(SIDE, 2 * SIDE))
    sheets = [StandIn(column, roads=drawn, grid=(20, 10)) for column in range(3)]
    sheets[2] = replace(sheets[2], roads=roads(6, edges=(2 * SIDE,)))
    entries = [sheet.write(tmp_path) for sheet in sheets]
    for number, entry in enumerate(entries):
        entry["name"] = f"a&{number}"
    result = check_config(write_config(tmp_path, entries))
    assert [join.verdict for join in result.joins] == ["match", "mismatch"]
    assert [bool(sheet.doubts) for sheet in result.sheets] == [False, False, True]
    assert "mismatch" in result.verdict
    assert not result.sound
    page = (result.output / "report.html").read_text()
    assert 'class="join mismatch"' in page
    assert "a&amp;1 above, a&amp;2 below: mismatch" in page

    entries[2]["joins"] = "ignore"
    result = check_config(write_config(tmp_path, entries))
    assert len(result.joins) == 1
    assert result.sound


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({}, {}),
        ({"tint": SEA, "grid": (12, 5)},) * 2,
        ({"grid": (12, 5)}, {"grid": (15, 9)}),
        ({"roads": roads(7, 3), "grid": (50, 50)},) * 2,
        ({"roads": roads(7)}, {"tint": SEA}),
    ],
    ids=["blank", "sea with a grid", "two grids", "few roads", "land beside sea"],
)
def test_too_little_evidence_is_unknown(tmp_path, first, second):
    result = check(tmp_path, [StandIn(0, **first), StandIn(1, **second)])
    assert [(j.verdict, j.ties, j.step) for j in result.joins] == [("unknown", 0, None)]
    assert result.sound


def test_a_mirrored_scan_joins_across_the_antimeridian(tmp_path):
    drawn = roads(8)
    entries = [StandIn(column, roads=drawn, step=column).write(tmp_path) for column in (0, 1)]
    for entry in entries:
        shift = (
            np.array([HALF_WORLD - SIDE, 0]) - ORIGIN - [2 * HALF_WORLD * (entry is entries[1]), 0]
        )
        points = read_points(tmp_path / entry["control"]) + np.append([0, 0], shift)
        entry["frame"] = (np.array(entry["frame"]) + np.tile(shift, 2)).tolist()
        if entry is entries[1]:
            image = cv2.imread(str(tmp_path / entry["scan"]))
            cv2.imwrite(str(tmp_path / entry["scan"]), image[:, ::-1])
            points[:, 0], entry["mirrored"] = image.shape[1] - points[:, 0], True
        write_points(tmp_path / entry["control"], points)
    (join,) = check_config(write_config(tmp_path, entries, crs="EPSG:3857")).joins
    assert (join.verdict, join.step) == ("match", pytest.approx(1, abs=0.1))
    assert abs(join.place[0]) == pytest.approx(180)


def test_only_sheets_side_by_side_share_an_edge():
    boxes = [
        (0, 0, 1000, 1000),
        (1000, 500, 2000, 1500),  # half a side
        (-1000, -1000, 0, 0),  # a corner
        (-600, 200, 200, 1000),  # an overlap
        (HALF_WORLD - 1000, 0, HALF_WORLD, 1000),
        (-HALF_WORLD, 0, 1000 - HALF_WORLD, 1000),
    ]
    edges = shared_edges([shapely.box(*box) for box in boxes], [1] * len(boxes))
    assert [(edge.first, edge.second) for edge in edges] == [(0, 1), (4, 5)]
    assert np.allclose([edge.line.length for edge in edges], [500, 1000], atol=15)


def test_real_neighbours_match_and_the_wrong_way_round_do_not(tmp_path):
    north, south = (
        {"scan": str(shared(f"scans/{scan}")), "frame": list(frame)}
        for scan, _, frame, *_ in (REAL_SHEETS["72P/15"], REAL_SHEETS["72P/16"])
    )
    (join,) = check_config(write_config(tmp_path, [north, south], crs="EPSG:4146")).joins
    # The model-labelled features give 11 m, and are good to a pixel of 5.4 m.
    assert (join.verdict, join.step) == ("match", pytest.approx(11, abs=4))
    north["scan"], south["scan"] = south["scan"], north["scan"]
    (join,) = check_config(write_config(tmp_path, [north, south], crs="EPSG:4146")).joins
    assert join.verdict == "mismatch"

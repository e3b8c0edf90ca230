"""Whole runs of drawn stand-in scans whose paper undulates, or whose grid is out of register."""

import numpy as np
import pytest

from sheetwarp import check_config, read_saved_fit, run_config
from support.cockled_scan import CELL, MARGIN, PIXEL, CockledScan
from support.outputs import dark_centre, mosaic
from support.series import ORIGIN, write_config, write_points


def test_the_saved_fit_and_the_tiles_follow_the_paper(tmp_path):
    scan = CockledScan(cells=(10, 8))
    result = run_config(write_config(tmp_path, [scan.draw(tmp_path)], tiles={"zoom": 18}))
    chain = read_saved_fit(result.output / "sheets/cockled.fit.json").chain
    assert np.sqrt(np.mean(scan.misses(chain) ** 2)) < 0.4
    tiles = mosaic(result.output, 18)
    for node in [(2, 2), (5, 3), (7, 6), (3, 5)]:
        wanted = tiles.pixels(25830, *(ORIGIN + PIXEL * CELL * np.array(node)))
        # A crossing is symmetric, so the centre of its ink moves by half of its error.
        assert np.linalg.norm(dark_centre(tiles.image, *wanted, 8) - wanted) < 0.4


def test_an_offset_grid_is_reported_and_no_corner_is_dropped(tmp_path):
    scan = CockledScan(0, cells=(10, 8), plate=2.5)
    result = check_config(write_config(tmp_path, [scan.draw(tmp_path)]))
    fit = result.report()["sheets"][0]["pixel_to_local"]
    assert fit["grid_offset"]["pixels"] == pytest.approx([2.5, 0], abs=0.2)
    assert "off the neatline" in " ".join(result.sheets[0].warnings)
    assert all(point["used"] and not point["outlier"] for point in fit["points"])


def test_a_users_check_point_that_is_far_out_stands_in_the_verdict(tmp_path):
    scan = CockledScan(0, cells=(10, 8))
    pixels = scan.mid_cells[[3, 30, 60]]
    write_points(
        tmp_path / "check.csv", np.hstack([pixels, scan.place(pixels) + 49 * np.eye(3, 2, -2)])
    )
    sheet = scan.draw(tmp_path) | {"check": "check.csv"}
    result = check_config(write_config(tmp_path, [sheet], tolerance=0.5))
    assert result.sheets[0].outliers == ("P3",)
    assert "P3 is an outlier" in result.verdict


@pytest.mark.parametrize("policy", ["flag", "drop"])
def test_a_users_control_point_obeys_the_policy_on_a_detected_sheet(tmp_path, policy):
    scan = CockledScan(0, cells=(4, 3))
    pixels = MARGIN + np.array(
        [[30, 30], [370, 40], [360, 260], [40, 270], [150, 150], [250, 60.0]]
    )
    write_points(
        tmp_path / "own.csv", np.hstack([pixels, scan.place(pixels) + 6 * np.eye(6, 2, -5)])
    )
    sheet = scan.draw(tmp_path) | {"control": "own.csv"}
    result = check_config(write_config(tmp_path, [sheet], pixel_to_local={"outliers": policy}))
    (entry,) = result.report()["sheets"]
    wrong = [(p["id"], p["used"]) for p in entry["pixel_to_local"]["points"] if p["outlier"]]
    assert entry["detection"]
    assert (wrong, result.sheets[0].outliers) == ([("P6", policy == "flag")], ("P6",))

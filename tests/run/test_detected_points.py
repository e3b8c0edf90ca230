"""Detected points in a run: cached, offered as a table, and taken back corrected."""

import csv
import shutil

import numpy as np
import pytest

from sheetwarp import check_config
from support.series import write_config, write_points
from support.shared import ROOT


@pytest.fixture
def sheet():
    with (ROOT / "data/valencia-series/index.csv").open() as index:
        row = next(csv.DictReader(index))
    frame = [float(row[edge]) for edge in ("xmin", "ymin", "xmax", "ymax")]
    scan = str(ROOT / "data/valencia-series" / row["scan"])
    return {"name": "A1", "scan": scan, "frame": frame, "grid": 50}


def points_of(folder, sheet, **settings):
    result = check_config(write_config(folder, [sheet], **settings))
    return {row["id"]: row for row in result.report()["sheets"][0]["pixel_to_local"]["points"]}


def test_a_new_tolerance_does_not_detect_again(tmp_path, sheet, monkeypatch, unexpected_faults):
    first = points_of(tmp_path, sheet)
    monkeypatch.setattr("sheetwarp.detect.control.detect_control", None)
    assert points_of(tmp_path, sheet, tolerance=1).keys() == first.keys()
    assert check_config(write_config(tmp_path, [sheet | {"grid": 100}])).failed
    assert "not callable" in str(unexpected_faults.pop())


def test_a_corrected_table_is_kept_and_used_as_it_stands(tmp_path, sheet):
    first, table = points_of(tmp_path, sheet), tmp_path / "out/sheets/A1.detected.csv"
    header, *rows = table.read_text().splitlines()
    deleted = rows.pop(30).split(",")[0]
    table.write_text("\n".join([header, *rows]))
    corrected = shutil.copy(table, tmp_path / "copy.csv").read_bytes()
    assert "was changed" in check_config(tmp_path / "map.yaml").warnings[0]

    again = points_of(tmp_path, sheet | {"control": "out/sheets/A1.detected.csv"})
    assert again.keys() == first.keys() - {deleted}
    assert all(row["used"] == first[name]["used"] for name, row in again.items())
    assert table.read_bytes() == corrected


def test_rough_given_points_only_start_the_search(tmp_path, sheet):
    first = points_of(tmp_path, sheet)
    crosses = [row for name, row in first.items() if "_y" in name]
    chosen = np.random.default_rng(0).choice(crosses, 5, replace=False)
    rough = [
        [*np.add(row["source"], 3 * (-1) ** n), *row["target"]] for n, row in enumerate(chosen)
    ]
    write_points(tmp_path / "rough.csv", rough)
    again = points_of(tmp_path, sheet | {"control": "rough.csv"})
    assert [name for name, row in again.items() if name[0] == "P" and not row["used"]] == [
        "P1",
        "P2",
        "P3",
        "P4",
        "P5",
    ]
    misses = [
        np.subtract(again[row["id"]]["source"], row["source"])
        for row in crosses
        if row["id"] in again
    ]
    assert len(misses) > 0.9 * 9**2
    assert np.sqrt(np.mean(np.square(misses))) < 0.1


def test_a_grid_that_misses_the_sheet_is_warned_of(tmp_path, sheet):
    (result,) = check_config(write_config(tmp_path, [sheet | {"grid": 20000}])).sheets
    assert "No line of `grid`" in " ".join(result.warnings)


@pytest.mark.parametrize("mark", ["as written", "as the first release wrote it"])
def test_a_detected_table_is_known_under_any_name(tmp_path, sheet, mark):
    first = points_of(tmp_path, sheet)
    rows = list(csv.reader((tmp_path / "out/sheets/A1.detected.csv").read_text().splitlines()))
    assert rows[0][-1] == "detected"
    if mark == "as written":
        rows[1:] = [[f"P{number}", *row[1:]] for number, row in enumerate(rows[1:])]
    else:
        rows = [row[:-1] for row in rows]
    (tmp_path / "mine.csv").write_text("\n".join(map(",".join, rows)))
    result = check_config(write_config(tmp_path, [sheet | {"control": "mine.csv"}]))
    (entry,) = result.report()["sheets"]
    assert entry["detection"] is None
    assert len(entry["pixel_to_local"]["points"]) == len(first)


def test_a_users_ids_that_look_like_ours_do_not_switch_detection_off(tmp_path, sheet):
    crosses = [row for name, row in points_of(tmp_path, sheet).items() if "_y" in name][::15]
    lines = ["id,source_x,source_y,target_x,target_y"]
    for number, row in enumerate(crosses, 1):
        lines.append(",".join(map(str, [f"x{number}_y1", *row["source"], *row["target"]])))
    (tmp_path / "mine.csv").write_text("\n".join(lines))
    assert len(points_of(tmp_path, sheet | {"control": "mine.csv"})) > 0.9 * 9**2

import errno
from pathlib import Path

import numpy as np
import pytest
import yaml

from support.editor import Editor, files_in
from support.marked_plan import CONTROL, CRS, HEADER, MARKUP, pixel, write_project

ROWS = [[f"P{number}", *pixel(*place), *place] for number, place in enumerate(CONTROL)]


def table(header, rows):
    return "".join(",".join(map(str, row)) + "\n" for row in [header, *rows])


def edit_once(config):
    editor = Editor(config)
    editor.points[0]["source"][0] += 1
    return editor


def changes(before, folder):
    after = files_in(folder)
    return {name for name in before | after if before.get(name) != after.get(name)}


def test_native_tables_are_saved_in_place_and_every_version_is_kept(tmp_path):
    config = write_project(tmp_path)
    (tmp_path / "control.csv").chmod(0o640)
    before = files_in(tmp_path)
    editor = edit_once(config)
    assert editor.save() is None
    second = (tmp_path / "control.csv").read_bytes()
    del editor.points[1]
    assert editor.save() is None
    assert Editor(config).points == editor.points
    assert (tmp_path / "control.csv.1.bak").read_bytes() == before["control.csv"]
    assert (tmp_path / "control.csv.2.bak").read_bytes() == second
    assert (tmp_path / "control.csv").stat().st_mode & 0o777 == 0o640
    assert config.read_bytes() == before["map.yaml"]


QGIS = ["mapX", "mapY", "sourceX", "sourceY", "enable"]
NOT_OURS = {
    "QGIS": table(QGIS, [[east, north, x, -y, 1] for _, x, y, east, north in ROWS]),
    "another column": table([*HEADER, "note"], [[*row, "church"] for row in ROWS]),
    "a comment": "# Measured in May\n" + table(HEADER, ROWS),
    "semicolons": table(HEADER, ROWS).replace(",", ";"),
}


@pytest.mark.parametrize("kind", NOT_OURS)
def test_any_other_file_is_left_alone(tmp_path, kind):
    config = write_project(tmp_path)
    (tmp_path / "control.csv").write_text(NOT_OURS[kind])
    before = files_in(tmp_path)
    editor = edit_once(config)
    assert editor.save() is None
    saved = {"map-edits/Plan-control.csv", "map-edits/Plan-check.csv"}
    assert changes(before, tmp_path) == {"map.yaml", "map.yaml.1.bak", *saved}
    assert config.read_bytes() == before["map.yaml"] + b"edits: map-edits\n"
    assert Editor(config).points == editor.points


def test_a_table_that_two_sheets_share_is_left_alone(tmp_path):
    sheets = [
        {"name": name, "scan": "plan.png", "control": "control.csv"} for name in ("Plan", "B")
    ]
    config = write_project(tmp_path, sheets=sheets)
    others = Editor(config, "B").points
    assert edit_once(config).save() is None
    assert Editor(config, "B").points == others != Editor(config).points


def test_check_points_come_and_go(tmp_path):
    config = write_project(tmp_path, sheet={"check": None})
    editor = Editor(config)
    for role in ("check", "control"):
        editor.points[-1]["role"] = role
        assert editor.save() is None
        assert Editor(config).points == editor.points


def test_a_folder_that_is_already_there_is_not_taken(tmp_path):
    config = write_project(tmp_path, sheet={"control": None, "frame": None})
    (tmp_path / "map-edits").mkdir()
    assert edit_once(config).save() is None
    assert yaml.safe_load(config.read_text())["edits"] == "map-edits-2"


def test_another_programs_file_in_the_edits_folder_is_not_overwritten(tmp_path):
    config = write_project(tmp_path, edits=".")
    (tmp_path / "Plan-control.csv").write_text(NOT_OURS["QGIS"])
    before = files_in(tmp_path)
    assert "nothing was saved" in edit_once(config).save()
    assert files_in(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("control.csv", "P1", "Q1"), ("check.csv", "C1", "D1"), ("map.yaml", CRS, "EPSG:32630")],
)
def test_a_change_on_disk_is_not_overwritten(tmp_path, name, old, new):
    editor = edit_once(write_project(tmp_path))
    (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
    before = files_in(tmp_path)
    assert "changed on disk" in editor.save()
    assert files_in(tmp_path) == before


def test_the_second_of_two_editors_does_not_overwrite_the_first(tmp_path):
    config = write_project(tmp_path, sheet={"control": None, "frame": None})
    first, second = edit_once(config), edit_once(config)
    assert first.save() is None
    assert "changed on disk" in second.save()


def test_a_comment_written_meanwhile_is_kept(tmp_path):
    config = write_project(tmp_path, sheet={"control": None, "frame": None})
    editor = edit_once(config)
    config.write_text(text := config.read_text() + "# Ask about the scale\n")
    assert editor.save() is None
    assert config.read_text() == text + "edits: map-edits\n"


def test_a_full_disk_changes_nothing(tmp_path, monkeypatch):
    editor = edit_once(write_project(tmp_path))
    before, room = files_in(tmp_path), iter([True, False])
    write_bytes = Path.write_bytes

    def write_until_full(path, data):
        if not next(room):
            write_bytes(path, data[:10])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_bytes(path, data)

    monkeypatch.setattr(Path, "write_bytes", write_until_full)
    assert "No space left" in editor.save()
    assert files_in(tmp_path) == before


def test_an_id_is_not_saved_twice(tmp_path):
    editor = Editor(write_project(tmp_path))
    editor.points[1]["id"] = "P1"
    assert "two points have the id 'P1'" in editor.save()


def test_whatever_is_saved_reads_back_the_same(tmp_path):
    config, random = write_project(tmp_path), np.random.default_rng(3)
    ids = [MARKUP, "=1+1", "#4", "a,b", "a;b;c;d;e;f", 'say "x"', "Túria", "007", "'", "id", "-"]
    for count in (*range(len(ids) + 1), 0):
        editor = Editor(config)
        editor.points = [
            {
                "id": str(name),
                "source": random.uniform(0, 900, 2).round(random.integers(5)).tolist(),
                "target": random.uniform(-999, 999, 2).round(3).tolist(),
                "role": "control",
                "enabled": bool(random.integers(3)),
                "weight": float(random.choice([1, 0.25])),
            }
            for name in random.permutation(ids)[:count]
        ]
        assert editor.save() is None
        assert Editor(config).points == editor.points

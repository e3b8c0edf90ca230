"""Printed coordinates in a run, on small drawn stand-in scans."""

import logging

import numpy as np
import pytest
import yaml
from PIL import Image

from sheetwarp import check_config, run_config
from sheetwarp.detect.labels import read
from support import command
from support.labelled_sheets import Style, draw_sheet, model_folder, turned

WEST, EAST = (36, 55, 36.5, 55 + 1 / 3), (36.5, 55, 37, 55 + 1 / 3)
STYLE = Style(side_mm=230, dpi=130, type_mm=2.4)


@pytest.fixture(scope="module")
def drawn():
    return {frame: draw_sheet(frame, STYLE) for frame in (WEST, EAST)}


@pytest.fixture
def readings(monkeypatch):
    """Grows by one for each time that a scan is read."""
    calls, original = [], read.read_labels
    monkeypatch.setattr(read, "read_labels", lambda *given: calls.append(1) or original(*given))
    return calls


def save(folder, name, image):
    (folder / "scans").mkdir(exist_ok=True)
    Image.fromarray(image).save(folder / f"scans/{name}.jpg", quality=90)
    return {"scan": f"scans/{name}.jpg"}


def config(folder, sheets, **keys):
    tree = {"crs": "EPSG:4284", "label_models": str(model_folder()), "sheets": sheets} | keys
    tree = {key: value for key, value in tree.items() if value is not None}
    (folder / "map.yaml").write_text(yaml.safe_dump(tree))
    return folder / "map.yaml"


def pixel_of(entry, target):
    points = entry["pixel_to_local"]["points"]
    return next(point["source"] for point in points if np.allclose(point["target"], target))


def test_a_folder_is_placed_with_nothing_typed_and_read_once(drawn, tmp_path, readings):
    save(tmp_path, "west", drawn[WEST][0])
    image, corners = turned(*drawn[EAST], 1)
    save(tmp_path, "east", image)
    result = run_config(config(tmp_path, "scans", tiles={"zoom": 8}))
    east, west = result.report()["sheets"]
    assert result.sound and "confirm" not in result.verdict
    assert (west["frame"]["source"], west["labels"]["verdict"]) == ("labels", "agree")
    assert west["frame"]["values"] == pytest.approx(WEST)
    assert {"corner": "NW", "axis": "x"}.items() <= west["labels"]["read"][0].items()
    assert pixel_of(east, (EAST[0], EAST[3])) == pytest.approx(corners[1], abs=1.5)
    assert "36.5" in (result.output / "index.csv").read_text()
    assert (result.output / "report.html").read_text().count('class="labels') == 2

    assert run_config(config(tmp_path, "scans", tiles={"zoom": 8}, tolerance=500)).sound
    assert len(readings) == 2


@pytest.mark.parametrize("quarters", [2, 3])
def test_a_turned_scan_with_a_frame_is_placed_the_right_way_up(drawn, tmp_path, quarters):
    image, corners = turned(*drawn[WEST], quarters)
    sheet = save(tmp_path, "west", image) | {"frame": list(WEST)}
    (entry,) = check_config(config(tmp_path, [sheet])).report()["sheets"]
    assert (entry["labels"]["verdict"], entry["labels"]["turn"]) == ("agree", 90 * quarters)
    assert pixel_of(entry, (WEST[0], WEST[3])) == pytest.approx(corners[quarters], abs=1.5)


def test_a_neighbours_frame_is_a_warning_with_both_frames_and_fails_strict(drawn, tmp_path):
    sheet = save(tmp_path, "west", drawn[WEST][0]) | {"frame": list(EAST)}
    done = command.sheetwarp("check", config(tmp_path, [sheet]), "--strict")
    assert done.returncode == 1
    assert "[36.5, 55, 37, 55.33" in done.stderr
    assert "[36, 55, 36.5, 55.33" in done.stderr
    assert "has printed coordinates that disagree with the frame" in done.stdout

    ignored = check_config(config(tmp_path, [sheet | {"labels": "ignore"}]))
    assert ignored.sound
    assert ignored.report()["sheets"][0]["labels"] is None


@pytest.mark.parametrize(
    ("shift", "said", "sound"), [(5, "all lie 5°00′ west", False), (-53 / 3, "from Ferro", True)]
)
def test_an_offset_that_the_series_shares_is_said_once(drawn, tmp_path, shift, said, sound):
    sheets = [
        save(tmp_path, name, drawn[frame][0])
        | {"frame": np.add(frame, [shift, 0, shift, 0]).tolist()}
        for name, frame in (("west", WEST), ("east", EAST))
    ]
    result = check_config(config(tmp_path, sheets, crs="EPSG:4326"))
    (warning,) = result.warnings
    assert said in warning
    assert not any("printed" in text for sheet in result.sheets for text in sheet.warnings)
    assert result.sound == sound


def test_labels_that_settle_nothing_fail_a_sheet_without_a_frame_and_no_other(drawn, tmp_path):
    image, corners = drawn[WEST][0].copy(), drawn[WEST][1].astype(int)
    image[corners[3, 1] + 3 :] = image[corners[3, 1] - 20 :, : corners[3, 0] - 3] = image[0, 0]
    image[:, corners[2, 0] + 3 :] = image[0, 0]
    sheets = [
        save(tmp_path, "bare", image),
        save(tmp_path, "framed", image) | {"frame": list(WEST)},
    ]
    result = check_config(config(tmp_path, sheets))
    bare, framed = result.sheets
    assert "do not settle one. Read at its corners: NW “36°" in bare.error
    assert (framed.status, framed.doubts) == ("ok", ())
    assert [entry["labels"]["verdict"] for entry in result.report()["sheets"]] == ["unread"] * 2


def test_the_labels_choose_between_the_frames_that_a_name_allows(drawn, tmp_path):
    # N-37-37 can only be a 1:100,000 sheet, but N-37-25 may be the 1:200,000 sheet XXV too.
    frame = (36, 55, 36.5, 55 + 1 / 3)
    save(tmp_path, "n-37-25", drawn[frame][0])
    (entry,) = check_config(config(tmp_path, "scans", numbering="imw")).report()["sheets"]
    assert entry["frame"]["values"] == pytest.approx(frame)
    assert (entry["frame"]["source"], entry["labels"]["verdict"]) == ("numbering", "agree")


def test_control_points_are_checked_on_request(drawn, tmp_path):
    image, corners = drawn[WEST]
    targets = [(36, WEST[3]), (36.5, WEST[3]), (36.5, 55), (36, 55)]
    rows = np.column_stack([corners, np.roll(targets, 2, axis=0)])
    header = "source_x,source_y,target_x,target_y"
    np.savetxt(tmp_path / "points.csv", rows, "%.8f", ",", header=header, comments="")
    sheet = save(tmp_path, "west", image) | {"frame": list(WEST), "control": "points.csv"}
    assert check_config(config(tmp_path, [sheet])).report()["sheets"][0]["labels"] is None
    (checked,) = check_config(config(tmp_path, [sheet], labels="check")).sheets
    assert checked.doubts
    assert "other corners" in checked.warnings[-1]


def test_without_models_it_is_said_once_and_unread_is_not_kept(
    drawn, tmp_path, monkeypatch, caplog
):
    monkeypatch.delenv("SHEETWARP_LABEL_MODELS")
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    sheet = save(tmp_path, "west", drawn[WEST][0]) | {"frame": list(EAST)}
    path = config(tmp_path, [sheet], label_models=None, tiles={"zoom": 8})
    result = run_config(path)
    (said,) = [record for record in caplog.records if record.levelno == logging.WARNING]
    assert "not read" in said.getMessage()
    assert result.sound
    assert "that no printed coordinates confirm" in result.verdict
    assert result.report()["sheets"][0]["labels"]["verdict"] == "unread"

    monkeypatch.setenv("SHEETWARP_LABEL_MODELS", str(model_folder()))
    assert run_config(path).report()["sheets"][0]["labels"]["verdict"] == "disagree"

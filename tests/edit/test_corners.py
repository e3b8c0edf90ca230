"""Corners, frames and crossings, asked for as the page does."""

import numpy as np
import pytest
from PIL import Image

from sheetwarp import check_config
from support.editor import (
    DOUBT,
    ONE_SHEET_EAST,
    PRINTED,
    Editor,
    doubt_every_reading,
    files_in,
    labelled_project,
    labelled_stand_in,
)
from support.labelled_sheets import turned
from support.series import write_config
from support.worn_sheet import CORNERS, FRAME, pixels_of, rough_clicks, worn_project


def clicks(places):
    return [{"at": at} for at in np.asarray(places).tolist()]


def take(editor, frame, corners=None):
    """Detect, and return what the page would save besides the points."""
    found = editor.ask("detect", frame=frame, corners=corners, printed=corners is None).json
    editor.points = found["points"]
    return {key: found[key] for key in ("frame", "detected")}


def pixel_of(result, target):
    points = result.report()["sheets"][0]["pixel_to_local"]["points"]
    return next(point["source"] for point in points if np.allclose(point["target"], target))


@pytest.fixture(scope="module")
def worn(tmp_path_factory):
    return Editor(worn_project(tmp_path_factory.mktemp("worn")), "Worn")


@pytest.mark.parametrize("seed", range(5))
def test_clicks_snap_in_any_order(worn, seed):
    order = np.random.default_rng(seed).permutation(4)
    corners = worn.ask("corners", corners=clicks(rough_clicks(seed)[order])).json["corners"]
    assert [c["at"] for c in corners] == pytest.approx(pixels_of(CORNERS)[order], abs=0.3)


def test_a_click_on_bare_paper_stays_and_says_so(worn):
    places = np.vstack([rough_clicks(0)[:3], (200, 790)])
    corners = worn.ask("corners", corners=clicks(places)).json["corners"]
    assert [corner["snapped"] for corner in corners] == [True, True, True, False]
    assert corners[3]["at"] == [200, 790]


@pytest.mark.parametrize("fourth", [(110, 95), (900, 300)])
def test_clicks_that_go_round_nothing_are_refused(worn, fourth):
    places = np.vstack([pixels_of(CORNERS[:3]), fourth])
    assert "do not go round" in worn.ask("corners", corners=clicks(places)).json["error"]


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        (["1", "", "2", "3"], "South is empty"),
        (["5", "1", "2", "3"], "must be less"),
        (["0°21'W", "39", "1", "40"], "these are angles"),
        (["west", "1", "2", "3"], "'west' is not a number"),
    ],
)
def test_typed_edges_that_make_no_frame(worn, edges, message):
    assert message in worn.ask("frame", edges=edges).json["error"]


@pytest.mark.parametrize(
    ("more", "degrees"), [("", ""), (" +towgs84=0,0,0", ""), (" +pm=paris", ", from Paris")]
)
def test_systems_without_a_name_are_described(tmp_path, more, degrees):
    crs = f"+proj=aeqd +lat_0=48.8 +lon_0=2.3 +ellps=GRS80{more}"
    Image.new("L", (64, 64)).save(tmp_path / "blank.png")
    sheet = {"name": "Plan", "scan": "blank.png", "labels": "ignore"}
    editor = Editor(write_config(tmp_path, [sheet], crs=crs, allow_ballpark=True))
    own, angles = editor.sheet["frame_systems"]
    assert own == {"crs": None, "name": f"Azimuthal Equidistant on GRS 1980{degrees}"}
    assert angles["name"] == f"longitude and latitude on GRS 1980{degrees}"
    frame = editor.ask("frame", edges=["2", "48", "3", "49"], crs=angles["crs"]).json
    assert frame["text"].endswith(f" in {angles['name']}")
    assert editor.client.get("/api/series").json["coordinates"] == f"In {own['name']}"


def test_a_scan_on_its_side_is_placed_by_a_typed_frame(tmp_path):
    config = worn_project(tmp_path, frame=None)
    scan = Image.open(tmp_path / "worn-stand-in.png")
    scan.transpose(Image.Transpose.ROTATE_270).save(tmp_path / "worn-stand-in.png")
    x, y = pixels_of(CORNERS).T
    corners, editor = np.column_stack([scan.height - y, x]), Editor(config, "Worn")
    frame = editor.ask("frame", edges=list(map(str, FRAME)), turn=1).json
    assert editor.save(**take(editor, frame, corners.tolist())) is None
    assert pixel_of(check_config(config), CORNERS[0]) == pytest.approx(corners[0], abs=0.3)
    assert Editor(config, "Worn").sheet["frame"] == frame


@pytest.mark.parametrize("grid", [100, None])
def test_a_click_snaps_only_where_the_scan_has_a_crossing(tmp_path, grid):
    editor = Editor(worn_project(tmp_path, grid=grid), "Worn")
    editor.points = [
        {"id": str(n), "source": (pixels_of(at) + 1).tolist(), "target": at.tolist()}
        for n, at in enumerate(CORNERS)
    ]

    def crossing(place):
        return editor.ask("crossing", at=(pixels_of(place) + np.array([9, -7])).tolist()).json

    found = crossing((726300, 4372100))["crossing"]
    assert found["target"] == [726300, 4372100]
    assert found["source"] == pytest.approx(pixels_of(found["target"]), abs=0.3)
    assert crossing((726350, 4372150)) == crossing((726300, 4372000)) == {"crossing": None}


@pytest.fixture(scope="module")
def labelled():
    return labelled_stand_in()


@pytest.mark.parametrize("has_table", [False, True])
def test_a_disagreement_offers_the_frame_that_was_read(labelled, tmp_path, has_table):
    image, corners = labelled
    config = labelled_project(tmp_path, image, frame=ONE_SHEET_EAST, labels="check")
    if has_table:
        assert Editor(config).save() is None
    assert not check_config(config).sound
    editor = Editor(config)
    assert editor.sheet["printed_frame"]["edges"] == ["36°00'", "55°00'", "36°30'", "55°20'"]
    assert editor.sheet["printed_doubt"] is None
    assert editor.save(**take(editor, editor.sheet["printed_frame"])) is None
    assert ("Plan-control.csv" in files_in(tmp_path / "map-edits")) == has_table
    result = check_config(config)
    assert result.report()["sheets"][0]["labels"]["verdict"] == "agree"
    assert pixel_of(result, (PRINTED[0], PRINTED[3])) == pytest.approx(corners[0], abs=1.5)


def test_a_doubt_outlasts_the_run_that_had_it(labelled, tmp_path, monkeypatch):
    config = labelled_project(tmp_path, labelled[0])
    doubt_every_reading(monkeypatch)
    assert check_config(config, workers=1).failed
    monkeypatch.setattr("sheetwarp.detect.labels.read.read_labels", pytest.fail)
    sheet = Editor(config).sheet
    assert sheet["printed_frame"] and not sheet["frame"]
    assert sheet["printed_doubt"] == DOUBT


def test_labels_give_the_frame_and_the_way_up(labelled, tmp_path, monkeypatch):
    image, corners = turned(*labelled, 2)
    check_config(config := labelled_project(tmp_path, image))
    with monkeypatch.context() as patch:
        patch.setattr("sheetwarp.detect.labels.read.read_labels", pytest.fail)
        editor = Editor(config)
    frame = editor.sheet["frame"]
    assert frame["turn"] == 2
    assert (
        editor.ask("labels", corners=clicks(corners)).json["frame"]["corners"] == frame["corners"]
    )
    assert editor.save(frame=frame, mask=[[[0, 0], [900, 0], [0, 900]]]) is None
    assert set(files_in(tmp_path / "map-edits")) == {"Plan-mask.json"}
    # A sheet with a table takes no frame from its labels, so the frame is saved with the points.
    editor.points[0]["source"][0] += 0.1
    assert editor.save(frame=frame) is None
    assert check_config(config).report()["sheets"][0]["frame"]["values"] == frame["corners"]

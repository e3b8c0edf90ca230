"""The preview's tiles, and what the editor takes from the last run."""

import shutil

import cv2
import numpy as np
import pytest

from sheetwarp import check_config, run_config
from sheetwarp.resources import bundled
from sheetwarp.run.output import holding
from support.editor import Editor, files_in
from support.marked_plan import write_project
from support.series import cell, draw_sheet, speckled, write_config


def decoded(png):
    return cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_UNCHANGED)


def assert_shows(editor, token, tiles):
    """The token's tiles are those in a run's folder."""
    paths = list(tiles.glob("*/*/*.png"))
    assert len(paths) > 1
    for path in paths:
        png = editor.client.get(f"/preview/{token}/{path.relative_to(tiles).as_posix()}").data
        # A run draws larger blocks, so its places differ by the lattice's error of 0.02 px.
        assert cv2.absdiff(decoded(png), decoded(path.read_bytes())).max() <= 5


def test_the_preview_is_the_next_runs_tiles(tmp_path):
    sheet = draw_sheet(tmp_path, "A", cell(0, 0), 0.25, paint=speckled(1)) | {"name": "A/1"}
    config = write_config(tmp_path, [sheet], tiles={"zoom": 19})
    editor, mask = Editor(config, "A/1"), [[[0, 0], [400, 30], [380, 400], [10, 300]]]
    before = editor.ask("fit").json["preview"]
    for point in editor.points:
        point["target"][0] += 3
    fit = editor.ask("fit", mask=mask).json
    assert fit["preview"] != before
    editor.save(mask=mask)
    result = run_config(config)
    assert_shows(editor, fit["preview"], result.output / "tiles")
    assert fit["ground_error"] == vars(result.sheets[0].ground_error)


@pytest.mark.parametrize("tile", ["unknown/1/0/0", "{}/99/0/0", "{}/1/2/0"])
def test_no_other_tile_is_drawn(tmp_path, tile):
    editor = Editor(write_project(tmp_path))
    token = editor.ask("fit").json["preview"]
    assert editor.client.get(f"/preview/{tile.format(token)}.png").status_code == 404


def test_neighbours_are_the_placed_sheets_that_adjoin(tmp_path):
    places = {"Own": (0, 0), "East": (1, 0), "Aslant": (1, 1), "Far": (3, 0), "Lost": (0, 1)}
    sheets = [
        draw_sheet(tmp_path, n, cell(*at), 0.5, paint=speckled(1)) for n, at in places.items()
    ]
    (tmp_path / "Lost.png").unlink()
    editor = Editor(write_config(tmp_path, sheets), "Own")
    outline = editor.ask("fit").json["outline"]
    neighbours = editor.ask("neighbours", outline=outline).json["neighbours"]
    assert [neighbour["name"] for neighbour in neighbours] == ["East", "Aslant"]
    alone = run_config(write_config(tmp_path, sheets[1:2], tiles={"zoom": 18}))
    assert_shows(editor, neighbours[0]["preview"], alone.output / "tiles")


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    """Two detected stand-ins that adjoin, and one whose frame is wrong, after a run."""
    folder = tmp_path_factory.mktemp("series")
    data = shutil.copytree(bundled("data") / "valencia-series", folder / "scans")
    rows = [line.split(",") for line in (data / "index.csv").read_text().splitlines()[1:4]]
    sheets = [{"name": n, "scan": f"scans/{scan}", "frame": frame} for n, scan, *frame in rows]
    sheets[2]["frame"][2] = str(float(sheets[2]["frame"][2]) + 300)
    config = write_config(folder, sheets, grid=50)
    assert [sheet.name for sheet in check_config(config).failed] == ["A3"]
    return config


def test_it_opens_from_the_last_run_without_detecting_or_writing(checked, monkeypatch):
    monkeypatch.setattr("sheetwarp.detect.control.detect_control", pytest.fail)
    with holding(checked.parent / "out"):
        before = files_in(checked.parent)
        editor, refused = Editor(checked, "A1"), Editor(checked, "A3")
        outline = editor.ask("fit").json["outline"]
        [neighbour] = editor.ask("neighbours", outline=outline).json["neighbours"]
        assert files_in(checked.parent) == before
    assert len(editor.points) > 50
    assert neighbour["name"] == editor.sheet["joins"][0]["neighbour"] == "A2"
    report = (checked.parent / "out/report.json").read_text()
    assert refused.sheet["refusal"]["reason"][1:30] in report
    assert refused.sheet["refusal"]["picture"].startswith("data:image/jpeg;base64,/9j/")


def test_a_mask_leaves_detection_on_and_corrected_marks_say_that_they_were_detected(
    checked, tmp_path
):
    config = shutil.copytree(checked.parent, tmp_path / "copy") / checked.name
    editor, edits = Editor(config, "A1"), config.parent / "map-edits"
    for size in (900, 1000):
        assert editor.save(mask=[[[0, 0], [size, 0], [0, size]]]) is None
    assert set(files_in(edits)) == {"A1-mask.json", "A1-mask.json.1.bak"}
    editor.points[9]["source"][0] += 0.2
    fit = editor.ask("fit").json
    assert editor.save() is None
    assert (edits / "A1-control.csv").read_text().splitlines()[0].endswith(",detected")
    assert fit["ground_error"] == vars(check_config(config).sheets[0].ground_error)


def test_a_changed_frame_is_not_met_with_the_old_refusal(checked, tmp_path):
    config = shutil.copytree(checked.parent, tmp_path / "copy") / checked.name
    wrong = Editor(config, "A3").sheet["frame"]["edges"][2]
    config.write_text(config.read_text().replace(f"{wrong}.0", str(float(wrong) - 300)))
    assert Editor(config, "A3").sheet["refusal"] is None

"""The masks and frames that the editor saves."""

import json

import pytest

from sheetwarp import InputError, check_config, run_config
from support.editor import Editor, files_in
from support.marked_plan import CRS, FRAME, pixel, write_project
from support.outputs import digests, mosaic


def ring(west, south, east, north):
    """In metres from the frame's south-west corner."""
    corners = [(west, south), (east, south), (east, north), (west, north)]
    return [list(pixel(FRAME[0] + x, FRAME[1] + y)) for x, y in corners]


MASK = [ring(20, 20, 180, 180), ring(60, 60, 100, 100)]
ZOOM = {"tiles": {"zoom": 17}, "geotiff": False}


def is_drawn(out, x, y):
    tiles = mosaic(out, 17)
    column, row = map(int, tiles.pixels(CRS, FRAME[0] + x, FRAME[1] + y))
    return bool(tiles.image[row, column, 3])


def test_a_rerun_follows_each_saved_mask_and_the_points_stay_untouched(tmp_path):
    config = write_project(tmp_path, **ZOOM)
    out = run_config(config).output
    editor, table = Editor(config), (tmp_path / "control.csv").read_bytes()
    for mask, drawn in [(MASK, [False, True, False]), (MASK[:1], [False, True, True])]:
        assert editor.save(mask=mask) is None
        run_config(config)
        assert [is_drawn(out, at, at) for at in (15, 40, 80)] == drawn
        assert Editor(config).sheet["mask"] == mask
    assert digests(out) == digests(run_config(config, tmp_path / "clean").output)
    assert (tmp_path / "control.csv").read_bytes() == table
    assert set(files_in(tmp_path / "map-edits")) == {"Plan-mask.json", "Plan-mask.json.1.bak"}
    earlier = json.loads((tmp_path / "map-edits/Plan-mask.json.1.bak").read_text())
    assert earlier == {"version": 1, "mask": MASK}


def test_the_configs_mask_can_be_taken_away(tmp_path):
    config = write_project(tmp_path, sheet={"mask": MASK}, **ZOOM)
    editor = Editor(config)
    assert editor.sheet["mask"] == MASK
    assert editor.save(mask=[]) is None
    assert is_drawn(run_config(config).output, 80, 80)


def test_a_request_without_a_mask_leaves_it(tmp_path):
    editor = Editor(write_project(tmp_path))
    assert editor.save(mask=MASK) is None
    del editor.points[0]
    assert editor.save() is None
    assert Editor(tmp_path / "map.yaml").sheet["mask"] == MASK


@pytest.mark.parametrize(
    ("mask", "cause"),
    [
        ([[MASK[0][n] for n in (0, 2, 1, 3)]], "the outline crosses itself"),
        ([[[5, 5], [5, 5], [5, 5]]], "the outline crosses itself or has no area"),
        ([MASK[1], ring(120, 120, 150, 150)], "hole 1 lies outside"),
        (MASK[::-1], "the holes leave nothing"),
    ],
)
def test_a_mask_that_a_run_would_refuse_is_neither_shown_nor_saved(tmp_path, mask, cause):
    editor = Editor(write_project(tmp_path))
    before, fit = files_in(tmp_path), editor.ask("fit", mask=mask).json
    assert "preview" not in fit
    assert cause in fit["warnings"][0]
    assert cause in editor.save(mask=mask)
    assert files_in(tmp_path) == before


def test_the_second_of_two_editors_does_not_overwrite_the_firsts_mask(tmp_path):
    config = write_project(tmp_path)
    first, second = Editor(config), Editor(config)
    assert first.save(mask=MASK) is None
    assert "changed on disk" in second.save(mask=MASK[:1])


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        ("mask", '{"version": 2, "rings": []}', "a later sheetwarp wrote"),
        ("mask", '{"version": 1, "mask": [[[0, 0], [9, ', "not as the editor saves it"),
        ("frame", '{"version": 1, "corners": [[0, 0]]}', "not as the editor saves it .corners"),
    ],
)
def test_a_damaged_or_later_file_is_named(tmp_path, kind, content, message):
    config = write_project(tmp_path, edits=".")
    (tmp_path / f"Plan-{kind}.json").write_text(content)
    with pytest.raises(InputError, match=f"Plan-{kind}.json: .*{message}"):
        check_config(config)

"""Input that would put a sheet silently in the wrong place is refused, or warned of."""

import pytest

from sheetwarp import check_config
from support.series import cell, draw_sheet, read_points, write_config, write_points


def checked(folder, change, frame=None, **settings):
    """A sheet's result, with its table of pixel x, pixel y, x and y changed."""
    sheet = draw_sheet(folder, "plan", cell(0, 0), 0.5) | {"frame": frame}
    rows = read_points(folder / "plan.csv")
    write_points(folder / "plan.csv", change(rows))
    return check_config(write_config(folder, [sheet], **settings)).sheets[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows[:, [1, 0, 2, 3]], "mirror"),
        (lambda rows: rows[:, [0, 1, 3, 2]], "swapped"),
        (lambda rows: rows * [4, 4, 1, 1], "off the scan"),
        (lambda rows: rows / [1, 1, 1e5, 1e5], "degrees"),
        (lambda rows: rows[:1], "Add or correct points"),
    ],
)
def test_a_wrong_table_fails_its_sheet(tmp_path, change, message):
    sheet = checked(tmp_path, change)
    assert sheet.status == "failed"
    assert message in sheet.error


def test_metres_in_a_geographic_crs(tmp_path):
    assert "crs" in checked(tmp_path, lambda rows: rows, crs="EPSG:4326").error


def test_a_frame_that_misses_the_scan(tmp_path):
    assert "lies inside its frame" in checked(tmp_path, lambda rows: rows, cell(5, 5)).error


@pytest.mark.parametrize(
    ("change", "frame", "message"),
    [
        (lambda rows: rows[[0, 1, 4, 5]], None, "far outside"),
        (lambda rows: rows, [726000, 4372000, 726300, 4372100], "outside the scan"),
        (lambda rows: rows - [0, 0, 0, 4e6], None, "outside the area"),
    ],
)
def test_a_doubtful_sheet_is_warned_of(tmp_path, change, frame, message):
    assert message in " ".join(checked(tmp_path, change, frame).warnings)


def test_a_sound_sheet_has_no_warning(tmp_path):
    assert checked(tmp_path, lambda rows: rows, cell(0, 0)).warnings == ()


def test_an_allowed_ballpark_step_is_in_the_verdict(tmp_path):
    sheet = draw_sheet(tmp_path, "plan", [600000, 600000, 600100, 600100], 0.5)
    result = check_config(write_config(tmp_path, [sheet], crs="EPSG:2062", allow_ballpark=True))
    assert "ballpark" in result.verdict
    assert result.report()["sheets"][0]["datum"]["ballpark"]


def test_a_frame_copied_from_another_sheet_is_warned_of(tmp_path):
    sheets = [draw_sheet(tmp_path, name, cell(n // 2, 0), 0.5) for n, name in enumerate("abc")]
    (warning,) = check_config(write_config(tmp_path, sheets)).warnings
    assert "b has the frame of sheet a" in warning


@pytest.mark.parametrize("slip", [0, 15])
def test_a_slip_among_four_corners_is_warned_of_though_they_fit_exactly(tmp_path, slip):
    corners = [
        [x, y, 726000 + (x - 30) / 2, 4372100 - (y - 30) / 2] for x in (30, 230) for y in (30, 230)
    ]
    corners[3][1] -= slip
    sheet = checked(tmp_path, lambda _: corners, cell(0, 0))
    assert sheet.model == "projective"
    assert ("slip in the points of plan.csv" in " ".join(sheet.warnings)) == bool(slip)


def test_a_world_file_proves_no_accuracy(tmp_path):
    sheet = draw_sheet(tmp_path, "plan", cell(0, 0), 0.5) | {"control": "plan.pgw"}
    (tmp_path / "plan.pgw").write_text("0.5\n0\n0\n-0.5\n725985\n4372115\n")
    result = check_config(write_config(tmp_path, [sheet], tolerance=0.1))
    assert "no spare point" in result.verdict


def test_a_rough_datum_step_is_in_the_verdict(tmp_path):
    sheet = draw_sheet(tmp_path, "plan", [87.75, 24, 87.76, 24.01], 5e-5)
    assert "may add 22 m" in check_config(write_config(tmp_path, [sheet], crs="EPSG:4146")).verdict

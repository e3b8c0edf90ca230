import json

import cv2
import numpy as np
import pytest
from pyproj import Transformer

from sheetwarp import check_config
from sheetwarp.edit.app import editor_app
from sheetwarp.resources import bundled
from support.editor import Editor, files_in
from support.marked_plan import CONTROL, FRAME, SIZE, lonlat, pixel, write_points, write_project
from support.shared import shared

NO_POINTS = {"control": None, "check": None, "frame": None}


@pytest.fixture
def editor(tmp_path):
    return Editor(write_project(tmp_path))


def test_the_fit_names_a_blunder_whatever_the_order_of_the_points(editor):
    editor.points.reverse()
    editor.points[4]["source"][0] += 40
    fit = editor.ask("fit").json
    assert [row["outlier"] for row in fit["points"]] == [number == 4 for number in range(11)]
    editor.points[4]["enabled"] = False
    fit = editor.ask("fit").json
    assert (fit["model"], fit["within_tolerance"]) == ("similarity", True)
    blunder, place = fit["points"][4], editor.points[4]["target"]
    assert blunder["miss"] == pytest.approx(10, abs=0.05)
    assert blunder["lonlat"] == pytest.approx(lonlat(*place), abs=1e-9)
    assert blunder["fitted_source"] == pytest.approx(pixel(*place), abs=0.2)


def test_the_fit_is_that_of_the_next_run(editor, tmp_path):
    editor.points[0]["source"][1] += 0.3
    editor.points[4]["role"] = "check"
    fit = editor.ask("fit").json
    editor.save()
    check_config(tmp_path / "map.yaml")
    reported = json.loads((tmp_path / "out/report.json").read_text())["sheets"][0]["pixel_to_local"]
    assert (fit["model"], fit["error"]) == (reported["model"], reported["error"])


@pytest.mark.parametrize("frame", [FRAME, None])
@pytest.mark.parametrize("count", range(5))
@pytest.mark.parametrize("spoil", ["nothing", "one pixel", "one place", "far away", "swapped"])
def test_unfinished_and_wrong_points_get_an_answer(tmp_path, frame, count, spoil):
    editor = Editor(write_project(tmp_path, sheet={"frame": frame}))
    editor.points = editor.points[:count]
    for point in editor.points:
        point |= {
            "nothing": {},
            "one pixel": {"source": [5, 5]},
            "one place": {"target": CONTROL[0]},
            "far away": {"target": [1e8 * value for value in point["target"]]},
            "swapped": {"target": point["target"][::-1]},
        }[spoil]
    fit = json.loads(editor.ask("fit").text, parse_constant=pytest.fail)
    assert len(fit["points"]) == count
    assert fit["reason"]
    assert (spoil == "nothing" and count > 1) or fit["model"] is None or fit["warnings"]


def test_a_click_and_typed_coordinates_give_the_sheets_own(editor):
    clicked = editor.ask("locate", lonlat=lonlat(726033.5, 4372044.25)).json["target"]
    assert clicked == pytest.approx([726033.5, 4372044.25], abs=0.001)
    typed = editor.ask("locate", typed=["726033,5", " 4 372 044.25"]).json["target"]
    assert typed == [726033.5, 4372044.25]
    assert "Y: 'north' is not a number" in editor.ask("locate", typed=["1", "north"]).json["error"]
    assert "X is an angle" in editor.ask("locate", typed=["0°21'W", "1"]).json["error"]


def test_angles_are_typed_for_a_geographic_crs(tmp_path):
    editor = Editor(write_project(tmp_path, sheet=NO_POINTS, crs="EPSG:4326"))
    assert editor.ask("locate", typed=["0°22'30\"W", "39 30"]).json["target"] == [-0.375, 39.5]
    assert editor.ask("locate", lonlat=[181, -17]).json["target"] == [-179, -17]


def test_typed_degrees_become_grads_where_the_crs_has_those(tmp_path):
    editor = Editor(write_project(tmp_path, sheet=NO_POINTS, crs="EPSG:4807"))
    assert editor.ask("locate", typed=["0°54'", "54.5"]).json["target"] == [1, 54.5]


def test_a_first_click_takes_the_datum_shift_that_a_run_will(tmp_path):
    editor = Editor(write_project(tmp_path, sheet=NO_POINTS, crs="EPSG:23030"))
    for number, place in enumerate(CONTROL):
        target = editor.ask("locate", lonlat=lonlat(*place)).json["target"]
        editor.points.append({"id": str(number), "source": pixel(*place), "target": target})
    editor.save()
    placed = Editor(tmp_path / "map.yaml").ask("fit").json["points"]
    clicked = [lonlat(*place) for place in CONTROL]
    assert np.array([row["lonlat"] for row in placed]) == pytest.approx(np.array(clicked), abs=2e-8)


def test_a_click_reaches_a_local_grid_through_the_second_fit():
    network = np.loadtxt(
        bundled("data") / "valencia/network-control.csv",
        delimiter=",",
        skiprows=1,
        usecols=range(1, 5),
    )
    degrees = Transformer.from_crs(25830, 4326, always_xy=True).transform(*network[0, 2:])
    editor = Editor(bundled("configs") / "valencia.yaml", "54-II")
    target = editor.ask("locate", lonlat=degrees).json["target"]
    assert target == pytest.approx(network[0, :2], abs=0.3)


def test_it_starts_from_detected_points():
    editor = Editor(bundled("configs") / "valencia-series.yaml", "B2")
    assert len(editor.points) > 50
    assert editor.ask("fit").json["within_tolerance"]


def test_it_starts_from_none_where_detection_fails(tmp_path):
    editor = Editor(write_project(tmp_path, sheet={"control": None, "check": None}))
    assert editor.points == []
    assert editor.sheet["notices"][0].startswith("No points were detected")


def test_a_table_made_for_another_scan_does_not_keep_the_sheet_shut(tmp_path):
    config = write_project(tmp_path)
    write_points(tmp_path / "control.csv", np.add(CONTROL, 5000))
    theirs = (tmp_path / "control.csv").read_bytes()
    editor = Editor(config)
    assert [point["id"] for point in editor.points] == ["C1", "C2"]
    assert "control points are left out" in editor.sheet["notices"][0]
    editor.points += [{"id": str(at), "source": pixel(*at), "target": at} for at in CONTROL]
    assert editor.ask("fit").json["within_tolerance"]
    assert editor.save() is None
    assert not check_config(config).failed
    assert (tmp_path / "control.csv.1.bak").read_bytes() == theirs


def test_a_real_sheet_from_an_index_is_detected_corrected_and_run(tmp_path):
    scan = shared("scans/india-72P/72P16_1924.jpg")
    index = f"name,scan,xmin,ymin,xmax,ymax\n72P16,{scan},87.75,24,88,24.25\n"
    (tmp_path / "index.csv").write_text(index)
    config = tmp_path / "map.yaml"
    config.write_text("crs: EPSG:4146\ngrid: 5'\nsheets: index.csv\noutput: out\n")
    editor = Editor(config, "72P16")
    assert len(editor.points) == 16
    editor.points[5]["enabled"] = False
    fit = editor.ask("fit").json
    assert editor.save() is None
    check_config(config)
    reported = json.loads((tmp_path / "out/report.json").read_text())["sheets"][0]["pixel_to_local"]
    assert (reported["model"], reported["error"]) == (fit["model"], pytest.approx(fit["error"]))
    assert [point["used"] for point in reported["points"]] == [n != 5 for n in range(16)]
    assert (tmp_path / "index.csv").read_text() == index


def test_sheets_come_worst_first(tmp_path):
    sheets = [{"name": "Failed", "scan": "plan.png"}]
    for name, noise in [("Best", 0.01), ("Poor", 4), ("Good", 0.2)]:
        write_points(tmp_path / f"{name}.csv", CONTROL, noise=noise)
        sheets.append({"name": name, "scan": "plan.png", "control": f"{name}.csv"})
    config = write_project(tmp_path, sheets=sheets[::-1])
    check_config(config)
    listed = editor_app(config).test_client().get("/api/series").json["sheets"]
    assert [sheet["name"] for sheet in listed] == ["Failed", "Poor", "Good", "Best"]


def test_scan_tiles_are_the_scans_own_pixels(editor, tmp_path):
    def tile(address):
        png = editor.client.get(f"/scan/{address}.png?sheet=Plan").data
        return cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_UNCHANGED)

    scan = np.random.default_rng(0).integers(0, 256, (SIZE[1], SIZE[0], 3), np.uint8)
    cv2.imwrite(str(tmp_path / "plan.png"), scan)
    whole = np.block([[[tile(f"0/{x}/{y}")] for x in (0, 1)] for y in (0, 1)])
    assert np.array_equal(whole[:900, :1000, :3], scan)
    assert np.count_nonzero(whole[..., 3]) == 900 * 1000
    halved = scan.reshape(450, 2, 500, 2, 3).mean(axis=(1, 3))
    assert np.abs(tile("1/0/0")[:450, :500, :3] - halved).max() <= 0.5


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "maps.example"},
        {"Origin": "https://maps.example"},
        {"Origin": "http://localhost:1234"},
        {"Origin": "null"},
    ],
)
def test_other_sites_are_refused(editor, tmp_path, headers):
    before = files_in(tmp_path)
    assert editor.client.get("/api/series", headers=headers).status_code in (400, 403)
    assert editor.ask("save", headers, points=[]).status_code in (400, 403)
    assert files_in(tmp_path) == before
    assert editor.ask("save", {"Origin": "http://localhost"}).status_code == 200


@pytest.mark.parametrize(
    "path",
    [
        "/map.yaml",
        "/assets/../map.yaml",
        "/assets/editor/../../../pyproject.toml",
        "/api/sheet?sheet=../control.csv",
        "/scan/0/0/0.png?sheet=plan.png",
        "/scan/0/2/0.png?sheet=Plan",
        "/scan/99/0/0.png?sheet=Plan",
    ],
)
def test_nothing_else_is_served(editor, path):
    assert editor.client.get(path).status_code in (404, 422)

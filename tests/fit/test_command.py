"""`sheetwarp fit`, and the function behind it."""

import json

import numpy as np
import openpyxl
import pytest
import typer
from numpy.testing import assert_allclose
from pyproj import Geod, Transformer
from typer.testing import CliRunner

from sheetwarp.cli.fit import fit
from sheetwarp.errors import InputError
from sheetwarp.place.point_fit import fit_points
from sheetwarp.place.saved_fit import read_saved_fit
from support import fitting
from support.fitting import lattice
from support.simulation import truth

HEADER = "id,source_x,source_y,target_x,target_y"
NETWORK = [fitting.NETWORK_CONTROL, "--check", fitting.NETWORK_CHECK, "--tolerance", 0.125]
NETWORK += ["--models", "affine, Bilinear,polynomial2"]
PIXELS = lattice(4, 4)


def command(*arguments):
    app = typer.Typer()
    app.command()(fit)
    words = [str(word) for word in arguments]
    return CliRunner().invoke(app, words, env={"COLUMNS": "80"}, catch_exceptions=False)


def write(path, source, target, header=HEADER):
    rows = np.hstack([source, target]).tolist()
    lines = [",".join(map(str, [f"P{number}", *row])) for number, row in enumerate(rows)]
    path.write_text("\n".join([header, *lines]))
    return path


def test_the_table_gives_the_choice_and_names_the_outlier():
    result = command(*NETWORK)
    assert result.exit_code == 0
    assert "* affine" in result.stdout
    assert "x polynomial2: too few points for AICc" in result.stdout
    assert "67A is 49.9 m out" in result.stdout
    assert "Within the tolerance of 0.125 m" in result.stdout
    assert "702848.729886" in result.stdout


def test_no_figure_is_cut_at_80_columns():
    lines = command(fitting.SYRIA, "--check", fitting.SYRIA).stdout.splitlines()
    [row] = [line for line in lines if line.startswith("  similarity")]
    assert row.split()[1:5] == ["31.7550", "223.92", "0.00", "52.1648"]
    assert len(row.split()) == 7
    assert len(row) <= 80


def test_json_stands_alone_and_the_files_agree_with_it(tmp_path):
    saved, workbook = tmp_path / "new/fit.json", tmp_path / "fit.xlsx"
    summary = json.loads(command(*NETWORK, "--json", "--save", saved, "--xlsx", workbook).stdout)
    vertex, landed = [25008.74, 35060.06], [726845.854, 4372427.567]
    assert read_saved_fit(saved).summary == summary
    assert_allclose(read_saved_fit(saved).chain(np.array([vertex])), [landed], atol=5e-4, rtol=0)
    by_proj = Transformer.from_pipeline(summary["proj_pipeline"]).transform(*vertex)
    assert_allclose(by_proj, landed, atol=5e-4, rtol=0)
    cells = [c for sheet in openpyxl.load_workbook(workbook) for row in sheet.values for c in row]
    assert "67A" in cells


def test_warnings_go_to_stderr():
    result = command(fitting.SHEET_CONTROL, "--json")
    assert json.loads(result.stdout)["model"] == "affine"
    assert "mirror image" in result.stderr
    assert command(fitting.SHEET_CONTROL, "--pixels").stderr == ""


@pytest.mark.parametrize(
    ("options", "status"), [([], 0), (["--strict"], 1), (["--strict", "--outliers", "drop"], 0)]
)
def test_only_strict_fails_out_of_tolerance(options, status):
    result = command(fitting.LILONGWE, "--tolerance", 0.02, *options)
    assert result.exit_code == status
    assert "1+153.662 is 0.199 m out" in result.stdout


def test_ids_are_never_markup_or_terminal_codes(tmp_path):
    path = tmp_path / "[red]points.csv"
    path.write_text(fitting.LILONGWE.read_text().replace("1+153.662", "[/b]:star:\x1b[2J"))
    shown = command(path, "--tolerance", 0.02).stdout
    assert "[red]points.csv" in shown
    assert shown.count("[/b]:star:") == 2
    assert "\x1b" not in shown


def test_table_settings(tmp_path):
    path = tmp_path / "points.txt"
    path.write_text("0,500;1,000;0;0\n1,500;1,000;1;0\n0,500;2,000;0;1\n")
    roles = "target_x,target_y,source_x,source_y"
    summary = json.loads(command(path, "--columns", roles, "--decimal", ",", "--json").stdout)
    values = [row["value"] for row in summary["parameters"]]
    assert values == pytest.approx([0.5, 1, 0, 1, 0, 1], abs=1e-9)


def test_errors_are_metres_when_targets_are_feet(tmp_path):
    metres = truth(PIXELS) + np.random.default_rng(0).normal(0, 0.03, PIXELS.shape)
    feet = metres * 3937 / 1200
    plain = fit_points(write(tmp_path / "m.csv", PIXELS, metres))
    result = fit_points(write(tmp_path / "ft.csv", PIXELS, feet), crs="2263")
    assert result.target_crs == "EPSG:2263"
    assert result.summary["rmse"] == pytest.approx(plain.summary["rmse"])
    assert_allclose(result.chain(PIXELS), plain.chain(PIXELS) * 3937 / 1200)


@pytest.mark.parametrize(
    ("header", "crs"), [(HEADER, "EPSG:4326"), ("id,source_x,source_y,longitude,latitude", None)]
)
def test_errors_are_metres_when_targets_are_degrees(tmp_path, header, crs):
    to_degrees = Transformer.from_crs(32630, 4326, always_xy=True).transform
    lonlat = np.column_stack(to_degrees(*(truth(PIXELS) + np.array([7e5, 4.3e6])).T))
    moved = np.column_stack(Geod(ellps="WGS84").fwd(*lonlat[:2].T, [90, 90], [2, 2])[:2])
    result = fit_points(
        write(tmp_path / "control.csv", PIXELS, lonlat, header),
        check=write(tmp_path / "check.csv", PIXELS[:2], moved, header),
        crs=crs,
    )
    assert result.summary["check_rmse"] == pytest.approx([2, 0], abs=1e-3)
    assert_allclose(result.chain(PIXELS), lonlat, atol=1e-8, rtol=0)
    by_proj = Transformer.from_pipeline(result.summary["proj_pipeline"]).transform(*PIXELS.T)
    assert_allclose(np.column_stack(by_proj), lonlat, atol=1e-8, rtol=0)


def test_targets_that_look_like_degrees_are_doubted(tmp_path):
    path = write(tmp_path / "points.csv", PIXELS, PIXELS * 1e-6 + [-0.37, 39.47])
    assert "--crs" in fit_points(path).summary["warnings"][0]


def test_two_points_are_mirrored_only_as_pixels(tmp_path):
    path = write(tmp_path / "two.csv", PIXELS[[0, 15]], truth(PIXELS[[0, 15]]))
    assert "--pixels" in command(path).stderr
    assert json.loads(command(path, "--pixels", "--json").stdout)["geometry"]["mirrored"]


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ([], [], "points.csv"),
        ([0], [], "points.csv.*at least 2"),
        ([0, 1, 2, 3], ["--models", "affine"], "points.csv.*one line"),
        ([0, 1, 5], ["--models", "bilinear"], "points.csv.*at least 4"),
        ([0, 1, 5], ["--models", "afine"], "--models.*affine"),
        ([0, 1, 5], ["--tolerance", "nan"], "--tolerance"),
        ([0, 1, 5], ["--crs", "nowhere"], "--crs"),
        ([0, 1, 5], ["--crs", "EPSG:4326"], "points.csv.*no longitude"),
        ([0, 1, 5], ["--check", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(tmp_path, rows, options, words):
    path = write(tmp_path / "points.csv", PIXELS[rows], truth(PIXELS[rows]))
    with pytest.raises(InputError, match=words):
        command(path, *options, "--save", tmp_path / "fit.json")
    assert list(tmp_path.iterdir()) == [path]


def test_the_points_are_never_overwritten(tmp_path):
    path = write(tmp_path / "points.csv", PIXELS, truth(PIXELS))
    before = path.read_bytes()
    with pytest.raises(InputError, match="also an input"):
        command(path, "--save", tmp_path / "fit.json", "--xlsx", path)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]

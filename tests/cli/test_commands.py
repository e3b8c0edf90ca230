"""`run`, `check` and `init` as a user types them."""

import json
import subprocess
import sys

import openpyxl
import pytest

from support.command import sheetwarp
from support.series import cell, draw_block, draw_sheet, write_config
from support.shared import ROOT


def test_valencia_gives_the_papers_result(tmp_path):
    book = tmp_path / "report.xlsx"
    done = sheetwarp(
        "check", ROOT / "configs/valencia.yaml", "--output", tmp_path, "--strict", "--xlsx", book
    )
    assert done.returncode == 0
    assert "check point 67A is 49.9 m out" in done.stdout
    report = json.loads((tmp_path / "report.json").read_bytes())
    sheet, network = report["sheets"][0]["pixel_to_local"], report["local_to_crs"]
    assert (report["version"], report["sheets"][0]["status"]) == (1, "ok")
    assert (sheet["model"], network["model"]) == ("bilinear", "affine")
    assert sheet["check_rmse"] == pytest.approx([0.0497, 0.0582], abs=1e-4)
    assert network["check_rmse"] == pytest.approx([0.0259, 0.0525], abs=1e-4)
    assert [point["id"] for point in network["points"] if point["outlier"]] == ["67A"]
    cells = {cell.value for page in openpyxl.load_workbook(book) for row in page for cell in row}
    assert {"54-II", "67A"} <= cells


def test_out_of_tolerance_fails_only_when_strict(tmp_path):
    sheet = draw_sheet(tmp_path, "plan", cell(0, 0), 0.5, bend=4)
    config = write_config(tmp_path, [sheet], tolerance=0.1, pixel_to_local={"models": ["affine"]})
    done = sheetwarp("run", config)
    assert done.returncode == 0
    assert "misses the tolerance" in done.stdout
    assert "Drawing sheets" in done.stderr
    assert sheetwarp("run", config, "--strict").returncode == 1


def test_a_failed_sheet_gives_1_and_the_rest_are_drawn(tmp_path):
    sheets = draw_block(tmp_path, 2, 2, 0.5)
    (tmp_path / "s01.png").write_text("not a picture")
    done = sheetwarp("run", write_config(tmp_path, sheets))
    assert done.returncode == 1
    assert "s01.png" in done.stderr
    assert "1 of 4 sheets failed" in done.stdout
    assert (tmp_path / "out/index.html").is_file()


@pytest.mark.parametrize(
    ("options", "message"), [(["--workers", "0"], "workers"), (["--output", "map.yaml"], "output")]
)
def test_unusable_arguments_give_2(tmp_path, options, message):
    write_config(tmp_path, draw_block(tmp_path, 1, 1, 0.5))
    done = sheetwarp("run", "map.yaml", *options, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert not (tmp_path / "out").exists()


def test_init_lists_the_scans_and_runs_once_it_has_a_crs(tmp_path):
    for number, name in enumerate(["010", "Hoja ñ #2"]):
        draw_sheet(tmp_path, name, cell(number, 0), 0.5)
    assert sheetwarp("init", tmp_path).returncode == 0
    config = tmp_path / "sheetwarp.yaml"
    unfinished = sheetwarp("check", config)
    assert unfinished.returncode == 2
    assert "crs" in unfinished.stderr

    config.write_text(config.read_text("utf-8").replace("crs: #", "crs: 25830 #"), "utf-8")
    edited = config.read_bytes()
    assert sheetwarp("run", config).returncode == 0
    report = json.loads((tmp_path / "out/report.json").read_bytes())
    assert [sheet["status"] for sheet in report["sheets"]] == ["ok", "ok"]
    assert report["sheets"][0]["name"] == "010"
    assert sheetwarp("init", tmp_path).returncode == 2
    assert config.read_bytes() == edited


def test_help_imports_nothing_heavy():
    script = "import sys, sheetwarp.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "cv2", "pyproj", "rasterio", "scipy", "flask"} & set(loaded)
    assert "magnify" in sheetwarp("--help").stdout

"""The package as it is installed, and the direction of its imports."""

import ast
import os
import subprocess
import sys
import zipfile

import pytest

import sheetwarp
from support import command
from support.shared import ROOT

PACKAGE = ROOT / "pipeline/sheetwarp"
# A folder imports only those before it.
ORDER = [
    "fit",
    "geodesy",
    "ingest",
    "detect",
    "warp",
    "place",
    "tiles",
    "publish",
    "run",
    "survey",
    "edit",
    "cli",
]


@pytest.mark.parametrize("folder", ORDER)
def test_imports_point_one_way(folder):
    later = {f"sheetwarp.{name}" for name in ORDER[ORDER.index(folder) + 1 :]}
    if folder in ("fit", "warp"):
        later |= {"sheetwarp.ingest", "sheetwarp.files", "yaml", "pathlib"}
    for path in (PACKAGE / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                module = node.module if isinstance(node, ast.ImportFrom) else node.names[0].name
                assert ".".join(module.split(".")[:2]) not in later, path


def test_every_folder_has_its_place_in_the_order():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(ORDER)


@pytest.mark.parametrize("name", sheetwarp.__all__)
def test_every_exported_name_is_there(name):
    assert getattr(sheetwarp, name).__name__ == name


def test_the_wheel_runs_the_example_away_from_the_checkout(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    where = [sys.executable, "-c", "import sheetwarp; print(sheetwarp.__file__)"]
    assert subprocess.check_output(where, text=True, **away).startswith(str(tmp_path))

    assert command.sheetwarp("init", "example", "--example", **away).returncode == 0
    assert command.sheetwarp("run", "example/sheetwarp.yaml", **away).returncode == 0
    out = tmp_path / "example/out"
    for name in ("index.html", "report.html", "assets/leaflet/leaflet.js", "sheets/54-II.tif"):
        assert (out / name).stat().st_size > 1000
    assert len(list(out.glob("tiles/20/*/*.png"))) > 300

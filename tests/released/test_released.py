"""What commit 63e4b1c wrote still opens.

`project/` holds two drawn stand-in scans, a version 1 config, and the output folder and saved fits
that the commit made of them. The viewer's assets are left out.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from sheetwarp import read_saved_fit, run_config
from support.outputs import digests, mosaic
from support.series import read_points

PROJECT = Path(__file__).parent / "project"


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(PROJECT, tmp_path / "project")


def keys(value, path=""):
    """Every path of keys in a JSON value."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)}
    if isinstance(value, dict):
        return {path}.union(*(keys(item, f"{path}.{key}") for key, item in value.items()))
    return {path}


def test_its_output_folder_is_taken_over(project):
    (project / "site/CNAME").write_text("mine")
    result = run_config(project / "map.yaml")
    assert not result.failed
    assert result.warnings == ()
    assert (project / "site/CNAME").read_text() == "mine"
    (project / "site/CNAME").unlink()
    assert digests(result.output) == digests(run_config(project / "map.yaml", project / "n").output)
    before, after = (mosaic(folder / "site", 17).image.astype(int) for folder in (PROJECT, project))
    assert np.abs(after - before).mean() < 0.1


def test_what_it_wrote_for_a_sheet_that_is_gone_is_removed(project):
    config = project / "map.yaml"
    config.write_text(config.read_text().replace("name: b", "name: c"))
    assert not list(run_config(config).output.glob("sheets/b.*"))


@pytest.mark.parametrize("name", ["report.json", "sheets.geojson", "sheets/a.fit.json"])
def test_its_keys_are_still_written(project, name):
    run_config(project / "map.yaml")
    old, new = (json.loads((folder / "site" / name).read_text()) for folder in (PROJECT, project))
    assert new["version"] == 1
    assert keys(old) <= keys(new)


@pytest.mark.parametrize("name", ["site/sheets/a.fit.json", "plane.fit.json"])
def test_its_plane_fits_give_the_drawn_truth(name):
    rows = read_points(PROJECT / "a-stand-in.csv")
    assert read_saved_fit(PROJECT / name).chain(rows[:, :2]) == pytest.approx(rows[:, 2:], abs=1e-6)


def test_its_datum_fit_is_written_again_unchanged():
    path = PROJECT / "datum.fit.json"
    assert json.loads(read_saved_fit(path).to_text()) == json.loads(path.read_text("utf-8"))

"""No config key can change without a rerun following it.

Every key is either tried here, or declared not to affect this project's output. A new key fails
the first test until it is in one of the two tables.
"""

import shutil

import pytest
import yaml

from sheetwarp import check_config, run_config
from sheetwarp.ingest.config.settings import Config, Sheet, TileSettings, ViewerSettings
from support.outputs import digests
from support.series import cell, draw_sheet, read_points, speckled, write_config, write_points

# Each key with a value that changes the output.
CHANGES = {
    "title": "Renamed",
    "attribution": "Town archive",
    "url": "https://example.org/map/",
    "crs": "EPSG:25831",
    "scale": 500,
    "tolerance": 0.7,
    "local_to_crs": {"control": "network.csv"},
    "geotiff": "EPSG:3857",
    "edits": "edits",
    "tiles.zoom": [15, 17],
    "tiles.scheme": "tms",
    "tiles.format": "webp",
    "tiles.quality": 40,
    "tiles.compression": "small",
    "tiles.size": 512,
    "tiles.resampling": "nearest",
    "tiles.archives": ["mbtiles"],
    "viewer.basemaps": ["pnoa"],
    "viewer.overlays": ["well.geojson"],
    "sheet.name": "other",
    "sheet.scan": "other.png",
    "sheet.control": "moved.csv",
    "sheet.check": "moved.csv",
    "sheet.frame": [726000, 4372000, 726050, 4372100],
    "sheet.frame_crs": "EPSG:23030",
    "sheet.index_crs": "EPSG:23030",
    "sheet.mask": [[0, 0], [150, 0], [0, 150]],
    "sheet.transparent": "#0000ff",
    "sheet.iiif": "https://example.org/iiif/plan",
    "sheet.grid": 50,
    "sheet.paper": "white",
    "sheet.dpi": 12.7,
    "sheet.pixel_to_local": {"models": ["polynomial2"]},
    "sheet.columns": {"source_x": "source_y", "source_y": "source_x"},
    "sheet.source_units": "pixels_from_bottom",
    "sheet.control_crs": "EPSG:23030",
}
# Each key that changes nothing in this project, and why. Those that placing is given are part of
# its cache key all the same, as the last test shows.
NO_CHANGE = {
    "version": "it has one value",
    "output": "it says where the output goes",
    "notices": "derived, not written by the user",
    "sheet.edited": "derived, not written by the user",
    "sheet.unedited": "derived, not written by the user",
    "sheet.frame_choices": "derived, not written by the user",
    "sheet.written": "derived, not written by the user",
    "sheet.numbering": "it only gives a sheet its `frame`",
    "sheet.labels": "it needs printed coordinates; tests/labels tries it",
    "label_models": "it needs printed coordinates; tests/labels tries it",
    "index_file": "derived, not written by the user",
    "scans": "it only gives a sheet its `scan`",
    "tiles.limit": "it only refuses a run",
    "allow_ballpark": "it only lifts a refusal",
    "sheet.mirrored": "it only lifts a refusal",
    "datum": "it needs another CRS",
    "sheet.neatline": "it needs a neatline; test_one_map.py changes it",
    "sheet.joins": "it needs a neighbour; test_joins.py changes it",
    "sheet.decimal": "it settles only an ambiguous table",
    "sheet.encoding": "it settles only an ambiguous table",
    "sheet.page": "it needs a PDF",
    "sheet.worksheet": "it needs a workbook",
    "sheet.annotation": "it needs a page of annotations",
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    sheet = draw_sheet(folder, "plan", cell(0, 0), 1, paint=speckled(1))
    draw_sheet(folder, "other", cell(0, 0), 1, paint=speckled(2))
    rows = read_points(folder / "plan.csv")
    write_points(folder / "moved.csv", rows + [0, 0, 3, 0])  # noqa: RUF005
    write_points(folder / "network.csv", [[x, y, x + 5, y] for x, y in rows[:, 2:]])
    (folder / "edits").mkdir()
    shutil.copy(folder / "moved.csv", folder / "edits/plan-control.csv")
    (folder / "well.geojson").write_text('{"type": "Point", "coordinates": [-0.37, 39.47]}')
    tiles = {"zoom": [16, 17], "format": "jpeg"}
    run_config(write_config(folder, [sheet], tiles=tiles, geotiff=True, scale=2000, dpi=50.8))
    return folder


def changed(built, folder, key, value):
    config = shutil.copytree(built, folder / "project") / "map.yaml"
    tree = yaml.safe_load(config.read_text())
    section, _, name = key.rpartition(".")
    sections = {"": tree, "sheet": tree["sheets"][0]}
    (sections.get(section) or tree.setdefault(section, {}))[name] = value
    config.write_text(yaml.safe_dump(tree))
    return config


def test_every_key_is_tried_or_declared():
    sections = {"": Config, "sheet.": Sheet, "tiles.": TileSettings, "viewer.": ViewerSettings}
    keys = {prefix + key for prefix, kind in sections.items() for key in kind.model_fields}
    assert keys - {"sheets", "tiles", "viewer"} == CHANGES.keys() | NO_CHANGE.keys()


@pytest.mark.parametrize("key", CHANGES)
def test_a_changed_key_changes_the_output_as_in_a_clean_run(built, tmp_path, key):
    config = changed(built, tmp_path, key, CHANGES[key])
    rerun = digests(run_config(config).output)
    assert rerun != digests(built / "out")
    assert rerun == digests(run_config(config, tmp_path / "clean").output)


@pytest.mark.parametrize(
    ("key", "value", "placed"),
    [("allow_ballpark", True, 1), ("sheet.encoding", "cp1252", 1), ("title", "New", 0)],
)
def test_a_sheet_is_placed_anew_for_the_keys_that_placing_is_given(
    built, tmp_path, key, value, placed
):
    stages = set()
    check_config(changed(built, tmp_path, key, value), progress=lambda title, _: stages.add(title))
    assert ("Placing sheets" in stages) == placed

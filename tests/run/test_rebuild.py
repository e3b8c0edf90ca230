"""A rerun redoes only what changed, and ends with the same bytes as a clean run."""

import os
import shutil

import pytest

from sheetwarp import check_config, run_config
from support.outputs import digests
from support.series import cell, draw_block, draw_sheet, speckled, write_config

TILES = {"zoom": [14, 19]}


def stamps(out):
    files = (path for path in out.glob("**/*") if path.is_file() and ".sheetwarp" not in path.parts)
    return {path.relative_to(out).as_posix(): path.stat().st_mtime_ns for path in files}


def assert_as_clean(config, out):
    clean = run_config(config, config.parent / "clean").output
    assert digests(out) == digests(clean)
    assert not [path for path in out.glob("tiles/**/") if not any(path.iterdir())]
    shutil.rmtree(clean)


@pytest.fixture
def sheets(tmp_path):
    sheets = draw_block(tmp_path, 3, 2, 0.4)
    run_config(write_config(tmp_path, sheets, tiles=TILES, geotiff=True))
    return sheets


@pytest.fixture
def decoded(monkeypatch):
    """The names of the scans that are decoded for drawing."""
    from sheetwarp.run import decoding

    names, decode = [], decoding.decode_bands
    monkeypatch.setattr(
        decoding, "decode_bands", lambda scan: names.append(scan.path.stem) or decode(scan)
    )
    return names


def test_any_number_of_workers_gives_the_same_bytes(tmp_path, decoded):
    config = write_config(tmp_path, draw_block(tmp_path), tiles={"zoom": [14, 20]}, geotiff=True)
    one, many = (run_config(config, tmp_path / str(n), workers=n).output for n in (1, 7))
    assert digests(one) == digests(many)
    assert sorted(decoded) == ["s00", "s00", "s01", "s01", "s10", "s10", "s11", "s11"]


def test_a_touched_scan_changes_nothing(tmp_path, sheets, decoded):
    before = stamps(tmp_path / "out")
    os.utime(tmp_path / "s00.png")
    assert run_config(tmp_path / "map.yaml").tiles > 30
    assert stamps(tmp_path / "out") == before
    assert decoded == []


@pytest.mark.parametrize("edit", ["scan", "point", "frame"])
def test_an_edit_redraws_only_what_depends_on_it(tmp_path, sheets, decoded, edit):
    before = stamps(tmp_path / "out")
    if edit == "scan":
        date = (tmp_path / "s00.png").stat().st_mtime_ns
        draw_sheet(tmp_path, "s00", cell(0, 0), 0.4, paint=speckled(99))
        os.utime(tmp_path / "s00.png", ns=(date, date))
    elif edit == "point":
        with (tmp_path / "s00.csv").open("a") as table:
            table.write("extra,157,157,726050.3,4372050\n")
    else:
        sheets[0]["frame"][0] += 70
    config = write_config(tmp_path, sheets, tiles=TILES, geotiff=True)
    out = run_config(config).output
    # A sheet that shrinks hands the tiles that it shared over to its neighbour.
    assert sorted(decoded) == (["s00", "s01"] if edit == "frame" else ["s00"])
    changed = {name for name, stamp in stamps(out).items() if stamp != before.get(name)}
    assert {name for name in changed if name.endswith(".tif")} == {"sheets/s00.tif"}
    assert 0 < sum(name.startswith("tiles/19") for name in changed) <= 9
    assert_as_clean(config, out)


@pytest.mark.parametrize(
    "settings",
    [
        {"tiles": TILES | {"scheme": "tms"}},
        {"tiles": TILES | {"format": "webp"}},
        {"tiles": TILES | {"size": 512}},
        {"tiles": {"zoom": [17, 19]}},
        {"tiles": {"zoom": [10, 19]}},
        {"tiles": {"zoom": [14, 18]}},
        {"tiles": TILES | {"archives": ["pmtiles"]}, "geotiff": "EPSG:3857"},
        {"crs": "EPSG:25831"},
    ],
    ids=str,
)
def test_a_changed_setting_leaves_nothing_stale_there_or_back(tmp_path, sheets, settings):
    first = digests(tmp_path / "out")
    config = write_config(tmp_path, sheets, **{"tiles": TILES} | settings)
    assert_as_clean(config, run_config(config).output)
    out = run_config(write_config(tmp_path, sheets, tiles=TILES, geotiff=True)).output
    assert digests(out) == first


@pytest.mark.parametrize("kept", [[1, 2, 3, 4, 5], [5, 4, 3, 2, 1, 0], [2]], ids=str)
def test_sheets_removed_and_reordered(tmp_path, sheets, kept):
    config = write_config(tmp_path, [sheets[n] for n in kept], tiles=TILES, geotiff=True)
    assert_as_clean(config, run_config(config).output)


def test_a_new_title_draws_nothing(tmp_path, sheets, decoded):
    config = write_config(tmp_path, sheets, tiles=TILES, geotiff=True, title="Renamed")
    assert "Renamed" in (run_config(config).output / "index.html").read_text("utf-8")
    assert decoded == []


@pytest.mark.parametrize("lost", ["tiles/19", "tiles/15", "sheets", "assets"])
def test_deleted_output_comes_back(tmp_path, sheets, lost):
    before = digests(tmp_path / "out")
    shutil.rmtree(tmp_path / "out" / lost)
    assert digests(run_config(tmp_path / "map.yaml").output) == before


def test_check_draws_nothing_and_a_run_follows_it(tmp_path):
    config = write_config(tmp_path, draw_block(tmp_path, 2, 1), tiles=TILES, geotiff=True)
    out = check_config(config).output
    assert (out / "report.html").is_file()
    assert not [*out.glob("tiles"), *out.glob("sheets/*.tif")]
    assert_as_clean(config, run_config(config).output)
    tiles = digests(out)
    assert digests(check_config(config).output) == tiles


def test_a_moved_project_is_still_up_to_date(tmp_path, sheets, decoded, tmp_path_factory):
    moved = shutil.copytree(tmp_path, tmp_path_factory.mktemp("elsewhere") / "project")
    assert digests(run_config(moved / "map.yaml").output) == digests(tmp_path / "out")
    assert decoded == []
    for path in filter(os.path.isfile, (tmp_path / "out").glob("**/*")):
        assert str(tmp_path).encode() not in path.read_bytes(), path


@pytest.mark.parametrize("damage", ["missing", "cut short", "garbled", "no points"])
def test_a_bad_sheet_leaves_the_map_and_the_rest_finish(tmp_path, sheets, damage):
    whole, scan = digests(tmp_path / "out"), tmp_path / "s10.png"
    spoiled = tmp_path / "s10.csv" if damage == "no points" else scan
    data = spoiled.read_bytes()
    spoiled.unlink()
    if damage != "missing":
        middle = len(data) // 2
        contents = {
            "cut short": data[:middle],
            "garbled": data[:middle] + bytes(50) + data[middle + 50 :],
            "no points": b"".join(data.splitlines(True)[:2]),
        }
        spoiled.write_bytes(contents[damage])
    result = run_config(tmp_path / "map.yaml")
    assert [sheet.name for sheet in result.failed] == ["s10"]
    assert not list(result.output.glob("sheets/s10*"))
    assert str(tmp_path) not in (result.output / "report.json").read_text()
    others = write_config(tmp_path, sheets[:2] + sheets[3:], tiles=TILES, output="others")
    assert digests(result.output, "tiles/**/*") == digests(run_config(others).output, "tiles/**/*")

    spoiled.write_bytes(data)
    assert (
        digests(run_config(write_config(tmp_path, sheets, tiles=TILES, geotiff=True)).output)
        == whole
    )

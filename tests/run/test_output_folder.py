"""Only what sheetwarp wrote is ever replaced or deleted, and bad input writes nothing."""

import pytest

from sheetwarp import InputError, SheetwarpError, run_config
from support.outputs import digests
from support.series import cell, draw_block, draw_sheet, write_config


@pytest.fixture
def sheet(tmp_path):
    return draw_sheet(tmp_path, "plan", cell(0, 0), 0.5)


def put(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("mine")
    return path


@pytest.mark.parametrize(
    "name", ["index.html", "report.json", "sheets/plan.tif", "tiles", "a tile", "an asset"]
)
def test_a_foreign_file_in_the_way_is_refused(tmp_path, sheet, name):
    config = write_config(tmp_path, [sheet], geotiff=True)
    if pattern := {"a tile": "tiles/*/*/*", "an asset": "assets/**/*.js"}.get(name):
        name = max(digests(run_config(config, tmp_path / "other").output, pattern))
    mine = put(tmp_path / "out" / name)
    with pytest.raises(InputError, match="in the way"):
        run_config(config)
    assert mine.read_text() == "mine"
    assert list(digests(tmp_path / "out")) == [name]


def test_foreign_files_beside_ours_are_left_alone(tmp_path):
    sheets = draw_block(tmp_path, 2, 1, 0.5)
    out = run_config(write_config(tmp_path, sheets, geotiff=True)).output
    column = next(out.glob("tiles/18/*"))
    names = [
        "CNAME",
        "sheets/s00.notes.txt",
        "tiles/3/1/1.png",
        "assets/logo.svg",
        column / "x.txt",
    ]
    mine = [put(out / name) for name in names]
    run_config(write_config(tmp_path, sheets[1:], tiles={"zoom": [15, 16], "format": "jpeg"}))
    assert [path.read_text() for path in mine] == ["mine"] * 5
    assert set(out.glob("tiles/*/*/*.png")) == {mine[2]}


def test_the_scans_own_folder_can_be_the_output(tmp_path):
    (tmp_path / "sheets").mkdir()
    sheet = draw_sheet(tmp_path / "sheets", "plan", cell(0, 0), 0.5, suffix=".tif")
    sheet |= {"scan": "sheets/plan.tif", "control": "sheets/plan.csv"}
    before = digests(tmp_path)
    with pytest.raises(InputError, match="in the way"):
        run_config(write_config(tmp_path, [sheet], output=".", geotiff=True))
    run_config(write_config(tmp_path, [sheet], output="."))
    assert before.items() < digests(tmp_path).items()


@pytest.mark.parametrize("name", ["../escape", "/tmp/escape", "..\\escape", "72P/16", "..", "a:b"])
def test_a_sheet_name_cannot_lead_outside(tmp_path, sheet, name):
    config = write_config(tmp_path, [sheet | {"name": name}], output="deep/out", geotiff=True)
    before = digests(tmp_path)
    try:
        out = run_config(config).output
    except InputError as error:
        assert "name" in str(error)
    else:
        assert len(list(out.glob("sheets/*.tif"))) == 1
    assert {name for name in digests(tmp_path) if not name.startswith("deep/out/")} == set(before)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"tiles": {"zoom": [10, 30]}}, r"about [\d,]+ tiles and [\d,]+ [GTP]B"),
        ({"tiles": {"zoom": [10, 28]}}, "no detail beyond zoom 18"),
        ({"crs": "EPSG:2062"}, "allow_ballpark"),
        ({"local_to_crs": {"control": "absent.csv"}}, "absent.csv"),
        ({"viewer": {"overlays": ["absent.geojson"]}}, "absent.geojson"),
    ],
    ids=str,
)
def test_unusable_input_writes_nothing(tmp_path, settings, message):
    sheet = draw_sheet(tmp_path, "plan", [600000, 600000, 600100, 600100], 0.5)
    with pytest.raises(InputError, match=message):
        run_config(write_config(tmp_path, [sheet], **settings))
    assert not (tmp_path / "out").exists()


def test_a_bad_table_on_the_last_sheet_stops_the_run_before_any_work(tmp_path):
    sheets = draw_block(tmp_path, 2, 1, 0.5)
    with (tmp_path / "s10.csv").open("a") as table:
        table.write("bad,1,2,nan,4\n")
    with pytest.raises(InputError, match=r"s10\.csv.*18"):
        run_config(write_config(tmp_path, sheets))
    assert not (tmp_path / "out").exists()


def test_a_fault_of_ours_in_one_sheet_does_not_stop_the_series(
    tmp_path, monkeypatch, unexpected_faults
):
    from sheetwarp.place import sheet as place

    fit = place.fit_sheet
    monkeypatch.setattr(
        place, "fit_sheet", lambda *job: 1 / 0 if job[1].sheet.name == "s00" else fit(*job)
    )
    result = run_config(write_config(tmp_path, draw_block(tmp_path, 2, 1, 0.5)))
    assert [sheet.status for sheet in result.sheets] == ["failed", "ok"]
    assert "ZeroDivisionError" in result.sheets[0].error
    assert isinstance(unexpected_faults.pop(), ZeroDivisionError)


def test_a_disconnected_disk_of_scans_does_not_erase_the_map(tmp_path):
    config = write_config(tmp_path, draw_block(tmp_path, 2, 1, 0.5))
    before = digests(run_config(config).output)
    for scan in tmp_path.glob("*.png"):
        scan.unlink()
    with pytest.raises(SheetwarpError, match=r"s00\.png"):
        run_config(config)
    assert digests(tmp_path / "out") == before

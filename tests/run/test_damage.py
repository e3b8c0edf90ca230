"""Whatever happened to the output or to the software, a rerun equals a clean run."""

import os
import shutil
import subprocess

import pytest

from sheetwarp import InputError, SheetwarpError, check_config, run_config
from sheetwarp.errors import SheetError
from support import command
from support.outputs import digests
from support.series import cell, draw_block, draw_sheet, write_config
from support.servers import DASK_ON_LOOPBACK, dask_worker
from support.shared import ROOT

TILES = {"zoom": [15, 18], "archives": ["pmtiles", "mbtiles"]}
STAND_IN = {"name": "A1", "scan": str(ROOT / "data/valencia-series/A1-stand-in.jpg")}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    run_config(write_config(folder, draw_block(folder, 2, 1, 0.5), tiles=TILES, geotiff=True))
    return folder


@pytest.fixture
def project(built, tmp_path):
    return shutil.copytree(built, tmp_path / "project")


@pytest.fixture
def detected(tmp_path):
    row = (ROOT / "data/valencia-series/index.csv").read_text().splitlines()[1].split(",")
    return write_config(tmp_path, [STAND_IN | {"frame": row[-4:]}], tiles={"zoom": [15, 15]})


def cut(out, pattern, share):
    files = [path for path in out.glob(pattern) if path.is_file() and path.name != "ledger"]
    assert files
    for path in files:
        os.truncate(path, int(path.stat().st_size * share))


def stages_of(config):
    stages = set()
    run_config(config, progress=lambda title, _: stages.add(title))
    return stages


@pytest.mark.parametrize("share", [0, 0.6])
@pytest.mark.parametrize(
    "pattern", ["tiles/18/*/*", "tiles/15/*/*", "sheets/*", "*.*", "assets/**/*", "**/*"]
)
def test_files_that_a_power_cut_left_short_are_remade(built, project, pattern, share):
    cut(project / "out", pattern, share)
    result = run_config(project / "map.yaml")
    assert digests(result.output) == digests(built / "out")
    assert (result.warnings, len(result.report()["sheets"])) == ((), 2)


@pytest.mark.parametrize("damage", ["emptied", "cut short", "garbled"])
@pytest.mark.parametrize("store", ["pieces", "records"])
def test_damaged_state_does_not_reach_the_next_edit(project, store, damage):
    if damage == "garbled":
        for path in project.glob(f"out/.sheetwarp/{store}/*/*"):
            data = path.read_bytes()
            path.write_bytes(data[:-3] + bytes(255 - byte for byte in data[-3:]))
    else:
        cut(project / "out", f".sheetwarp/{store}/*/*", 0.5 * (damage == "cut short"))
    with (project / "s00.csv").open("a") as table:
        table.write("extra,130,130,726050.3,4372050\n")
    rerun, clean = (run_config(project / "map.yaml", project / out) for out in ("out", "clean"))
    assert digests(rerun.output) == digests(clean.output)


def test_a_damaged_ledger_does_not_cost_the_users_tables(project):
    cut(project / "out", "report.json", 0)
    (project / "out/.sheetwarp/ledger").write_bytes(b"")
    with pytest.raises(InputError, match="tables that you corrected"):
        run_config(project / "map.yaml")


def test_a_table_cut_short_is_remade_but_one_with_rows_deleted_is_the_users(detected):
    table = check_config(detected).output / "sheets/A1.detected.csv"
    whole = table.read_bytes()
    for damaged in (b"", whole[:-9]):
        table.write_bytes(damaged)
        assert check_config(detected).warnings == ()
        assert table.read_bytes() == whole
    table.write_bytes(shortened := b"".join(whole.splitlines(True)[:-1]))
    assert "was changed" in check_config(detected).warnings[0]
    assert table.read_bytes() == shortened


@pytest.mark.parametrize("folder", ["fresh", "released"])
def test_a_hand_edited_viewer_is_kept_and_named(project, tmp_path, folder):
    page = project / "out/index.html"
    if folder == "released":
        project = shutil.copytree(ROOT / "tests/released/project", tmp_path / "released")
        page = project / "site/index.html"
    page.write_bytes(mine := page.read_bytes().replace(b"Compare", b"Compara"))
    result = run_config(project / "map.yaml")
    assert "index.html.1.bak" in result.warnings[0]
    assert page.with_name("index.html.1.bak").read_bytes() == mine
    assert b"Compare" in page.read_bytes()
    assert result.report()["warnings"] == []
    assert run_config(project / "map.yaml").warnings == ()


def test_a_failure_that_passes_is_not_remembered(detected, monkeypatch):
    def locked(*_):
        raise SheetError("the scan is locked by another program.")

    with monkeypatch.context() as patch:
        patch.setattr("sheetwarp.run.decoding.decode_bands", locked)
        assert "locked" in check_config(detected).failed[0].error
    assert not check_config(detected).failed


def test_a_library_that_runs_out_of_memory_is_not_called_a_fault(project, monkeypatch):
    def exhausted(*_):
        raise RuntimeError("(-4:Insufficient memory) Failed to allocate 9000000 bytes")

    monkeypatch.setattr("sheetwarp.run.decoding.decode_bands", exhausted)
    with pytest.raises(SheetwarpError, match="out of memory"):
        run_config(project / "map.yaml", project / "new")


def test_a_scan_too_large_for_memory_is_detected_on_the_first_run(detected, monkeypatch):
    expected = digests(run_config(detected, detected.parent / "in-memory").output)
    monkeypatch.setattr("sheetwarp.pixels.MAX_BYTES_IN_MEMORY", 1000)
    monkeypatch.setattr("sheetwarp.run.decoding.ScansAhead.start", lambda *_: {})
    assert digests(run_config(detected).output) == expected


def test_a_new_sidecar_is_noticed(tmp_path):
    config = write_config(tmp_path, [draw_sheet(tmp_path, "plan", cell(0, 0), 1)])
    assert run_config(config).sheets[0].warnings == ()
    (tmp_path / "plan.pgw").write_text("1\n0\n0\n-1\n725985\n4372115\n")
    assert "georeferencing of its own" in run_config(config).sheets[0].warnings[0]


def test_a_new_datum_grid_places_the_sheets_again_but_draws_none_that_stay(
    project, tmp_path, monkeypatch
):
    monkeypatch.setattr("pyproj.datadir.get_user_data_dir", lambda: str(tmp_path / "grids"))
    run_config(project / "map.yaml")
    assert "Placing sheets" not in stages_of(project / "map.yaml")
    (tmp_path / "grids").mkdir()
    (tmp_path / "grids/BETA2007.gsb").write_bytes(b"grid")
    assert stages_of(project / "map.yaml") - {"Looking for changes"} == {"Placing sheets"}


def test_an_upgrade_redraws_only_if_the_drawing_code_changed(project, tmp_path):
    package = shutil.copytree(ROOT / "pipeline", tmp_path / "next/pipeline") / "sheetwarp"
    shutil.copytree(ROOT / "viewer", tmp_path / "next/viewer")

    def stages_after(changes):
        for name, text in changes.items():
            with (package / name).open("a") as source:
                source.write(text)
        environment = os.environ | {"PYTHONPATH": str(package.parent)}
        done = command.sheetwarp("run", project / "map.yaml", env=environment)
        assert done.returncode == 0
        return done.stderr

    stages = stages_after({"place/verdict.py": "MENDED = 1\n", "warp/mask.py": "# Why.\n"})
    assert "Placing" in stages
    assert "Drawing" not in stages
    assert "Drawing" in stages_after({"warp/mask.py": "MENDED = 1\n"})


def test_a_cluster_that_loses_its_last_worker_says_so_and_stops(project, monkeypatch, caplog):
    from distributed import LocalCluster

    with LocalCluster(n_workers=0, **DASK_ON_LOOPBACK) as cluster:
        with subprocess.Popen(dask_worker(cluster), stderr=subprocess.DEVNULL) as worker:

            def kill_the_worker(title, _):
                if title == "Placing sheets":
                    monkeypatch.setattr("sheetwarp.run.cluster._WORKER_SECONDS", 1)
                    worker.kill()

            try:
                cluster.wait_for_workers(1, timeout=120)
                address = cluster.scheduler_address
                with pytest.raises(SheetwarpError, match="has had no workers"):
                    run_config(
                        project / "map.yaml",
                        project / "new",
                        scheduler=address,
                        progress=kill_the_worker,
                    )
            finally:
                worker.kill()
        assert "no workers left" in caplog.text
    assert not run_config(project / "map.yaml", project / "new").failed

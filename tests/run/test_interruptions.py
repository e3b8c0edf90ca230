"""However a run is stopped, no file is broken and the next run ends as a clean one does."""

import errno
import resource
import signal
import subprocess
import time
from functools import partial

import pytest

from sheetwarp import InputError, SheetwarpError, files, run_config
from support.command import COMMAND, sheetwarp
from support.outputs import digests
from support.series import draw_block, write_config
from support.servers import DASK_ON_LOOPBACK, dask_worker


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    tiles = {"zoom": [14, 21], "archives": ["mbtiles"]}
    return write_config(folder, draw_block(folder, 3, 2), tiles=tiles, geotiff=True)


@pytest.fixture(scope="module")
def clean(config):
    return digests(run_config(config).output)


def started(config, out, *options):
    """A run that has written some tiles and has more to write."""
    command = [*COMMAND, "run", str(config), "--output", str(out), *options]
    # A shell's background job ignores Ctrl-C, and so would its children.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=heed
    )
    while len(list(out.glob("tiles/21/*/*.png"))) < 20:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.005)
    return process


def assert_unfinished_but_whole(out, clean):
    written = {name: digest for name, digest in digests(out).items() if name in clean}
    assert written.items() < clean.items()


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_stopped_run_resumes(tmp_path, config, clean, stop, status):
    with started(config, tmp_path, "--workers", "2") as process:
        process.send_signal(stop)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == status
    assert_unfinished_but_whole(tmp_path, clean)
    assert digests(run_config(config, tmp_path).output) == clean


def test_a_second_run_is_refused_while_the_first_holds_the_folder(tmp_path, config, clean):
    with started(config, tmp_path) as process:
        process.send_signal(signal.SIGSTOP)
        try:
            with pytest.raises(InputError, match="another sheetwarp run"):
                run_config(config, tmp_path)
        finally:
            process.send_signal(signal.SIGCONT)
        process.communicate()
    assert process.returncode == 0
    assert digests(tmp_path) == clean


@pytest.mark.parametrize("room", [3, 40, 300, 520])
def test_a_full_disk(tmp_path, config, clean, monkeypatch, room):
    write, allowed = files._create, iter(range(room))

    def until_full(path, data):
        if next(allowed, None) is None:
            write(path, data[:10])
            raise OSError(errno.ENOSPC, "No space left on device", str(path))
        return write(path, data)

    with monkeypatch.context() as patch:
        patch.setattr(files, "_create", until_full)
        with pytest.raises(SheetwarpError, match="No space left"):
            run_config(config, tmp_path)
    assert_unfinished_but_whole(tmp_path, clean)
    assert digests(run_config(config, tmp_path).output) == clean


@pytest.mark.parametrize("limit", [300_000, 2_000_000], ids=["GeoTIFF", "archive"])
def test_a_file_that_a_library_cannot_finish(tmp_path, config, clean, limit):
    def restrict():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    done = sheetwarp("run", config, "--output", tmp_path, preexec_fn=restrict)
    assert done.returncode == 1
    assert "run again" in done.stderr
    assert_unfinished_but_whole(tmp_path, clean)
    assert digests(run_config(config, tmp_path).output) == clean


def test_a_dask_cluster_that_loses_a_worker(tmp_path, config, clean):
    from distributed import LocalCluster

    with LocalCluster(n_workers=0, **DASK_ON_LOOPBACK) as cluster:
        worker = dask_worker(cluster)
        workers = [subprocess.Popen(worker, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=120)
            with started(config, tmp_path, "--scheduler", cluster.scheduler_address) as process:
                assert all(each.processing for each in cluster.scheduler.workers.values())
                workers[0].kill()
                errors = process.communicate(timeout=240)[1]
        finally:
            for each in workers:
                each.kill()
                each.wait()
    assert process.returncode == 0, errors
    assert digests(tmp_path) == clean

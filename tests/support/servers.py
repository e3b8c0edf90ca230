"""Run one of sheetwarp's apps on a free loopback port for the length of a test."""

import sys
import threading
from contextlib import contextmanager

from sheetwarp.publish.server import loopback_server


@contextmanager
def serving(app):
    """Yields the app's address, with a closing slash."""
    with loopback_server(app, 0) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield f"http://127.0.0.1:{server.port}/"
        finally:
            server.shutdown()
            thread.join()


DASK_ON_LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "protocol": "tcp",
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}


def dask_worker(cluster):
    """The command of one worker, in a process that can be killed."""
    command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
    command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
    return [*command, "--dashboard-address", "127.0.0.1:0"]

"""Run one of sheetwarp's apps on a free loopback port for the length of a test."""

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

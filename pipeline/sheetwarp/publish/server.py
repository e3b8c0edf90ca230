"""A web server for this computer alone."""

import contextlib
import os
import socket
from pathlib import Path
from typing import TYPE_CHECKING

from sheetwarp.errors import InputError
from sheetwarp.files import UNFINISHED_SUFFIX
from sheetwarp.tile_formats import TILE_FORMATS

if TYPE_CHECKING:
    from flask import Flask, Response
    from werkzeug.serving import BaseWSGIServer

_LOOPBACK = "127.0.0.1"

# Python asks the system for these, and some systems lack them or have them wrong.
MEDIA_TYPES = {
    ".css": "text/css",
    ".geojson": "application/geo+json",
    ".js": "text/javascript",
} | {f".{kind.extension}": kind.media_type for kind in TILE_FORMATS.values()}


def serve(output: str | os.PathLike[str], port: int = 8000) -> None:
    """Serve an output folder on loopback until interrupted. Port 0 takes any free one.

    Raises InputError if the folder holds no map or report, or if the port is taken.

    >>> output = sheetwarp.check_config("configs/valencia.yaml", "checked").output
    >>> sheetwarp.serve(output, port=0)
    The report is at http://127.0.0.1:.../ (Ctrl+C stops it)
    """
    shown = "The map" if Path(output, "index.html").is_file() else "The report"
    serve_until_interrupted(folder_app(Path(output)), port, shown)


def folder_app(output: Path) -> "Flask":
    from flask import abort, send_file

    root = output.resolve()
    if not any((root / page).is_file() for page in ("index.html", "report.html")):
        raise InputError(
            f"{output}: there is no map here. Give the folder that `sheetwarp run` wrote: "
            "the config's `output`."
        )
    app = loopback_app()

    @app.get("/", defaults={"name": ""})
    @app.get("/<path:name>")
    def file(name: str) -> "Response":
        # `sheetwarp check` writes a report and no map.
        front_page = "index.html" if (root / "index.html").is_file() else "report.html"
        path = _published(root, name or front_page) or abort(404)
        return send_file(path, MEDIA_TYPES.get(path.suffix))

    return app


def _published(root: Path, name: str) -> Path | None:
    """The file of that name, unless it is hidden, half written or, by any link, outside `root`."""
    if any(part.startswith(".") for part in Path(name).parts) or name.endswith(UNFINISHED_SUFFIX):
        return None
    try:
        path = (root / name).resolve()
        is_hidden = any(part.startswith(".") for part in path.relative_to(root).parts)
        return path if path.is_file() and not is_hidden else None
    except (OSError, RuntimeError, ValueError):
        return None


def loopback_app() -> "Flask":
    """An app that refuses other host names, by which a web page could reach it through DNS."""
    from flask import Flask

    app = Flask(__name__, static_folder=None)
    app.config["TRUSTED_HOSTS"] = [_LOOPBACK, "localhost"]
    return app


def loopback_server(app: "Flask", port: int) -> "BaseWSGIServer":
    from werkzeug.serving import WSGIRequestHandler, make_server

    class QuietHandler(WSGIRequestHandler):
        def log_request(self, code: int | str = "-", size: int | str = "-") -> None:
            """A line for every tile would bury the address."""

    if not 0 <= port <= 65535:
        raise InputError(f"port {port} does not exist. Choose one up to 65535 with --port.")
    try:
        # Bound here, because Werkzeug would exit the process on a port that is taken.
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"port {port}: {cause}. Choose another with --port.") from error
    with listener:
        return make_server(
            _LOOPBACK, port, app, threaded=True, request_handler=QuietHandler, fd=listener.fileno()
        )


def serve_until_interrupted(app: "Flask", port: int, what: str) -> None:
    with loopback_server(app, port) as server, contextlib.suppress(KeyboardInterrupt):
        print(f"{what} is at http://{_LOOPBACK}:{server.port}/ (Ctrl+C stops it)", flush=True)
        server.serve_forever()

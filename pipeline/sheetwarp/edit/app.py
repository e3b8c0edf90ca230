"""The editor's routes. A request names a sheet, never a file."""

import os
from pathlib import Path, PurePosixPath

from flask import Flask, Response, abort, render_template_string, request
from pydantic import ValidationError

from sheetwarp.edit.messages import Answer, Draft, Place, Saving
from sheetwarp.edit.preview import fit_draft, locate
from sheetwarp.edit.project import Project
from sheetwarp.edit.scan_tiles import ScanTiles
from sheetwarp.edit.starting import usable_inputs
from sheetwarp.errors import SheetwarpError
from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.ingest.scans.read import open_sheet_scan
from sheetwarp.publish.server import MEDIA_TYPES, loopback_app, serve_until_interrupted
from sheetwarp.publish.viewer import page_assets
from sheetwarp.resources import bundled

_LARGEST_REQUEST = 50_000_000
# No other site may frame the page or embed a scan, and no browser may keep an old one.
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def edit_points(config: str | os.PathLike[str], port: int = 8001) -> None:
    """Serve the control point editor on loopback until interrupted. Port 0 takes any free one."""
    serve_until_interrupted(editor_app(Path(config)), port, "The editor")


def editor_app(config: Path) -> Flask:
    project, tiles, assets = Project(config), ScanTiles(), page_assets("editor")
    app = _guarded_app()

    def sheet() -> Sheet:
        return project.sheet(request.args["sheet"])

    @app.get("/")
    def page() -> str:
        template = (bundled("viewer") / "editor" / "index.html").read_text(encoding="utf-8")
        return render_template_string(template, title=project.config.title)

    @app.get("/assets/<path:name>")
    def asset(name: str) -> Response:
        content = assets.get(name) or abort(404)
        return Response(content, mimetype=MEDIA_TYPES[PurePosixPath(name).suffix])

    @app.get("/scan/<int:level>/<int:column>/<int:row>.png")
    def scan_tile(level: int, column: int, row: int) -> Response:
        png = tiles.png(open_sheet_scan(sheet()), level, column, row) or abort(404)
        return Response(png, mimetype="image/png")

    @app.get("/api/series")
    def overview() -> Answer:
        return project.overview()

    @app.get("/api/sheet")
    def open_sheet() -> Answer:
        return project.open(request.args["sheet"])

    @app.post("/api/fit")
    def fit() -> Answer:
        inputs = usable_inputs(project.series, sheet())
        return fit_draft(project.series, inputs, Draft.model_validate(request.json))

    @app.post("/api/locate")
    def locate_place() -> Answer:
        return {"target": locate(project.series, sheet(), Place.model_validate(request.json))}

    @app.post("/api/save")
    def save() -> Answer:
        return project.save(request.args["sheet"], Saving.model_validate(request.json))

    return app


def _guarded_app() -> Flask:
    app = loopback_app()
    app.config["MAX_CONTENT_LENGTH"] = _LARGEST_REQUEST

    @app.before_request
    def refuse_other_sites() -> None:
        if request.origin not in (None, request.host_url.rstrip("/")):
            abort(403)

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(SheetwarpError)
    def explain(error: SheetwarpError) -> tuple[dict[str, str], int]:
        return {"error": str(error)}, 422

    @app.errorhandler(ValidationError)
    def explain_request(error: ValidationError) -> tuple[dict[str, str], int]:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        return {"error": f"The points cannot be taken: {cause}."}, 400

    return app

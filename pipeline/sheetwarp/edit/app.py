"""The editor's routes. A request names a sheet, never a file."""

import os
from pathlib import Path, PurePosixPath
from typing import TypeVar

from flask import Flask, Response, abort, render_template_string, request
from pydantic import BaseModel, ValidationError

from sheetwarp.edit import answers, corners, messages
from sheetwarp.edit.crossings import crossing_near
from sheetwarp.edit.drafts import with_frame
from sheetwarp.edit.fitting import find_place, locate
from sheetwarp.edit.frames import shown_frame, typed_frame
from sheetwarp.edit.neighbours import Neighbourhood
from sheetwarp.edit.project import Project
from sheetwarp.edit.scans import scan_tile
from sheetwarp.errors import SheetwarpError
from sheetwarp.ingest.scans.read import open_sheet_scan
from sheetwarp.place.sheet_fit import fit_sheet
from sheetwarp.publish.server import MEDIA_TYPES, loopback_app, serve_until_interrupted
from sheetwarp.publish.viewer import page_assets
from sheetwarp.resources import bundled
from sheetwarp.warp.tuning import tuned_for_drawing

M = TypeVar("M", bound=BaseModel)
_LARGEST_REQUEST = 50_000_000
# No other site may frame the page or embed a scan, and no browser may keep an old one.
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def edit_points(config: str | os.PathLike[str], port: int = 8001) -> None:
    """Serve the editor for a config's sheets on loopback until interrupted.

    Port 0 takes any free one. Raises InputError if the config is unusable or the port is taken.

    >>> sheetwarp.edit_points("configs/valencia.yaml", port=0)
    The editor is at http://127.0.0.1:.../ (Ctrl+C stops it)
    """
    with tuned_for_drawing():
        serve_until_interrupted(editor_app(Path(config)), port, "The editor")


def editor_app(config: Path) -> Flask:
    project, app = Project(config), _guarded_app()
    _add_page(app, project)
    _add_points(app, project)
    _add_preview(app, project)
    _add_corners(app, project)
    return app


def _name() -> str:
    return request.args["sheet"]


def _body(kind: type[M]) -> M:
    return kind.model_validate(request.json)


def _png(data: bytes | None) -> Response:
    return Response(data or abort(404), mimetype="image/png")


def _add_page(app: Flask, project: Project) -> None:
    assets = page_assets("editor")

    @app.get("/")
    def page() -> str:
        template = (bundled("viewer") / "editor" / "index.html").read_text(encoding="utf-8")
        return render_template_string(template, title=project.config.title)

    @app.get("/assets/<path:name>")
    def asset(name: str) -> Response:
        content = assets.get(name) or abort(404)
        return Response(content, mimetype=MEDIA_TYPES[PurePosixPath(name).suffix])

    @app.get("/scan/<int:level>/<int:column>/<int:row>.png")
    def raw_tile(level: int, column: int, row: int) -> Response:
        pixels = project.scans.pixels(open_sheet_scan(project.sheet(_name())))
        return _png(scan_tile(pixels, level, column, row))


def _add_points(app: Flask, project: Project) -> None:
    @app.get("/api/series")
    def overview() -> answers.Overview:
        return project.overview()

    @app.get("/api/sheet")
    def open_sheet() -> answers.OpenedSheet:
        return project.open(_name())

    @app.post("/api/fit")
    def fit() -> answers.FittedDraft:
        return project.fit(_name(), _body(messages.Draft))

    @app.post("/api/locate")
    def locate_place() -> answers.Located:
        place = _body(messages.Place)
        return {"target": locate(project.series, with_frame(project.sheet(_name()), place), place)}

    @app.post("/api/crossing")
    def crossing() -> answers.SnappedClick:
        return {"crossing": crossing_near(project, _name(), _body(messages.Click))}

    @app.post("/api/save")
    def save() -> answers.SavedState:
        return project.save(_name(), _body(messages.Saving))


def _add_preview(app: Flask, project: Project) -> None:
    neighbours = Neighbourhood(project)

    @app.post("/api/neighbours")
    def placed_neighbours() -> answers.Neighbours:
        return {"neighbours": neighbours.around(_name(), _body(messages.Outline).outline)}

    @app.post("/api/place")
    def place_on_scan() -> answers.FoundPlace:
        click = _body(messages.Click)
        return find_place(fit_sheet(project.series, *project.drafted(_name(), click)), click.at)

    @app.get("/preview/<token>/<int:zoom>/<int:column>/<int:row>.png")
    def preview_tile(token: str, zoom: int, column: int, row: int) -> Response:
        tile = (token, zoom, column, row)
        return _png(project.previews.png(*tile) or neighbours.previews.png(*tile))


def _add_corners(app: Flask, project: Project) -> None:
    @app.post("/api/corners")
    def snap() -> answers.SnappedCorners:
        return {"corners": corners.snapped(project, _name(), _body(messages.CornerClicks))}

    @app.post("/api/labels")
    def labels() -> answers.ReadFrame:
        return corners.printed_frame(project, _name(), _body(messages.CornerClicks))

    @app.post("/api/frame")
    def frame() -> answers.ShownFrame:
        scan, config = open_sheet_scan(project.sheet(_name())), project.config
        return shown_frame(typed_frame(_body(messages.TypedFrame), config, scan), config, scan)

    @app.post("/api/detect")
    def detect() -> answers.SheetContent:
        return corners.detected(project, _name(), _body(messages.Framing))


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

"""The config that is being edited: its sheets, their starting points, and saving."""

import threading
from dataclasses import replace
from pathlib import Path

from sheetwarp.edit.messages import Answer, Saving, listed
from sheetwarp.edit.saving import revision, save_points
from sheetwarp.edit.starting import first_points, usable_inputs
from sheetwarp.errors import InputError
from sheetwarp.geodesy.crs import parse_crs
from sheetwarp.geodesy.routes import degree_bounds
from sheetwarp.ingest.config.load import load_config
from sheetwarp.ingest.config.settings import Config, Sheet
from sheetwarp.ingest.text import quoted
from sheetwarp.place.inputs import known_places
from sheetwarp.place.series import Series
from sheetwarp.publish.report_json import read_results
from sheetwarp.publish.viewer import basemaps
from sheetwarp.publish.viewer_overlays import read_overlays
from sheetwarp.results import SheetResult


class Project:
    """Reads the config again whenever a sheet is opened or saved."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.config = load_config(path)
        self.series = _series(self.config)
        self._on_disk = threading.Lock()

    def sheet(self, name: str) -> Sheet:
        for sheet in self.config.sheets:
            if sheet.name == name:
                return sheet
        raise InputError(f"{self.path} has no sheet {quoted(name)}. Load this page again.")

    def overview(self) -> Answer:
        with self._on_disk:
            self._read_config()
        config, crs = self.config, parse_crs(self.config.crs)
        return {
            "coordinates": "In the local grid" if config.local_to_crs else f"In {crs.name}",
            "area": _area(self.series),
            "basemaps": basemaps(config),
            "overlays": [geojson for _, geojson in read_overlays(config)],
            "sheets": _worst_first(config),
        }

    def open(self, name: str) -> Answer:
        with self._on_disk:
            self._read_config()
            # Taken first, so that a change made during the reading shows as a conflict.
            state = self._state(name)
            inputs = usable_inputs(self.series, self.sheet(name))
        points, notices = first_points(self.series, inputs)
        if points.detection:
            state["origin"] = "Detected on the scan."
        return state | {
            "name": name,
            "width": inputs.scan.width,
            "height": inputs.scan.height,
            "notices": notices,
            "points": listed(points.control, "control") + listed(points.check, "check"),
        }

    def save(self, name: str, draft: Saving) -> Answer:
        with self._on_disk:
            self._read_config()
            if draft.revision != self._state(name)["revision"]:
                raise InputError(
                    f"The points or settings of {name} changed on disk, so nothing was saved. "
                    "Reload shows them; Undo then brings yours back."
                )
            control, check = draft.as_set("control"), draft.as_set("check")
            save_points(self.path, self.config, self.sheet(name), control, check)
            self._read_config()
            return self._state(name)

    def _read_config(self) -> None:
        config = load_config(self.path)
        # The config does not show a change in the tables of the second fit.
        if config != self.config or config.local_to_crs:
            self.config, self.series = config, _series(config)

    def _state(self, name: str) -> Answer:
        sheet = self.sheet(name)
        tables = [path for path in (sheet.control, sheet.check) if path]
        names = " and ".join(f"{path.parent.name}/{path.name}" for path in tables)
        return {"revision": revision(self.config, sheet), "origin": names and f"From {names}."}


def _series(config: Config) -> Series:
    series = Series.of(config)
    if series.local_fit or any(len(known_places(config, sheet)[0]) for sheet in config.sheets):
        return series
    # With no point yet, a datum shift was picked for the whole world. A run will pick it for the
    # place of the points, so a click must do so too.
    return replace(series, routes=replace(series.routes, shared={}))


def _area(series: Series) -> list[list[float]]:
    """Longitudes and latitudes that span the reference map's first view, the middle one first."""
    crs = series.config.crs
    if series.local_fit:
        west, south, east, north = degree_bounds(series.local_fit.control.target, crs)
    else:
        area = parse_crs(crs).area_of_use
        west, south, east, north = area.bounds if area else (-180, -90, 180, 90)
    east += 360 * (east < west)
    return [[(west + east) / 2, max(south, -80)], [west, min(north, 80)], [east, min(north, 80)]]


def _worst_first(config: Config) -> list[Answer]:
    """By the last report; without one, in the config's order."""
    known = read_results(config.output)
    # A sheet that is new to the report is as likely to need work as one that nothing checks.
    sheets = [known.get(s.name) or SheetResult(s.name, "ok") for s in config.sheets]
    return [
        {
            "name": s.name,
            "status": s.status if s.name in known else None,
            "error": s.accuracy,
            "radius_95": s.ground_error and s.ground_error.radius_95,
        }
        for s in sorted(sheets, key=lambda sheet: sheet.badness)
    ]

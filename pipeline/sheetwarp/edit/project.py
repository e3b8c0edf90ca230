"""The config that is being edited: opening its sheets, fitting their drafts, and saving them."""

import threading
from dataclasses import replace
from functools import partial
from pathlib import Path

from sheetwarp.edit.answers import (
    FittedDraft,
    OpenedSheet,
    Overview,
    SavedState,
    SheetContent,
    sentence,
)
from sheetwarp.edit.drafts import as_run, changes_in, same_frame, with_frame
from sheetwarp.edit.fitting import fit_draft
from sheetwarp.edit.frames import frame_systems, shown_frame, system_name
from sheetwarp.edit.last_run import LastRun, joins_of, with_reported_frames, worst_first
from sheetwarp.edit.messages import Draft, Saving
from sheetwarp.edit.preview import Previews
from sheetwarp.edit.saving import revision, save_changes, saved_files
from sheetwarp.edit.scans import ScanCache
from sheetwarp.edit.starting import Start, start_sheet, usable_inputs
from sheetwarp.errors import InputError
from sheetwarp.geodesy.crs import parse_crs
from sheetwarp.geodesy.routes import degree_bounds
from sheetwarp.ingest.config.load import load_config
from sheetwarp.ingest.config.settings import Config, Sheet
from sheetwarp.ingest.text import quoted
from sheetwarp.place.control_points import StartingPoints
from sheetwarp.place.inputs import SheetInputs, known_places
from sheetwarp.place.series import Series
from sheetwarp.publish.report_json import read_results
from sheetwarp.publish.viewer import basemaps
from sheetwarp.publish.viewer_overlays import read_overlays


class Project:
    """Reads the config again whenever a sheet is opened or saved."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._read_from: object = None
        self._read_config()
        self.scans, self.previews = ScanCache(), Previews()
        self.last_run = LastRun(path, self.scans)
        self._on_disk = threading.Lock()
        # By the sheet's name: as it was opened, and then with each frame that has been tried.
        self._starts: dict[str, list[Start]] = {}

    def sheet(self, name: str) -> Sheet:
        for sheet in self.config.sheets:
            if sheet.name == name:
                return sheet
        raise InputError(f"{self.path} has no sheet {quoted(name)}. Load this page again.")

    def overview(self) -> Overview:
        with self._on_disk:
            self._read_config()
        config = self.config
        return Overview(
            coordinates=f"In {system_name(config.own_crs)}",
            area=_area(self.series),
            basemaps=basemaps(config),
            overlays=[geojson for _, geojson in read_overlays(config)],
            sheets=worst_first(config, self._results),
        )

    def open(self, name: str) -> OpenedSheet:
        with self._on_disk:
            self._read_config()
            # Taken first, so that a change made during the reading shows as a conflict.
            state = self._state(name)
            inputs = usable_inputs(self.series, self.sheet(name))
        stored = self.last_run.of_sheet(self.config, inputs)
        start = start_sheet(self.series, inputs, stored)
        self._starts[name] = [start]
        if start.points.detection:
            state["origin"] = f"Detected on the scan. {state['origin']}".strip()
        sheet, scan, result = start.inputs.sheet, inputs.scan, self._results.get(name)
        shown = partial(shown_frame, config=self.config, scan=scan)
        return OpenedSheet(
            **state,
            **self.content(start),
            name=name,
            width=scan.width,
            height=scan.height,
            mask=[[list(vertex) for vertex in ring] for ring in inputs.mask or ()],
            frame_choices=[shown(frame) for frame in sheet.frame_choices],
            frame_systems=frame_systems(self.config, sheet),
            refusal=start.refusal,
            printed_frame=shown(start.printed_frame) if start.printed_frame else None,
            printed_doubt=start.labels.doubt if start.labels and start.printed_frame else None,
            doubts=list(result.warnings) if result and result.doubts else [],
            joins=joins_of(self.config, name),
        )

    def try_frame(self, inputs: SheetInputs) -> Start:
        """A sheet without tables, as a run would take it with another frame."""
        start = start_sheet(self.series, inputs, self.last_run.of_sheet(self.config, inputs))
        self._starts.get(inputs.sheet.name, []).append(start)
        return start

    def content(self, start: Start) -> SheetContent:
        frame, refusal = start.frame, start.refusal
        detection = start.points.detection
        warnings = detection.warnings if detection else ()
        notices = [*start.inputs.notices, *(sentence(warning) for warning in warnings)]
        notices += [f"No points were detected: {refusal['reason']}"] if refusal else []
        return SheetContent(
            points=start.shown,
            detected=start.detected,
            frame=shown_frame(frame, self.config, start.inputs.scan) if frame else None,
            notices=notices,
        )

    def drafted(self, name: str, draft: Draft) -> tuple[SheetInputs, StartingPoints]:
        """What a run would fit, were the draft saved."""
        sheet = with_frame(self.sheet(name), draft)
        return as_run(usable_inputs(self.series, sheet), draft, self._start_of(name, draft))

    def fit(self, name: str, draft: Draft) -> FittedDraft:
        inputs, points = self.drafted(name, draft)
        pixels, method = self.scans.pixels(inputs.scan), self.config.tiles.resampling
        preview = partial(self.previews.add, pixels, method=method)
        return fit_draft(self.series, inputs, points, draft, preview)

    def save(self, name: str, draft: Saving) -> SavedState:
        with self._on_disk:
            self._read_config()
            if draft.revision != self._state(name)["revision"]:
                raise InputError(
                    f"The points or settings of {name} changed on disk, so nothing was saved. "
                    "Reload shows them; Undo then brings yours back."
                )
            sheet, start = self.sheet(name), self._start_of(name, draft)
            changes = changes_in(draft, usable_inputs(self.series, sheet), start)
            if not changes.tables and start is self._starts[name][0]:
                # A run comes to that frame by itself, from the labels.
                changes = replace(changes, frame=None)
            save_changes(self.path, self.config, sheet, changes)
            if changes.tables:
                self._starts.pop(name, None)
            elif start:
                self._starts[name] = [start]
            self._read_config()
            return self._state(name)

    def _start_of(self, name: str, draft: Draft) -> Start | None:
        """The start with the draft's frame, unless it lacks tables that the sheet has."""
        sheet = self.sheet(name)
        starts = [
            start
            for start in self._starts.get(name, [])
            if (start.inputs.sheet.control, start.inputs.sheet.check)
            == (sheet.control, sheet.check)
        ]
        if draft.frame is None:
            return starts[0] if starts else None
        frame = draft.frame.frame
        return next((s for s in starts if same_frame(s.frame, frame)), None)

    def _read_config(self) -> None:
        config = load_config(self.path)
        read_from = (config, _modified(config.output / "report.json"))
        # The config does not show a change in the tables of the second fit.
        if read_from != self._read_from or config.local_to_crs:
            framed = with_reported_frames(config)
            self.series: Series = _series(framed)
            self.config: Config = config
            self._results = read_results(config.output)
            self.framed_sheets, self._read_from = framed.sheets, read_from

    def _state(self, name: str) -> SavedState:
        sheet = self.sheet(name)
        files = saved_files(self.config, sheet)
        names = ", ".join(f"{path.parent.name}/{path.name}" for path in files)
        origin = f"From {' and '.join(names.rsplit(', ', 1))}." if files else ""
        return SavedState(revision=revision(self.config, sheet), origin=origin)


def _modified(path: Path) -> int | None:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return None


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

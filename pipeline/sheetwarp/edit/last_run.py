"""What the last run left in the output folder. It is only read, so a run may be going on."""

import logging
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from sheetwarp.detect.labels.models import ModelFiles, ModelsUnavailable, find_models
from sheetwarp.edit.answers import ListedJoin, ListedSheet
from sheetwarp.edit.scans import ScanCache
from sheetwarp.ingest.config.settings import Config, Sheet
from sheetwarp.place.control_points import ScanAccess
from sheetwarp.place.inputs import SheetInputs
from sheetwarp.place.labels.reader import LabelReader
from sheetwarp.place.labels.sheet import frame_from_labels
from sheetwarp.place.series import Series
from sheetwarp.publish.report_json import read_frames, read_joins
from sheetwarp.publish.sheet_products import PublishedSheet
from sheetwarp.results import SheetResult
from sheetwarp.run.output import STATE
from sheetwarp.run.place import record_keys, scan_key
from sheetwarp.run.pool import LocalPool
from sheetwarp.run.progress import TrackedPool
from sheetwarp.run.sources import Sources
from sheetwarp.run.witness import last_word
from sheetwarp.store import Store

T = TypeVar("T")


@dataclass(frozen=True)
class ReadOnlyStore(Store):
    """A run's records. What is saved here stays in memory."""

    saved: dict[str, Any]

    def save(self, key: str, record: T) -> T:
        self.saved[key] = record
        return record

    def load(self, key: str, kind: type[T]) -> T | None:
        return self.saved.get(key) or super().load(key, kind)


@dataclass(frozen=True, eq=False)
class StoredSheet:
    """One sheet's part of the store. `sources` has a config with that sheet alone."""

    sources: Sources
    store: Store
    access: ScanAccess

    def with_printed_frame(self, inputs: SheetInputs) -> SheetInputs:
        """A sheet with no frame gets the one that its labels settle, as in a run."""
        sheet, models, crs = inputs.sheet, self.sources.models, self.sources.config.own_crs
        if sheet.frame or not models:
            return inputs
        found = LabelReader(self.access, models, crs, sheet.frame_crs).anywhere()
        frame = frame_from_labels(sheet, crs, found)
        return replace(inputs, sheet=sheet.model_copy(update={"frame": frame}))

    def settled(self, series: Series, sheet: Sheet) -> tuple[PublishedSheet | None, ScanAccess]:
        """The sheet's record if it is up to date, and `access` with what the series settled.

        `sheet` has its printed frame, if it takes one.
        """
        alone = self.sources.config.model_copy(update={"sheets": (sheet,)})
        [key] = record_keys(replace(self.sources, config=alone), series)
        first = self.store.load(key, PublishedSheet)
        record, corners = last_word(self.store, first) if first else (None, None)
        return record, self.access if corners is None else replace(self.access, settled=corners)


class LastRun:
    """Finds a sheet's results under the keys that a run gives them."""

    def __init__(self, config_path: Path, scans: ScanCache) -> None:
        self._path, self._scans = config_path, scans
        self._found_here: dict[str, Any] = {}
        self._pool = TrackedPool(LocalPool(1))
        # A download that fails is not tried again for every sheet.
        self.label_models = cache(_label_models)

    def of_sheet(self, config: Config, inputs: SheetInputs) -> StoredSheet:
        sheet, scan = inputs.sheet, inputs.scan
        store = ReadOnlyStore(config.output / STATE / "records", self._found_here)
        unread = sheet.model_copy(update={"labels": "ignore"})
        alone = config.model_copy(update={"sheets": (unread,)})
        sources = Sources.of(self._path, alone, None, self._pool)
        if sheet.reads_labels:
            sources = replace(sources, models=self.label_models(config.label_models))
        key = scan_key(sources.digest_of(scan))
        return StoredSheet(sources, store, ScanAccess(scan, store, key, self._scans.pixels(scan)))


def _label_models(folder: Path | None) -> ModelFiles | None:
    try:
        return find_models(folder, logging.getLogger("sheetwarp").warning)
    except ModelsUnavailable:
        return None


def with_reported_frames(config: Config) -> Config:
    """With the frames that the last run read from labels, which decide the datum routes."""
    unframed = {s.name for s in config.sheets if s.frame is None and s.reads_labels}
    frames = read_frames(config.output) if unframed else {}
    sheets = tuple(
        s.model_copy(update={"frame": frames.get(s.name)}) if s.name in unframed else s
        for s in config.sheets
    )
    return config.model_copy(update={"sheets": sheets})


def worst_first(config: Config, known: dict[str, SheetResult]) -> list[ListedSheet]:
    """By the `known` results of the last report; without any, in the config's order."""
    # A sheet that is new to the report is as likely to need work as one that nothing checks.
    sheets = [known.get(s.name) or SheetResult(s.name, "ok") for s in config.sheets]
    return [
        ListedSheet(
            name=sheet.name,
            status=sheet.status if sheet.name in known else None,
            error=sheet.accuracy,
            radius_95=sheet.ground_error.radius_95 if sheet.ground_error else None,
            in_doubt=bool(sheet.doubts),
        )
        for sheet in sorted(sheets, key=lambda sheet: sheet.badness)
    ]


def joins_of(config: Config, name: str) -> list[ListedJoin]:
    """The sheet's joins in the last report, worst first."""
    joins = [join for join in read_joins(config.output) if name in join.sheets]
    return [
        ListedJoin(
            neighbour=join.sheets[join.sheets[0] == name],
            verdict=join.verdict,
            step=join.step,
            place=list(join.place),
        )
        for join in sorted(joins, key=lambda join: join.badness)
    ]

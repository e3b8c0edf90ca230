"""A config and the files that it names, with keys that change when they do."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from sheetwarp.detect.labels.models import ModelFiles, ModelsUnavailable, find_models, switched_off
from sheetwarp.errors import InputError
from sheetwarp.ingest.config.settings import Config, Section, Sheet
from sheetwarp.ingest.scans.read import Scan
from sheetwarp.ingest.scans.sidecars import sidecars
from sheetwarp.run.digests import file_digests
from sheetwarp.run.progress import TrackedPool
from sheetwarp.run.versions import code_digest, proj_digest
from sheetwarp.store import content_key


@dataclass(frozen=True, eq=False)
class Sources:
    """`path` is the config's. A digest is None for a file that cannot be read."""

    path: Path
    config: Config
    digests: dict[Path, str | None]
    sidecars: dict[Path, list[Path]]
    software: str
    models: ModelFiles | None  # that read labels; None if none are needed or to be had

    @classmethod
    def of(cls, path: Path, config: Config, memo: Path | None, pool: TrackedPool) -> "Sources":
        beside = {file: sidecars(file) for file in _paths_in(config)}
        files = [*beside, *(sidecar for found in beside.values() for sidecar in found)]
        models = _label_models(config)
        software = content_key(code_digest(), proj_digest())
        return cls(path, config, file_digests(files, memo, pool), beside, software, models)

    def key(self, settings: Section) -> str:
        """Changes with any of the settings, the files that they name, sheetwarp, and PROJ's grids.

        It does not depend on the folder that the files are in.
        """
        files = [file for named in _paths_in(settings) for file in (named, *self.sidecars[named])]
        reads = settings is self.config or (isinstance(settings, Sheet) and settings.reads_labels)
        models = self.models.stamp if self.models and reads else None
        return content_key(self.software, models, settings, [(f, self.digests[f]) for f in files])

    def digest_of(self, scan: Scan) -> str:
        """Of its file, and of how that is read."""
        return (self.digests[scan.path] or "") + scan.reading

    def require_tables(self, sheet: Sheet) -> None:
        for table in (sheet.control, sheet.check):
            if table and table != sheet.scan and self.digests[table] is None:
                raise InputError(
                    f"{table}: this table of sheet {sheet.name} cannot be read."
                    " Check its path, which is relative to the config."
                )


def _label_models(config: Config) -> ModelFiles | None:
    if switched_off(config.label_models) or not any(s.reads_labels for s in config.sheets):
        return None
    say = logging.getLogger("sheetwarp").warning
    try:
        return find_models(config.label_models, say)
    except ModelsUnavailable as error:
        say("Printed coordinates are not read: %s, or set `labels: ignore`.", error)
        return None


def _paths_in(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, Section | tuple):
        for item in vars(value).values() if isinstance(value, Section) else value:
            yield from _paths_in(item)

"""A config and the files that it names, with keys that change when they do."""

from dataclasses import dataclass
from pathlib import Path

from sheetwarp.errors import InputError
from sheetwarp.ingest.config.settings import Config, Sheet
from sheetwarp.ingest.scans.sidecars import sidecars
from sheetwarp.run.digests import code_digest, file_digests
from sheetwarp.run.progress import TrackedPool
from sheetwarp.store import content_key


@dataclass(frozen=True, eq=False)
class Sources:
    """`key` stands for the whole run. No key depends on the folder that the files are in."""

    path: Path
    config: Config
    digests: dict[Path, str | None]
    sheet_keys: dict[str, str]
    key: str

    @classmethod
    def of(cls, path: Path, config: Config, memo: Path, work: TrackedPool) -> "Sources":
        network = config.local_to_crs
        named = (config.datum, *((network.control, network.check) if network else ()))
        shared = [*filter(None, named), *config.viewer.overlays]
        own = {sheet.name: _files_of(sheet) for sheet in config.sheets}
        digests = file_digests([*shared, *(f for files in own.values() for f in files)], memo, work)

        def key(settings: object, files: list[Path]) -> str:
            return content_key(code_digest(), settings, [(f.name, digests[f]) for f in files])

        sheet_keys = {
            sheet.name: key(
                sheet.model_dump(mode="json", exclude={"scan", "control", "check"})
                | {"has": [bool(sheet.control), bool(sheet.check)]},
                own[sheet.name],
            )
            for sheet in config.sheets
        }
        settings = config.model_dump(mode="json", exclude={"sheets", "output"})
        return cls(path, config, digests, sheet_keys, key([settings, sheet_keys], shared))

    def require_tables(self, sheet: Sheet) -> None:
        for table in (sheet.control, sheet.check):
            if table and table != sheet.scan and self.digests[table] is None:
                raise InputError(
                    f"{table}: this table of sheet {sheet.name} cannot be read."
                    " Check its path, which is relative to the config."
                )


def _files_of(sheet: Sheet) -> list[Path]:
    named = [path for path in (sheet.scan, sheet.control, sheet.check) if path]
    if not (sheet.control or sheet.check):
        return named
    return named + [sidecar for path in named for sidecar in sidecars(path)]

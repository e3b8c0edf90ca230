"""The list of what sheetwarp wrote in an output folder, and its form on disk."""

import io
import json
import os
import zipfile
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.files import replacing
from sheetwarp.tile_formats import FORMAT_BY_EXTENSION

VERSION = 1


@dataclass
class Ledger:
    """Files go by relative POSIX paths; tiles by extension and the numbers in their names."""

    path: Path
    files: set[str] = field(default_factory=set)
    tiles: dict[str, Array] = field(default_factory=dict)
    # Tables that the user may correct in place, with the digests of what we wrote.
    tables: dict[str, list[str]] = field(default_factory=dict)
    # The digests of the viewer's files as we wrote them, by which a hand edit is noticed.
    pages: dict[str, list[str]] = field(default_factory=dict)
    # The key of the run that the folder holds, if it ended well, and the state that it left.
    finished: dict[str, str] | None = None
    _saved: bytes = b""

    @classmethod
    def read(cls, path: Path) -> "Ledger":
        if not path.exists():
            return cls(path)
        try:
            with zipfile.ZipFile(path) as saved:
                about = json.loads(saved.read("ledger.json"))
                if about["version"] != VERSION:
                    raise InputError(
                        f"{path}: was written by a later sheetwarp. Upgrade sheetwarp,"
                        " or choose another `output` folder."
                    )
                extensions = sorted(set(saved.namelist()) & set(FORMAT_BY_EXTENSION))
                return cls(
                    path,
                    set(filter(_stays_inside, about["files"])),
                    {kind: np.frombuffer(saved.read(kind), "<i8") for kind in extensions},
                    {name: ours for name, ours in about["tables"].items() if _stays_inside(name)},
                    about.get("pages", {}),
                    about["finished"],
                )
        except (zipfile.BadZipFile, KeyError, ValueError, TypeError):
            raise InputError(
                f"{path}: is damaged, so sheetwarp cannot tell its own files from yours."
                " Choose another `output` folder, and copy to it any tables that you corrected in"
                " sheets/."
            ) from None

    def save(self) -> None:
        about = {
            "version": VERSION,
            "files": sorted(self.files),
            "tables": self.tables,
            "pages": self.pages,
            "finished": self.finished,
        }
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as saved:
            saved.writestr(zipfile.ZipInfo("ledger.json"), json.dumps(about, sort_keys=True))
            for extension, tiles in self.tiles.items():
                saved.writestr(zipfile.ZipInfo(extension), tiles.astype("<i8").tobytes())
        if file.getvalue() == self._saved:
            return
        # Flushed, since it alone cannot be remade after a power cut.
        with replacing(self.path) as unfinished, unfinished.open("wb") as flushed:
            flushed.write(file.getvalue())
            flushed.flush()
            os.fsync(flushed.fileno())
        self._saved = file.getvalue()


def _stays_inside(name: str) -> bool:
    return not ({"..", "/"} & set(PurePosixPath(name).parts) or "\\" in name or ":" in name[:2])

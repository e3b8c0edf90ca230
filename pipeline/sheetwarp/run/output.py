"""The output folder, and the ledger of what sheetwarp wrote there.

A file is entered before it is written and struck out after it is deleted. So however a run ends,
the ledger holds every file of ours, and nothing that it does not hold is ever touched.
"""

import contextlib
import hashlib
import io
import json
import os
import shutil
import zipfile
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.files import UNFINISHED_SUFFIX, write_file
from sheetwarp.store import Store
from sheetwarp.tiles.folder import EXTENSIONS, TileFolder
from sheetwarp.tiles.ids import NO_TILES, among

STATE = ".sheetwarp"
VERSION = 1


@contextlib.contextmanager
def holding(root: Path) -> Iterator["Output"]:
    """The folder, locked. If the input proves unusable, a folder made here is removed again."""
    from filelock import FileLock, Timeout

    state = root / STATE
    made = [folder for folder in (state, root, *root.parents) if not os.path.lexists(folder)]
    try:
        state.mkdir(parents=True, exist_ok=True)
        lock = FileLock(state / "lock").acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"{root}: another sheetwarp run is using this folder."
            " Wait for it to end, or choose another `--output`."
        ) from None
    except OSError as error:
        raise InputError(
            f"{root}: cannot be used as the output folder ({error.strerror})."
            " Choose another `output`."
        ) from None
    try:
        with lock:
            output = Output(root)
            shutil.rmtree(output.scratch, ignore_errors=True)
            output.scratch.mkdir(exist_ok=True)
            try:
                yield output
            finally:
                shutil.rmtree(output.scratch, ignore_errors=True)
    except InputError:
        if made and not (state / "ledger").exists():
            shutil.rmtree(state, ignore_errors=True)
            with contextlib.suppress(OSError):
                for folder in made[1:]:
                    folder.rmdir()
        raise


class Output:
    """Files are named by relative POSIX paths; tiles are entered by the numbers in their names."""

    def __init__(self, root: Path) -> None:
        self.root, self.state = root, root / STATE
        self.scratch = self.state / "scratch"
        self.records, self.pieces = Store(self.state / "records"), Store(self.state / "pieces")
        self._files: set[str] = set()
        self._tiles: dict[str, Array] = {}
        # Tables that the user may correct in place, with the digests of what we wrote.
        self._tables: dict[str, list[str]] = {}
        self._finished: dict[str, Any] | None = None
        self._load()

    def result_of(self, key: str) -> dict[str, Any] | None:
        """What `finish` was told, if the folder still holds that run whole."""
        if self._finished is None or self._finished["key"] != key:
            return None
        whole = (
            all((self.root / name).is_file() for name in self._files)
            and all(_digest_of(self.root / name) in ours for name, ours in self._tables.items())
            and all(
                among(tiles, self._folder(extension).present()).all()
                for extension, tiles in self._tiles.items()
            )
        )
        return self._finished["result"] if whole else None

    def refuse_foreign(self, files: Iterable[str]) -> None:
        wanted = [self.root / name for name in files if name not in self._files]
        folders = {path.parent for path in wanted} | {self.root / "tiles", self.root / "assets"}
        blocked = [path for path in folders if os.path.lexists(path) and not path.is_dir()]
        self._refuse(sorted(blocked) + [path for path in wanted if os.path.lexists(path)])

    def claim(self, files: Collection[str]) -> None:
        """Enter files that are about to be written. Raises InputError if others are in the way."""
        self.refuse_foreign(files)
        self._files |= set(files)
        self._finished = None
        self._save()

    def claim_tiles(self, folder: TileFolder, tiles: Array, present: Array) -> None:
        owned = self._tiles.get(folder.extension, NO_TILES)
        clashing = present[among(present, tiles) & ~among(folder.renumbered(present), owned)]
        self._refuse([folder.path(tile) for tile in clashing[:100].tolist()])
        self._tiles[folder.extension] = np.union1d(owned, folder.renumbered(tiles))

    def write(self, files: dict[str, bytes]) -> None:
        self.claim(files)
        for name, content in files.items():
            write_file(self.root / name, content)

    def offer_tables(self, tables: dict[str, bytes], inputs: Collection[Path]) -> list[str]:
        """Write tables, and remove stale ones, except those that the user has made their own.

        Returns the names of those that were not written, and that are no `inputs` either.
        """
        on_disk = {name: _digest_of(self.root / name) for name in {*self._tables, *tables}}
        alike = {path.resolve() for path in inputs if f"sheets/{path.name}" in on_disk}
        in_use = {name for name in on_disk if alike and (self.root / name).resolve() in alike}
        ours = {
            name: digest
            for name, digest in on_disk.items()
            if digest in (None, *self._tables.get(name, [])) and name not in in_use
        }
        new = {name: hashlib.sha256(tables[name]).hexdigest() for name in ours if name in tables}
        self._tables = {name: list(filter(None, {ours[name], new.get(name)})) for name in ours}
        self._save()
        for name in ours:
            if name in tables:
                write_file(self.root / name, tables[name])
            else:
                (self.root / name).unlink(missing_ok=True)
        self._tables = {name: [digest] for name, digest in new.items()}
        self._save()
        return [name for name in tables if name not in ours and name not in in_use]

    def keep_only(self, files: Collection[str], folder: TileFolder, tiles: Array) -> None:
        """Delete every other file and tile of ours."""
        kept = {folder.extension: np.sort(folder.renumbered(tiles))}
        for extension, owned in self._tiles.items():
            self._folder(extension).remove(owned[~among(owned, kept.get(extension, NO_TILES))])
        folder.tidy()
        folders = {(self.root / name).parent for name in self._files}
        for name in self._files - set(files):
            (self.root / name).unlink(missing_ok=True)
        for parent in sorted(folders | {self.state}, reverse=True):
            for unfinished in parent.glob(f"*{UNFINISHED_SUFFIX}"):
                unfinished.unlink()
            with contextlib.suppress(OSError):
                parent.rmdir()
        self._files, self._tiles = self._files & set(files), kept
        self._save()

    def finish(self, key: str, result: dict[str, Any]) -> None:
        self._finished = {"key": key, "result": result}
        self._save()

    def _refuse(self, paths: list[Path]) -> None:
        if paths:
            raise InputError(
                f"{paths[0]}{' (and others)' if paths[1:] else ''}: is in the way, and sheetwarp"
                " did not write it. Move it, or choose another `output` folder."
            )

    def _folder(self, extension: str) -> TileFolder:
        return TileFolder(self.root / "tiles", "xyz", extension)

    def _save(self) -> None:
        about = {
            "version": VERSION,
            "files": sorted(self._files),
            "tables": self._tables,
            "finished": self._finished,
        }
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as ledger:
            ledger.writestr(zipfile.ZipInfo("ledger.json"), json.dumps(about, sort_keys=True))
            for extension, tiles in self._tiles.items():
                ledger.writestr(zipfile.ZipInfo(extension), tiles.astype("<i8").tobytes())
        write_file(self.state / "ledger", file.getvalue())

    def _load(self) -> None:
        path = self.state / "ledger"
        if not path.exists():
            return
        try:
            with zipfile.ZipFile(path) as ledger:
                about = json.loads(ledger.read("ledger.json"))
                if about["version"] != VERSION:
                    raise InputError(
                        f"{self.root}: was written by a later sheetwarp. Upgrade sheetwarp,"
                        " or choose another `output` folder."
                    )
                self._files = set(filter(_stays_inside, about["files"]))
                self._tables = {k: v for k, v in about["tables"].items() if _stays_inside(k)}
                self._finished = about["finished"]
                for extension in set(ledger.namelist()) & set(EXTENSIONS.values()):
                    self._tiles[extension] = np.frombuffer(ledger.read(extension), "<i8")
        except (zipfile.BadZipFile, KeyError, ValueError, TypeError):
            raise InputError(
                f"{path}: is damaged, so sheetwarp cannot tell its own files from yours."
                " Delete the output folder, or choose another."
            ) from None


def _digest_of(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.exists() else None


def _stays_inside(name: str) -> bool:
    return not ({"..", "/"} & set(PurePosixPath(name).parts) or "\\" in name or ":" in name[:2])

"""The output folder, in which only what sheetwarp wrote is ever replaced or deleted.

A file enters the ledger before it is written and struck out after it is deleted. So however a
run ends, the ledger holds every file of ours.
"""

import contextlib
import os
import shutil
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.files import UNFINISHED_SUFFIX, backup_path, size_of, write_file
from sheetwarp.results import RunResult
from sheetwarp.run.hand_edits import digest_of, is_edited_page, is_edited_table
from sheetwarp.run.ledger import Ledger
from sheetwarp.store import Store, content_key
from sheetwarp.tiles.folder import TileFolder
from sheetwarp.tiles.ids import NO_TILES, among

STATE = ".sheetwarp"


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
            for folder in (output.scratch, output.records.root):
                folder.mkdir(exist_ok=True)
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
    def __init__(self, root: Path) -> None:
        self.root, self.state = root, root / STATE
        self.scratch = self.state / "scratch"
        self.records, self.pieces = Store(self.state / "records"), Store(self.state / "pieces")
        self.archives = Store(self.state / "archives")
        # Warnings about the folder itself, which belong to this run and not in its report.
        self.notices: list[str] = []
        self._ledger = Ledger.read(self.state / "ledger")

    @property
    def has_tiles(self) -> bool:
        return any(map(len, self._ledger.tiles.values()))

    def result_of(self, key: str) -> RunResult | None:
        """The result of the run with this key, if the folder is still as that run left it."""
        finished = self._ledger.finished or {}
        if finished.get("key") != key or finished.get("state") != self._state():
            return None
        result = self.records.load(key, RunResult)
        return result and replace(result, output=self.root)

    def refuse_foreign(self, files: Iterable[str]) -> None:
        wanted = [self.root / name for name in files if name not in self._ledger.files]
        folders = {path.parent for path in wanted} | {self.root / "tiles", self.root / "assets"}
        blocked = [path for path in folders if os.path.lexists(path) and not path.is_dir()]
        self._refuse(sorted(blocked) + [path for path in wanted if os.path.lexists(path)])

    def claim(self, files: Collection[str]) -> None:
        """Enter files that are about to be written. Raises InputError if others are in the way."""
        self.refuse_foreign(files)
        self._ledger.files |= set(files)
        self._ledger.finished = None
        self._ledger.save()

    def claim_tiles(self, folder: TileFolder, tiles: Array, present: Array) -> None:
        owned = self._ledger.tiles.get(folder.extension, NO_TILES)
        clashing = present[among(present, tiles) & ~among(folder.renumbered(present), owned)]
        self._refuse([folder.path(tile) for tile in clashing[:100].tolist()])
        self._ledger.tiles[folder.extension] = np.union1d(owned, folder.renumbered(tiles))

    def write(self, files: dict[str, bytes]) -> None:
        """Write the viewer's files. One that was edited by hand is first moved aside."""
        for name, content in files.items():
            self._save_hand_edit(name, content)
            self._ledger.pages[name] = [*self._ledger.pages.get(name, []), digest_of(content)]
        self.claim(files)
        for name, content in files.items():
            write_file(self.root / name, content)
            self._ledger.pages[name] = self._ledger.pages[name][-1:]

    def offer_tables(self, tables: dict[str, bytes], inputs: Collection[Path]) -> list[str]:
        """Write tables, and remove stale ones, except those that the user has made their own.

        Returns the names of those that were not written, and that are no `inputs` either.
        """
        on_disk = {name: _content(self.root / name) for name in {*self._ledger.tables, *tables}}
        names = {name.rpartition("/")[2] for name in on_disk}
        alike = {path.resolve() for path in inputs if path.name in names}
        in_use = {name for name in on_disk if alike and (self.root / name).resolve() in alike}
        ours = {
            name: digest_of(content)
            for name, content in on_disk.items()
            if name not in in_use
            and not is_edited_table(
                content, self._ledger.tables.get(name, []), tables.get(name, b"")
            )
        }
        new = {name: digest_of(tables[name]) for name in ours if name in tables}
        self._ledger.tables = {
            name: sorted({ours[name], new.get(name, ours[name])}) for name in ours
        }
        self._ledger.save()
        for name in ours:
            if name in tables:
                write_file(self.root / name, tables[name])
            else:
                (self.root / name).unlink(missing_ok=True)
        self._ledger.tables = {name: [digest] for name, digest in new.items()}
        self._ledger.save()
        return [name for name in tables if name not in ours and name not in in_use]

    def keep_only(self, files: Collection[str], folder: TileFolder, tiles: Array) -> None:
        """Delete every other file and tile of ours."""
        kept = {folder.extension: np.sort(folder.renumbered(tiles))}
        for extension, owned in self._ledger.tiles.items():
            self._folder(extension).remove(owned[~among(owned, kept.get(extension, NO_TILES))])
        folder.tidy()
        folders = {(self.root / name).parent for name in self._ledger.files}
        for name in self._ledger.files - set(files):
            self._save_hand_edit(name)
            self._ledger.pages.pop(name, None)
            (self.root / name).unlink(missing_ok=True)
        for parent in sorted(folders | {self.state}, reverse=True):
            for unfinished in parent.glob(f"*{UNFINISHED_SUFFIX}"):
                unfinished.unlink()
            with contextlib.suppress(OSError):
                parent.rmdir()
        self._ledger.files, self._ledger.tiles = self._ledger.files & set(files), kept
        self._ledger.save()

    def finish(self, key: str, result: RunResult) -> None:
        self.records.save(key, replace(result, output=Path()))
        self._ledger.finished = {"key": key, "state": self._state()}
        self._ledger.save()

    def _state(self) -> str:
        """A digest of the sizes of our files, and of the content of those that people edit."""
        ledger = self._ledger
        return content_key(
            [size_of(self.root / name) for name in sorted(ledger.files)],
            [self._folder(extension).sizes(tiles) for extension, tiles in ledger.tiles.items()],
            [_content(self.root / name) for name in sorted({*ledger.tables, *ledger.pages})],
        )

    def _save_hand_edit(self, name: str, new: bytes = b"") -> None:
        path, ledger = self.root / name, self._ledger
        watched = name in ledger.pages or (name == "index.html" and name in ledger.files)
        if watched and is_edited_page(_content(path), ledger.pages.get(name, []), new):
            backup = path.rename(backup_path(path))
            self.notices.append(
                f"{name} was changed by hand, and is made afresh on every run. Your version is kept"
                f" as {backup.name}. To keep a page of your own, give it another name."
            )

    def _refuse(self, paths: list[Path]) -> None:
        if paths:
            raise InputError(
                f"{paths[0]}{' (and others)' if paths[1:] else ''}: is in the way, and sheetwarp"
                " did not write it. Move it, or choose another `output` folder."
            )

    def _folder(self, extension: str) -> TileFolder:
        return TileFolder(self.root / "tiles", "xyz", extension)


def _content(path: Path) -> bytes:
    return path.read_bytes() if path.exists() else b""

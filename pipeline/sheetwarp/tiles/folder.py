"""The tiles as files: tiles/{z}/{x}/{y}.{extension}."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.files import UNFINISHED_SUFFIX, size_of, write_file
from sheetwarp.tiles.ids import MAX_ZOOM, Ids, tile_id, zxy


@dataclass(frozen=True)
class TileFolder:
    root: Path
    scheme: str
    extension: str

    def path(self, tile: int) -> Path:
        return Path(self._name(tile))

    def renumbered(self, tiles: Ids) -> Ids:
        """From XYZ rows to those in the files' names, or back."""
        z, x, y = zxy(tiles)
        return tile_id(z, x, (1 << z) - 1 - y) if self.scheme == "tms" else tiles

    def put(self, tile: int, content: bytes | None) -> None:
        """None says that the tile is empty, and empty tiles have no file."""
        if content is None:
            self.path(tile).unlink(missing_ok=True)
        else:
            write_file(self._name(tile), content)

    def get(self, tile: int) -> bytes:
        return self.path(tile).read_bytes()

    def sizes(self, tiles: Array) -> Array:
        """Of the tiles' files in bytes; -1 where there is none."""
        return np.array([size_of(self._name(tile)) for tile in tiles.tolist()], np.int64)

    def present(self) -> Array:
        """The sorted ids of the files on disk, whoever wrote them."""
        suffix = f".{self.extension}"
        columns = [np.empty(0, np.int64)]
        for z, x, column in self._columns():
            stems = (name.removesuffix(suffix) for name in _names(column) if name.endswith(suffix))
            rows = np.array([int(stem) for stem in stems if _is_below(stem, 2**z)], np.int64)
            columns.append(self.renumbered(tile_id(z, x, rows)))
        return np.sort(np.concatenate(columns))

    def remove(self, tiles: Array) -> None:
        for tile in tiles.tolist():
            self.put(tile, None)

    def tidy(self) -> None:
        """Remove what an interrupted write left, and folders that are empty."""
        for _, _, column in list(self._columns()):
            names = _names(column)
            unfinished = [name for name in names if name.endswith(UNFINISHED_SUFFIX)]
            for name in unfinished:
                (column / name).unlink(missing_ok=True)
            if len(unfinished) == len(names):
                with contextlib.suppress(OSError):
                    for folder in (column, column.parent, self.root):
                        folder.rmdir()

    def _name(self, tile: int) -> str:
        z, x, y = zxy(self.renumbered(tile))
        return f"{self.root}/{z}/{x}/{y}.{self.extension}"

    def _columns(self) -> Iterator[tuple[int, int, Path]]:
        for z in _names(self.root):
            if _is_below(z, MAX_ZOOM + 1):
                for x in _names(self.root / z):
                    if _is_below(x, 2 ** int(z)):
                        yield int(z), int(x), self.root / z / x


def _names(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)  # noqa: PTH208
    except (FileNotFoundError, NotADirectoryError):
        return []


def _is_below(text: str, limit: int) -> bool:
    """Whether the text is a number as we would write it."""
    return text.isdecimal() and str(int(text)) == text and int(text) < limit

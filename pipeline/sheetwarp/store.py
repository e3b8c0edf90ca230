"""Results kept under a digest of all that they depend on. What is there is up to date."""

import hashlib
import json
import os
import struct
import zipfile
from collections.abc import Callable, Container
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

from isal.isal_zlib import crc32

from sheetwarp.errors import SheetwarpError
from sheetwarp.files import write_file
from sheetwarp.packing import pack, unpack

T = TypeVar("T")
# Each file begins with the length and the checksum of its content.
_HEADER, _MAGIC = struct.Struct("<4sQI"), b"SWP1"


class DamagedStore(SheetwarpError):
    """A stored result was found damaged in the middle of a run."""


def content_key(*parts: object) -> str:
    """A digest of JSON data, bytes, arrays, dataclasses and settings. A path counts by its name."""
    return hashlib.sha256(json.dumps(parts, default=_as_json).encode()).hexdigest()[:32]


def _as_json(value: Any) -> object:
    if is_dataclass(value):
        return [getattr(value, field.name) for field in fields(value)]
    if hasattr(value, "model_dump"):
        return value.model_dump()
    return value.name if isinstance(value, Path) else hashlib.sha256(value).hexdigest()


@dataclass(frozen=True)
class Store:
    """A folder of files that are named by their keys."""

    root: Path

    def path(self, key: str) -> Path:
        return self.root / f"{key[0]}/{key}"

    def put(self, key: str, content: bytes) -> None:
        write_file(self.path(key), _HEADER.pack(_MAGIC, len(content), crc32(content)) + content)

    def get(self, key: str) -> bytes:
        """Raises DamagedStore if the file is not as it was written."""
        data = self.path(key).read_bytes()
        header, content = data[: _HEADER.size], data[_HEADER.size :]
        if header != _HEADER.pack(_MAGIC, len(content), crc32(content)):
            raise DamagedStore(f"{self.path(key)}: is damaged. Run again to remake it.")
        return content

    def save(self, key: str, record: T) -> T:
        """Store a typed record. Returns it with its `Part`s left on disk."""
        self.put(key, pack(record))
        return unpack(self.path(key))

    def load(self, key: str, kind: type[T]) -> T | None:
        """The record that was saved, or None if it is missing or damaged."""
        try:
            self.get(key)
            record = unpack(self.path(key))
        except (OSError, DamagedStore, zipfile.BadZipFile, LookupError, ValueError):
            return None
        return record if isinstance(record, kind) else None

    def cached(self, key: str, kind: type[T], compute: Callable[[], T]) -> T:
        return self.load(key, kind) or self.save(key, compute())

    def __contains__(self, key: str) -> bool:
        """Whether the file is there at its full length."""
        try:
            with self.path(key).open("rb", buffering=0) as file:
                magic, length, _ = _HEADER.unpack(file.read(_HEADER.size))
                return magic == _MAGIC and file.seek(0, os.SEEK_END) == _HEADER.size + length
        except (FileNotFoundError, struct.error):
            return False

    def keep_only(self, keys: Container[str]) -> set[str]:
        """Delete all else, and what was cut short. Returns the keys that are left."""
        kept = set()
        for folder, _, names in os.walk(self.root):
            for name in names:
                if name in keys and name in self:
                    kept.add(name)
                else:
                    Path(folder, name).unlink(missing_ok=True)
        return kept

    def drop_damaged(self) -> None:
        """Read every file, and delete those that are not as they were written."""
        for path in self.root.glob("*/*"):
            try:
                self.get(path.name)
            except (DamagedStore, FileNotFoundError):
                path.unlink()

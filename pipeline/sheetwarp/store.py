"""Results kept under a digest of all that they depend on. What is there is up to date."""

import hashlib
import json
import os
import zipfile
from collections.abc import Callable, Container
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

from sheetwarp.files import write_file
from sheetwarp.packing import pack, unpack

T = TypeVar("T")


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
        write_file(self.path(key), content)

    def get(self, key: str) -> bytes:
        return self.path(key).read_bytes()

    def save(self, key: str, record: T) -> T:
        """Store a typed record. Returns it with its `Part`s left on disk."""
        self.put(key, pack(record))
        return unpack(self.path(key))

    def load(self, key: str, kind: type[T]) -> T | None:
        """The record that was saved, or None if it is missing or damaged."""
        try:
            record = unpack(self.path(key))
        except (OSError, zipfile.BadZipFile, LookupError, ValueError):
            return None
        return record if isinstance(record, kind) else None

    def cached(self, key: str, kind: type[T], compute: Callable[[], T]) -> T:
        return self.load(key, kind) or self.save(key, compute())

    def __contains__(self, key: str) -> bool:
        return self.path(key).is_file()

    def keep_only(self, keys: Container[str]) -> set[str]:
        """Delete all else, and return the keys that are left."""
        kept = set()
        for folder, _, names in os.walk(self.root):
            for name in names:
                if name in keys:
                    kept.add(name)
                else:
                    Path(folder, name).unlink(missing_ok=True)
        return kept

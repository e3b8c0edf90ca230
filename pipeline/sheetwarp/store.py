"""Results kept under a digest of all that they depend on. What is there is up to date."""

import hashlib
import json
import os
from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path

from sheetwarp.files import write_file


def content_key(*parts: object) -> str:
    """A digest of JSON data, in which bytes and arrays may stand."""
    text = json.dumps(parts, default=lambda data: hashlib.sha256(data).hexdigest())
    return hashlib.sha256(text.encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Store:
    root: Path

    def path(self, key: str) -> Path:
        return self.root / f"{key[0]}/{key}"

    def put(self, key: str, content: bytes) -> None:
        write_file(self.path(key), content)

    def get(self, key: str) -> bytes:
        return self.path(key).read_bytes()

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

"""Digests of the inputs, by which a run tells what has changed."""

import hashlib
import json
import time
from collections.abc import Iterable
from pathlib import Path

from sheetwarp.files import write_file
from sheetwarp.run.pool import TaskRunner
from sheetwarp.run.progress import TrackedPool
from sheetwarp.store import content_key

# A file's dates say that it is unchanged only once they are older than the coarsest clock tick.
_SETTLED_NS = 2_000_000_000
_SMALL_BYTES = 100_000


def file_digests(
    paths: Iterable[Path], memo: Path | None, work: TrackedPool
) -> dict[Path, str | None]:
    """None for a file that cannot be read. `memo` spares reading a large file twice."""
    try:
        known = json.loads(memo.read_bytes()) if memo else {}
    except (OSError, ValueError):
        known = {}
    digests: dict[Path, str | None] = {}
    stamps: dict[Path, str] = {}
    large = []
    for path in dict.fromkeys(paths):
        if not path.is_file():
            digests[path] = None
            continue
        found = path.stat()
        if time.time_ns() - found.st_ctime_ns > _SETTLED_NS:
            dates = (found.st_mtime_ns, found.st_ctime_ns)
            stamps[path] = content_key(str(path), found.st_ino, found.st_size, dates)
        if stamps.get(path) in known:
            digests[path] = known[stamps[path]]
        elif found.st_size < _SMALL_BYTES:
            digests[path] = file_digest(path)
        else:
            large.append(path)
    digests |= zip(large, work.map("Looking for changes", file_digest, large), strict=True)
    if memo:
        write_file(memo, json.dumps({stamps[p]: digests[p] for p in stamps if digests[p]}))
    return digests


def file_digest(path: Path, _runner: TaskRunner | None = None) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None

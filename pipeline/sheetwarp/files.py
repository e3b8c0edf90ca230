"""Atomic writing: a reader sees the old file or the new one, never a part."""

# ruff: noqa: PTH103, PTH105, PTH108, PTH116, PTH118, PTH120
# A run writes millions of tiles, and pathlib would take as long as the writing does.

import itertools
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

UNFINISHED_SUFFIX = ".sheetwarp-tmp"
# With the process and a number, it names a file that no other machine is writing.
_TOKEN = os.urandom(8).hex()
_numbers = itertools.count()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to; it takes the place of `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with _in_place_of(os.fspath(path)) as unfinished:
        yield Path(unfinished)


def write_file(path: Path | str, content: bytes | str) -> None:
    """Write atomically. A file that already holds `content` keeps its date, so syncs skip it."""
    data = content.encode() if isinstance(content, str) else content
    with suppress(OSError):
        if size_of(path) == len(data) and Path(path).read_bytes() == data:
            return
    with _in_place_of(os.fspath(path)) as unfinished:
        try:
            _create(unfinished, data)
        except FileNotFoundError:
            os.makedirs(os.path.dirname(unfinished), exist_ok=True)
            _create(unfinished, data)


@contextmanager
def _in_place_of(path: str) -> Iterator[str]:
    name = f"{_TOKEN}-{os.getpid()}-{next(_numbers)}{UNFINISHED_SUFFIX}"
    unfinished = os.path.join(os.path.dirname(path), name)
    try:
        yield unfinished
        os.replace(unfinished, path)
    except BaseException as error:
        with suppress(OSError):
            os.unlink(unfinished)
        # The user knows nothing of the temporary name.
        if isinstance(error, OSError) and error.filename in (None, unfinished):
            error.filename = path
        raise


def _create(path: str, data: bytes) -> None:
    file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0), 0o666)
    try:
        written = 0
        while written < len(data):
            written += os.write(file, data[written:])
    finally:
        os.close(file)


def size_of(path: Path | str) -> int:
    """In bytes; -1 if there is no such file."""
    try:
        return os.stat(path).st_size
    except (FileNotFoundError, NotADirectoryError):
        return -1


def backup_path(path: Path) -> Path:
    """NAME.1.bak beside the file, or the first such name that is free."""
    names = (path.with_name(f"{path.name}.{number}.bak") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))

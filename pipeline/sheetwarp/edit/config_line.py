"""Add `edits` to a config and leave every other byte as it was."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from sheetwarp.errors import InputError
from sheetwarp.ingest.config.yaml_tree import parse_yaml
from sheetwarp.ingest.text import decode

# Latin-1 carries the bytes of UTF-8, and of any code page, through unchanged.
_CODECS = ("latin-1", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_LINE_START = r"(?:\A(?:\ufeff|\xef\xbb\xbf)?|(?<=[\r\n]))"


def with_edits_key(path: Path, data: bytes, folder: str) -> bytes:
    """`folder` is a plain ASCII name. A result is taken only if nothing else reads differently."""
    wanted = _parsed(path, data) | {"edits": folder}
    for codec in _CODECS:
        with suppress(UnicodeError):
            for text in _attempts(data.decode(codec), folder):
                with suppress(InputError):
                    if _parsed(path, text.encode(codec)) == wanted:
                        return text.encode(codec)
    raise InputError(
        f"{path}: the editor found no place for the line `edits: {folder}`, so nothing was saved. "
        "Add it at the top level, then reload, undo and save."
    )


def _parsed(path: Path, data: bytes) -> Any:
    return parse_yaml(path, decode(path, data).content)


def _attempts(text: str, folder: str) -> Iterator[str]:
    newline = found[0] if (found := re.search(r"\r\n|\r|\n", text)) else "\n"
    line = f"edits: {folder}"
    if empty := re.search(rf"{_LINE_START} *(edits *:(?: +(?:~|null)\b| +~)?)", text):
        yield text[: empty.start(1)] + line + text[empty.end(1) :]
    yield text + ("" if text.endswith(("\r", "\n")) else newline) + line + newline
    # For a config that is indented, or that ends with `...`.
    if first_key := re.search(rf"{_LINE_START}( *)[\"']?\w+[\"']? *:", text):
        at = first_key.start(1)
        yield text[:at] + first_key[1] + line + newline + text[at:]
    if brace := re.search(rf"{_LINE_START}(?:--- +)? *\{{", text):
        yield f'{text[: brace.end()]}"edits": "{folder}", {text[brace.end() :]}'

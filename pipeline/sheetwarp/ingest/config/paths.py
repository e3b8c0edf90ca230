"""Resolve the paths in a config, and check that sheet names can be file names."""

import os
import re
import unicodedata
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo

from sheetwarp.ingest.text import quoted

_MAX_NAME_BYTES = 200
_DEVICE_NAMES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)
_UNSAFE_IN_NAMES = re.compile(r'[\\:*?"<>|\x00-\x1f\x7f-\x9f]|^[. /]|[. ]$')


def sheet_name(value: Any) -> Any:
    """The name in Unicode NFC. Raises ValueError unless its `file_stem` is valid everywhere."""
    if not isinstance(value, str):
        return value
    name = unicodedata.normalize("NFC", value.strip())
    if not name or len(name.encode(errors="replace")) > _MAX_NAME_BYTES:
        raise ValueError("a sheet's name is 1 to 200 bytes long. Give it a short one.")
    if name != (safe := usable_name(name)):
        raise ValueError(
            f"{quoted(name)} cannot be a file name, which a sheet's name becomes. "
            f"Write it as {quoted(safe)}, say."
        )
    return name


def usable_name(text: str) -> str:
    """The nearest to `text` that a sheet may be called."""
    name = unicodedata.normalize("NFC", text.strip())
    name = name.encode(errors="replace")[:_MAX_NAME_BYTES].decode(errors="ignore")
    if _UNSAFE_IN_NAMES.search(name):
        name = _UNSAFE_IN_NAMES.sub("-", name).strip("-. /")
    return f"sheet-{name or 1}" if not name or _DEVICE_NAMES.fullmatch(name) else name


def resolve_path(text: str, folders: tuple[Path, ...]) -> Path:
    """Relative to the first of `folders`, unless the file is only found from a later one."""
    if re.match(r"[A-Za-z][\w+.-]+://|/vsi", text):
        raise ValueError(f"{quoted(text)} is an address. Download the file and give its path.")
    if not text.strip() or re.search(r"[\x00-\x1f\x85\u2028\u2029]", text):
        raise ValueError(
            f"{quoted(text)} is no path. Put one with backslashes in single quotes, or use /."
        )
    text = text.strip().replace("\\", "/")
    if text.startswith("~/"):
        text = str(Path.home()) + text[1:]
    # macOS and Windows spell accents differently.
    forms = [text, unicodedata.normalize("NFC", text), unicodedata.normalize("NFD", text)]
    places = [os.path.normpath(folder / form) for folder in folders for form in forms]
    return Path(next(filter(os.path.exists, places), places[0]))


def _path(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str) and info.context:
        return resolve_path(value, info.context["folders"])
    return value


def path_or_code(value: Any, info: ValidationInfo) -> Any:
    """Text for a code such as EPSG:1632, and a Path for anything else."""
    if not isinstance(value, str | Path):
        raise ValueError("this takes a path, or a code such as EPSG:1632.")
    if code := re.fullmatch(r"(epsg|esri) ?::? ?(\d+)", str(value).strip(), re.I):
        return f"{code[1].upper()}:{code[2]}"
    return Path(_path(value, info))


Location = Annotated[Path, BeforeValidator(_path)]

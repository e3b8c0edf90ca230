"""The kinds of value that a config holds, read from the text that people write for them."""

import os
import re
import unicodedata
import warnings
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo

from sheetwarp.fit.names import PLANE_MODELS
from sheetwarp.ingest.numbers import parse_coordinate, parse_flag, parse_number
from sheetwarp.ingest.text import near_match, quoted

LOCAL = "local"
_DEVICE_NAMES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)
_UNSAFE_IN_NAMES = re.compile(r'[/\\:*?"<>|\x00-\x1f\x7f-\x9f]|^[. ]|[. ]$')


def number(value: Any) -> Any:
    try:
        # 1,500 may be either; a config's own decimal mark is the point.
        return (
            parse_number(value, None if "," in value else ".") if isinstance(value, str) else value
        )
    except ValueError as error:
        raise ValueError(f"{quoted(value)} {error}. Write it like 1500 or 0.125.") from None


def whole(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}(_\d{3})+|\d{1,3}(,\d{3})+", value):
        return int(re.sub("[_,]", "", value))
    value = number(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def flag(value: Any) -> Any:
    try:
        return parse_flag(value) if isinstance(value, str) else value
    except ValueError as error:
        raise ValueError(f"{quoted(value)} {error}. Write true or false.") from None


def keyword(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def listed(value: Any) -> Any:
    """One word, or several with commas, where a list is expected."""
    return re.findall(r"[^,;\s]+", value) if isinstance(value, str) else value


def scale(value: Any) -> Any:
    """500 or 1:500. No scale has three decimals, so 25.000 is thousands."""
    if not isinstance(value, str):
        return value
    value = re.sub(r"^1 ?[:/] ?", "", value.strip())
    grouped = re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", value)
    return number(re.sub("[.,]", "", value) if grouped else value)


def coordinate(value: Any, axis: str | None = None) -> tuple[Any, bool]:
    """A number or an angle, and whether it was written as an angle."""
    if not isinstance(value, str):
        return value, False
    try:
        return parse_coordinate(value, None if "," in value else ".", axis)
    except ValueError as error:
        raise ValueError(f"{quoted(value)} {error}. Write it like 24950.5 or 24°15'.") from None


def split_frame(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    value = value.strip("[]() ")
    return re.split(r" *; *" if ";" in value else r" *, *" if "," in value else " +", value)


def frame(value: Any) -> Any:
    value = split_frame(value)
    if not isinstance(value, list | tuple) or len(value) != 4:
        raise ValueError("this is not four coordinates. Write [xmin, ymin, xmax, ymax].")
    return [coordinate(part, axis)[0] for part, axis in zip(value, "xyxy", strict=True)]


def zoom(value: Any) -> Any:
    if isinstance(value, str):
        value = re.split(r"(?<=\d) *(?:-|–|\.\.|,) *", value)
    levels = [whole(level) for level in (value if isinstance(value, list | tuple) else [value])]
    if len(levels) not in (1, 2) or not all(isinstance(z, int) and 0 <= z <= 30 for z in levels):
        raise ValueError(
            "zoom levels are whole numbers from 0 to 30. Write [14, 21], or one level."
        )
    if levels[0] > levels[-1]:
        raise ValueError(f"the lowest level comes first. Write {levels[::-1]}.")
    return levels[0], levels[-1]


def model_name(value: Any) -> Any:
    name = re.sub("[ -]", "_", str(value).strip().lower())
    if name not in PLANE_MODELS:
        hint = near_match(name, PLANE_MODELS)
        raise ValueError(
            f"{quoted(value)} is no model.{hint} Choose from {', '.join(PLANE_MODELS)}."
        )
    return name


def sheet_name(value: Any) -> Any:
    """A name becomes a file name in the output, on any system."""
    if not isinstance(value, str):
        return value
    name = unicodedata.normalize("NFC", value.strip())
    if not name or len(name.encode(errors="replace")) > 200:
        raise ValueError("a sheet's name is 1 to 200 bytes long. Give it a short one.")
    if _UNSAFE_IN_NAMES.search(name) or _DEVICE_NAMES.fullmatch(name):
        safe = _UNSAFE_IN_NAMES.sub("-", name).strip("-. ")
        safe = safe if safe and safe != name else f"sheet-{safe or 1}"
        raise ValueError(
            f"{quoted(name)} cannot be a file name, which a sheet's name becomes. "
            f"Write it as {quoted(safe)}, say."
        )
    return name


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
    spellings = dict.fromkeys(forms)
    places = [os.path.normpath(f / form) for f in folders for form in spellings]
    if len(places) > 1:
        return Path(next(filter(os.path.exists, places), places[0]))
    return Path(places[0])


def _path(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str) and info.context:
        return resolve_path(value, info.context["folders"])
    return value


def crs_text(value: Any) -> Any:
    return _checked_crs(str(value).strip()) if isinstance(value, str | int) else value


@lru_cache(maxsize=256)
def _checked_crs(text: str) -> str:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    if code := re.fullmatch(r"(?:\+init=)?(?:(epsg|esri) ?:{0,2} ?)?(\d+)", text, re.I):
        text = f"{(code[1] or 'EPSG').upper()}:{code[2]}"
    remedy = "Give a code such as EPSG:25830, a PROJ string or WKT."
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)
            crs = CRS.from_user_input(text)
    except (CRSError, UnicodeError, RecursionError):
        raise ValueError(f"{quoted(text)} is no CRS that PROJ knows. {remedy}") from None
    # PROJ takes any part of a name: "foo" finds Amersfoort.
    if not re.search(r"[:=\[{]", text) and _letters(text) != _letters(crs.name):
        raise ValueError(f"{quoted(text)} is not the whole name of a CRS. {remedy}")
    if not (crs.is_projected or crs.is_geographic):
        raise ValueError(f"{quoted(text)} is neither projected nor geographic. {remedy}")
    return text


def _letters(name: str) -> str:
    return re.sub(r"\W", "", name.casefold())


def crs_or_local(value: Any) -> Any:
    return LOCAL if keyword(value) == LOCAL else crs_text(value)


def flag_or_crs(value: Any) -> Any:
    if isinstance(value, bool):
        return value
    try:
        return parse_flag(str(value))
    except ValueError:
        return crs_text(str(value))


def encoding(value: Any) -> Any:
    try:
        b"a".decode(str(value), "replace")
    except (LookupError, ValueError):
        raise ValueError(f"{quoted(value)} is no text encoding. Write one like cp1251.") from None
    return value


def decimal(value: Any) -> Any:
    return {"comma": ",", "point": ".", "dot": "."}.get(str(value).lower(), value)


def columns(value: Any) -> Any:
    """(role, column) pairs from {role: column}, "role=column,..." or the roles in order."""
    if isinstance(value, str):
        value = [role.strip() for role in value.split(",")]
        if all("=" in pair for pair in value):
            value = {role: column.strip() for role, _, column in (p.partition("=") for p in value)}
    if isinstance(value, dict):
        return [(keyword(role), str(column)) for role, column in value.items()]
    if isinstance(value, list | tuple) and all(r is None or isinstance(r, str) for r in value):
        skipped = (None, "", "_", "-", "skip")
        return [(keyword(r), str(n)) for n, r in enumerate(value, 1) if r not in skipped]
    return value


Number = Annotated[float, BeforeValidator(number)]
Whole = Annotated[int, BeforeValidator(whole)]
Flag = Annotated[bool, BeforeValidator(flag)]
Location = Annotated[Path, BeforeValidator(_path)]
CrsText = Annotated[str, BeforeValidator(crs_text)]
KEYWORD = BeforeValidator(keyword)
LISTED = BeforeValidator(listed)

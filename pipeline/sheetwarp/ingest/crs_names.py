"""Validate a CRS given as a code, a name, a PROJ string or WKT, and normalise its text."""

import re
import warnings
from functools import lru_cache
from typing import Annotated, Any

from pydantic import BeforeValidator

from sheetwarp.ingest.config.values import keyword
from sheetwarp.ingest.numbers import parse_flag
from sheetwarp.ingest.text import quoted

LOCAL = "local"
GEOGRAPHIC = "geographic"  # longitude and latitude, on whatever datum the config has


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


def crs_or_geographic(value: Any) -> Any:
    return GEOGRAPHIC if keyword(value) == GEOGRAPHIC else crs_text(value)


def crs_or_local(value: Any) -> Any:
    return LOCAL if keyword(value) == LOCAL else crs_text(value)


def flag_or_crs(value: Any) -> Any:
    if isinstance(value, bool):
        return value
    try:
        return parse_flag(str(value))
    except ValueError:
        return crs_text(str(value))


CrsText = Annotated[str, BeforeValidator(crs_text)]

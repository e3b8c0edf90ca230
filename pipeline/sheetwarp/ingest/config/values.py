"""Parsers from a config's text to its values. Each passes other types on, for pydantic to check."""

import re
from contextlib import suppress
from typing import Annotated, Any

from pydantic import BeforeValidator

from sheetwarp.fit.models.registry import PLANE_MODELS
from sheetwarp.geodesy.numbering.registry import NUMBERING_SYSTEMS
from sheetwarp.ingest.numbers import parse_coordinate, parse_flag, parse_number
from sheetwarp.ingest.text import near_match, quoted


def number(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    try:
        # A config's decimal mark is the point, so 1,500 is refused as ambiguous.
        return parse_number(value, None if "," in value else ".")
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


def one_or_more(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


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


def numbering(value: Any) -> Any:
    if (name := keyword(value)) not in list(NUMBERING_SYSTEMS):
        hint, known = near_match(str(name), NUMBERING_SYSTEMS), ", ".join(NUMBERING_SYSTEMS)
        raise ValueError(f"{quoted(value)} is no numbering system.{hint} Choose from {known}.")
    return name


def zoom(value: Any) -> Any:
    """(lowest, highest) from 14-21, [14, 21] or one level."""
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
        hint, known = near_match(name, PLANE_MODELS), ", ".join(PLANE_MODELS)
        raise ValueError(f"{quoted(value)} is no model.{hint} Choose from {known}.")
    return name


def colour(value: Any) -> Any:
    """Red, green and blue from #ffffff, #fff, a name such as white, or three numbers."""
    from PIL.ImageColor import getrgb

    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value).strip()
    if re.fullmatch("[0-9a-fA-F]{6}", text):
        text = f"#{text}"
    elif levels := re.fullmatch(r"[\[(]?(\d+)[,; ]+(\d+)[,; ]+(\d+)[\])]?", text):
        text = f"rgb({','.join(levels.groups())})"
    with suppress(ValueError):
        if len(found := getrgb(text)) == 3 and max(found) <= 255:
            return found
    raise ValueError(f'{quoted(value)} is no colour. Write it like "#ffffff", in quotes, or white.')


def image_service(value: Any) -> Any:
    """A IIIF image service's address, which may be given as that of its info.json."""
    if not re.fullmatch(r"https?://[^\s/]+\S*", address := str(value).strip(), re.I):
        raise ValueError(
            f"{quoted(value)} is no web address. Write it like https://example.org/iiif/sheet."
        )
    return address.removesuffix("/info.json").rstrip("/")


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
KEYWORD = BeforeValidator(keyword)
LISTED = BeforeValidator(listed)

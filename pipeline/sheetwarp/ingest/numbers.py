"""Numbers and angles as people write them. Each function raises ValueError with the cause."""

import math
import re
import unicodedata
from typing import Literal

Mark = Literal[".", ","]

# Far beyond any coordinate, and small enough that its powers stay finite in a fit.
MAX_MAGNITUDE = 1e15

_ASCII_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "‘": "'", "′": "'", "´": "'", "″": '"'})
_ASCII_SIGNS.update(str.maketrans({"”": '"', "“": '"', "º": "°", "˚": "°"}))
_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# Groups of two are the Indian way: 43,72,928.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])(?:\d{2,3}\1)*\d{3}(?:(?!\1)([.,])\d*)?")
_PART = r"(\d+(?:[.,]\d+)?)"
_MARKED_ANGLE = re.compile(
    rf"(?:{_PART} ?(?:°|deg|d) ?)?(?:{_PART} ?(?:'(?!')|min|m) ?)?(?:{_PART} ?(\"|''|sec|s)?)?"
)
_SPACED_ANGLE = re.compile(rf"(\d{{1,3}})[ :-](\d\d?(?:[.,]\d+)?)(?:[ :-]{_PART})?")
# 54.25 gon, or with centesimal minutes and seconds, 54g25c10cc.
_GRADS = re.compile(rf"{_PART} ?(?:g|gr|gon|grads?)(?: ?{_PART} ?c(?!c))?(?: ?{_PART} ?cc)?", re.I)
_FLAG_WORDS = {
    True: ("1", "1.0", "true", "t", "yes", "y", "on", "x", "si", "sí", "ja", "oui", "verdadero"),
    False: ("0", "0.0", "false", "f", "no", "n", "off", "nein", "non", "falso"),
}
_FLAG_WORDS[True] += ("wahr", "vrai", "vero", "waar")
_FLAG_WORDS[False] += ("falsch", "faux", "onwaar")


class AmbiguousNumberError(ValueError):
    """Such as 24,950, where nothing says which mark is the decimal one."""


def _normalised(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_ASCII_SIGNS))
    return " ".join(text.split())


def decimal_mark(text: str) -> Mark | None:
    """The decimal mark of a number, or None where its text does not show which it is."""
    text = _normalised(text)
    if _AMBIGUOUS.fullmatch(text):
        return None
    if _PLAIN.fullmatch(text):
        return "." if "." in text else "," if "," in text else None
    if grouped := _GROUPED.fullmatch(text):
        if grouped[2] == "." or grouped[1] == ",":
            return "."
        if grouped[2] == "," or grouped[1] == ".":
            return ","
    return None


def parse_number(text: str, decimal: Mark | None = ".") -> float:
    """`decimal` is consulted only for a number that could be read both ways."""
    text = _normalised(text)
    if _AMBIGUOUS.fullmatch(text):
        if decimal is None:
            whole, fraction = re.sub("[.,]", "", text), text.replace(",", ".")
            raise AmbiguousNumberError(f"could be {whole} or {float(fraction):g}")
        digits = text.replace("," if decimal == "." else ".", "")
    elif _PLAIN.fullmatch(text):
        digits = text
    elif grouped := _GROUPED.fullmatch(text):
        digits = text.replace(grouped[1], "")
    elif text.lstrip("+-").casefold() in ("nan", "inf", "infinity", ".nan", ".inf"):
        raise ValueError("is not a finite number")
    else:
        raise ValueError("is not a number")
    value = float(digits.replace(",", "."))
    if not math.isfinite(value):
        raise ValueError("is not a finite number")
    if abs(value) > MAX_MAGNITUDE:
        raise ValueError("is too large")
    return value


def parse_angle(text: str) -> tuple[float, Literal["x", "y"] | None]:
    """Degrees from 24°15′30″N, W 3 42.5, -3:42:30, 5' or 54g, and the axis that a letter names."""
    text = _normalised(text)
    # A small s after minutes marked with m is seconds, not south.
    letters = "NEWnewS" if re.search(r"\dm ?[\d.,]+s$", text) else "NEWnewSs"
    letter = ""
    if text[:1] and text[0] in "NSEWnsew":
        letter, text = text[0].upper(), text[1:].strip()
    elif text[-1:] and text[-1] in letters and not _GRADS.fullmatch(text.lstrip("+- ")):
        letter, text = text[-1].upper(), text[:-1].strip()
    negative = text.startswith("-")
    if negative and letter:
        raise ValueError("has both a minus sign and a compass letter")
    text = text[1:].strip() if text[:1] in ("+", "-") else text
    grads = _GRADS.fullmatch(text)
    parts = (grads[1], None, None) if grads else _angle_parts(text, bool(letter))
    given = [part for part in parts if part]
    if any(not part.isdigit() for part in given[:-1]):
        raise ValueError("has a fraction before its last part")
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if (parts[0] and minutes >= 60) or (len(given) > 1 and seconds >= 60):
        raise ValueError("has 60 or more minutes or seconds")
    value = degrees + minutes / 60 + seconds / 3600
    if grads:
        gon, c, cc = (float((part or "0").replace(",", ".")) for part in grads.groups())
        value = 0.9 * (gon + c / 100 + cc / 10_000)
    if value > (90 if letter in ("N", "S") else 360):
        raise ValueError("is too large for an angle")
    axis: Literal["x", "y"] | None = None if not letter else "y" if letter in "NS" else "x"
    return -value if negative or letter in ("S", "W") else value, axis


def _angle_parts(text: str, lettered: bool) -> tuple[str | None, ...]:
    if spaced := _SPACED_ANGLE.fullmatch(text):
        return spaced.groups()
    if marked := _MARKED_ANGLE.fullmatch(text):
        degrees, minutes, last, seconds_mark = marked.groups()
        if "m" in text and not degrees and "min" not in text:
            raise ValueError("is not a number")  # 50 m is a length
        if minutes or seconds_mark:
            return degrees, minutes, last
        if degrees:
            return degrees, last, None
        if last and lettered:
            return last, None, None
    raise ValueError("is not a number")


def parse_coordinate(
    text: str, decimal: Mark | None = ".", axis: str | None = None
) -> tuple[float, bool]:
    """A number or an angle, and whether it was an angle. `axis` is "x" or "y" where known."""
    try:
        return parse_number(text, decimal), False
    except ValueError as error:
        if str(error) != "is not a number":
            raise
    value, named = parse_angle(text)
    if axis and named and named != axis:
        found, wanted = ("latitude", "longitude") if named == "y" else ("longitude", "latitude")
        raise ValueError(f"is a {found} where a {wanted} belongs")
    return value, True


def in_unit(value: float, written: object, degrees_per_unit: float) -> float:
    """A coordinate that `parse_coordinate` read from `written`, in a geographic CRS's unit."""
    return (
        round(value / degrees_per_unit, 13)
        if degrees_per_unit != 1 and has_unit(written)
        else value
    )


def has_unit(written: object) -> bool:
    """Whether a coordinate says that it is in degrees or grads. 54.2 and 54.2N do not."""
    try:
        parse_number(_normalised(str(written)).strip("NSEWnsew "))
    except ValueError:
        return True
    return False


def parse_flag(text: str) -> bool:
    for value, words in _FLAG_WORDS.items():
        if text.casefold() in words:
            return value
    raise ValueError("is neither true nor false")

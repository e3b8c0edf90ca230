"""The values that a string of digits and marks may stand for, each with a weight up to 1.

OCR drops marks, reads ° as 0 and a prime as 1, and runs neighbouring numbers together. The weights
say how much of that a value has to assume.
"""

import re
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Literal, NamedTuple

# What may stand between degrees and minutes, between minutes and seconds, and at the end.
_AFTER_DEGREES = {"°": 1, " ": 0.8, "′": 0.5, ".": 0.5, "": 0.5, "0": 0.4, "9": 0.1, "8": 0.06}
_AFTER_DEGREES |= {"0 ": 0.7, "9 ": 0.3, "8 ": 0.15, "0°": 0.1}  # the sign ends a line of its own
_AFTER_MINUTES = {"1 ": 0.3, "′": 1, " ": 0.8, "": 0.7, ".": 0.6, "°": 0.4, "1": 0.3, "7": 0.1}
_AT_END = {"′": 1, "": 0.9, ".": 0.8, "°": 0.2, "1": 0.15, "11": 0.1, "7": 0.05}
# Digits that are left over beside a value: a separate number, or a stroke that touches it.
_OTHER_NUMBER, _STRAY_DIGIT = 0.4, 0.06
_LOST_DIGIT = 0.12  # of the minutes' two, where a line runs through it
# Letters that are digits where they stand alone or beside one.
_AS_DIGITS = str.maketrans(
    dict.fromkeys("oOÒòQDφ", "0")
    | dict.fromkeys("óÓ", "0′")
    | dict.fromkeys("lI|", "1")
    | {"β": "3"}
)
_LOOK_ALIKES = re.compile(r"(?<![^\W\d])[oOÒòQDφóÓlI|β]{1,3}(?![^\W\d])")
_NUMBER = re.compile(r"\d[\d°′. ]*")
_HEMISPHERE = re.compile(r"(?:m|ft)? ?(?:([NE]|East|North)|[SW]|West|South)\b")
_LONGEST_NUMBER = 24  # characters

Part = Literal["whole", "degrees", "minutes", "digits"]


class Number(NamedTuple):
    """A run of digits and marks in a line. `start` and `end` are shares of the line's length.

    `sign` is that of a minus before it or a hemisphere after it, or else 0.
    """

    text: str
    start: float
    end: float
    sign: int


def numbers_in(line: str) -> list[Number]:
    line = _LOOK_ALIKES.sub(lambda found: found[0].translate(_AS_DIGITS), line)
    line = re.sub(r"(?<=\d)(?:[*ᵒ]|[gG]r?(?![a-zA-Z]))", "°", line)
    numbers = []
    for found in _NUMBER.finditer(line):
        letter = _HEMISPHERE.match(line, found.end())
        sign = 0 if letter is None else 1 if letter[1] else -1
        sign = -1 if line[: found.start()] in ("-", "−") else sign
        # Of marks that stand together, the first counts.
        text = re.sub(r" *([°′.])[°′. ]*", r"\1", re.sub(" +", " ", found[0].strip()))
        # 122° that is cut by the picture's edge must not be taken for 22°.
        cut = line[: found.start()] == "…" or (line[found.end() :] == "…" and text[-1].isdigit())
        if len(text) <= _LONGEST_NUMBER and not cut:
            numbers.append(Number(text, found.start() / len(line), found.end() / len(line), sign))
    return numbers


@lru_cache(maxsize=4096)
def values_of(text: str, minutes: int) -> dict[tuple[Part, float | str], float]:
    """Angles in seconds, where `minutes` make a degree; or grid numbers, where it is 0.

    A "whole" is a coordinate. "degrees" and "minutes" (with their seconds) are parts of an angle,
    and "digits" are those of a grid number that may be cut short.
    """
    values: dict[tuple[Part, float | str], float] = {}
    parse = partial(_angles, base=minutes) if minutes else _grid_numbers
    in_full = max((weight for part, _, weight in parse(text) if part == "whole"), default=0)
    for piece, share in _pieces(text):
        # A text that is a label as it stands is hardly a shorter label and something else.
        share = share if share == 1 else share * max(0.03, 1 - 1.5 * in_full)
        for part, value, weight in parse(piece):
            # Beside other digits, a part of an angle is no evidence.
            if share == 1 or len(re.sub(r"\D", "", piece)) > 2:
                values[part, value] = max(values.get((part, value), 0), share * weight)
    return values


def _pieces(text: str) -> Iterator[tuple[str, float]]:
    """The text, and what is left of it without its first or last numbers or digit."""
    breaks = [found.end() for found in re.finditer(r"[′ ](?=\d)", text)]
    starts = {1: _STRAY_DIGIT} | dict.fromkeys(breaks, _OTHER_NUMBER) | {0: 1.0}
    ends = {len(text) - 1: _STRAY_DIGIT} | dict.fromkeys(breaks, _OTHER_NUMBER) | {len(text): 1.0}
    for start, before in starts.items():
        for end, after in ends.items():
            if text[start:end][:1].isdigit():
                yield text[start:end].strip(), before * after


def _angles(text: str, base: int) -> Iterator[tuple[Part, float, float]]:
    if re.fullmatch(r"\d{1,3}\.\d+°", text):
        yield "whole", round(float(text[:-1]) * base * base, 1), 1
        return
    for digits, rest in _leading(text, (1, 2, 3)):
        degrees = int(digits) * base * base
        if int(digits) > 3 * base or (len(digits) == 3 and digits[0] == "0" and "°" not in rest):
            continue
        if alone := {"°": 1, "": 0.4, ".": 0.3, "′": 0.1, "0": 0.15}.get(rest):
            yield "whole", degrees, 0.7 * alone
            yield "degrees", degrees, alone
        for mark, weight in _AFTER_DEGREES.items():
            if rest.startswith(mark):
                lengths = (1, 2) if mark[-1:] in ("°", " ") else (2,)
                for seconds, share in _minutes(rest[len(mark) :], base, lengths):
                    yield "whole", degrees + seconds, weight * share
    for seconds, share in _minutes(text, base, (1, 2)):
        yield "minutes", seconds, share * (1 if "′" in text else 0.5)


def _minutes(text: str, base: int, lengths: tuple[int, ...]) -> Iterator[tuple[float, float]]:
    """Minutes and perhaps seconds, as seconds."""
    for digits, rest in _leading(text, lengths):
        if int(digits) >= base:
            continue
        minutes = int(digits) * base
        if rest in _AT_END:
            # One digit with no prime after it may be all that was read of two.
            lone = len(digits) == 1 and digits != "0" and rest != "′"
            yield minutes, _AT_END[rest] * (0.3 if lone else 1)
            if len(digits) == 1:
                for lost in (*(f"{tens}{digits}" for tens in "12345"), f"{digits}0"):
                    if 0 < int(lost) < base:
                        yield int(lost) * base, _AT_END[rest] * _LOST_DIGIT
        if tenths := re.fullmatch(r"[.′](\d)′?", rest):
            yield minutes + int(tenths[1]) * base / 10, 0.8 if "." in rest else 0.1
        for mark, weight in _AFTER_MINUTES.items():
            found = re.fullmatch(re.escape(mark) + r"(\d\d)(?:[.′](\d))?(.*)", rest)
            if found and int(found[1]) < base and found[3] in _AT_END:
                seconds = float(f"{found[1]}.{found[2] or 0}")
                unmarked = 0.2 if len(digits) == 1 and mark != "′" else 1
                yield minutes + seconds, weight * unmarked * _AT_END[found[3]]


def _grid_numbers(text: str) -> Iterator[tuple[Part, float | str, float]]:
    # Small raised zeros are read as degree signs.
    text = re.sub(r"(?<=\d{3})°$", "00", text.rstrip(".′"))
    if re.fullmatch(r"\d+( \d+)*|\d{1,3}([.′]\d{3})+", text):
        digits = re.sub(r"\D", "", text)
        yield "digits", digits, 1
        if digits[0] != "0" or not int(digits):
            yield "whole", float(digits), 1


def _leading(text: str, lengths: tuple[int, ...]) -> Iterator[tuple[str, str]]:
    for length in lengths:
        if len(text) >= length and text[:length].isdigit():
            yield text[:length], text[length:]

"""The International Map of the World's numbering, with the Soviet subdivisions.

N-44 is a million sheet of 6° × 4°. N-44-Б is a quarter of it, N-44-XII one of 36 (1:200,000) and
N-44-126 one of 144 (1:100,000), whose quarters are N-44-126-Б, N-44-126-Б-г and N-44-126-Б-г-1.
All count along each row, from the north-west. Beyond 60° a sheet joins several: P-35-133,134.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from sheetwarp.geodesy.numbering.cell import Cell

# A Cyrillic row letter may have been typed for its look or for its sound.
_ROWS = dict(zip("АЕКМОТЛДГИФПБУ", "AEKMOTLDGIFPBU", strict=True))
_ROWS |= {"Н": "NH", "Р": "PR", "С": "CS", "В": "BV"}
# Archives write А, Б, В, Г as A, B, V, G, as A, B, C, D or as 1, 2, 3, 4.
_QUARTERS = {c: n for four in ("АБВГ", "ABVG", "ABCD", "1234") for n, c in enumerate(four)}
_ONES = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
_ROMAN = {"X" * (n // 10) + _ONES[n % 10]: n - 1 for n in range(1, 37)}
_SCALES = {1000: 1, 500: 2, 200: 6, 100: 12, 50: 24, 25: 48, 10: 96}  # in thousands: sheets a side

_MILLION = re.compile(
    r"(?<![^\W_])(?:([NSX])(?=[A-V]))?([A-VА-Ф])(?:[-_ ](\d\d?)(?!\d)|-?(\d\d)(?=\D|\d{3}\b|$))"
)
_PART = re.compile(r"([-_ ,.+]*)(\d+(?![\dK]|DPI)|[^\W\d_]+)")
_SCALE = re.compile(r"(?<!\d)0?(\d{2,4})[KК](?![^\W_])")
_SOUTH = re.compile(r"Ю\.? ?П(?![^\W_])")
TELLTALE = re.compile(r"(?<![^\W_])[A-VА-Ф]-?\d\d[-_](\d{3}|[IVXХ]+)(?![^\W_])", re.I)


class _Part(NamedTuple):
    separator: str
    text: str


def read(name: str) -> list[Cell]:
    name = re.sub("[‐-―−]", "-", name.upper())
    found = []
    for match in _MILLION.finditer(name):
        parts = _parts(name, match.end())
        found.append((len(parts), list(_cells(match, parts, bool(_SOUTH.search(name))))))
    # The end of N-44-126-A-1 would be a million sheet too, so the fullest number is taken.
    fullest = max((length for length, _ in found), default=0)
    cells = [cell for length, some in found if length == fullest for cell in some]
    if len(cells) == 2 and "," in name and cells[0].bounds[2] == cells[1].bounds[0]:
        # Beyond 76° a sheet may join parts of two numbers: T-37-025-3,4,T-37-026-3,4.
        first, second = cells
        if first.bounds[1::2] == second.bounds[1::2] and abs(first.bounds[1]) >= 76:
            cells = [first._replace(width=first.width + second.width)]
    # Archives that write 200k or 100k in a name have said which sheet is meant.
    sides = [_SCALES.get(int(scale)) for scale in _SCALE.findall(name)]
    return [cell for cell in cells if 4 / cell.height in sides] or cells


def _parts(name: str, start: int) -> list[_Part]:
    """The numbers and letters that follow the million sheet's, up to a word or a year."""
    parts: list[_Part] = []
    while (match := _PART.match(name, start)) and len(match[1]) < 4:
        separator, text, start = match[1], match[2], match.end()
        if text == "V" and name[start : start + 1].isdecimal():
            break  # the version of a file
        if set(roman := text.replace("Х", "X").replace("І", "I")) <= set("IVX"):
            parts.append(_Part(separator, roman))
        elif text.isdecimal() and len(text) <= 3:
            parts.append(_Part(separator, text))
        elif len(text) <= 2 and set(text) <= _QUARTERS.keys():
            parts += [_Part(separator, letter) for letter in text]
        else:
            break
    return parts


def _cells(match: re.Match[str], parts: list[_Part], south: bool) -> Iterator[Cell]:
    prefix, letter, column = match[1], match[2], int(match[3] or match[4])
    first = parts[0].text if parts else ""
    # ND-43-15 is a Western 1:250,000 sheet. Those are cut in several ways, so it is not read.
    western = prefix in ("N", "S") and first.isdecimal() and len(first) < 3 and int(first) <= 16
    if western or not 1 <= column <= 60:
        return
    for row in (ord(latin) - ord("A") for latin in _ROWS.get(letter, letter)):
        if row < 22:
            north = -4 * row if south or prefix in ("S", "X") else 4 * row + 4
            million = Cell.of(6 * column - 186, north, 6, 4)
            yield from _subdivided(million, parts, may_join=row >= 15, column=column)


def _subdivided(million: Cell, parts: list[_Part], may_join: bool, column: int) -> Iterator[Cell]:
    if not parts:
        yield million
        return
    if may_join and (count := _joined([_Part("", str(column)), *parts], 60)) > 1:
        yield million._replace(width=million.width * count)
        if parts[0].separator == ",":
            return
    first = parts[0].text
    for side in _sides(first):
        if not 0 <= (index := _index(first, side)) < side * side:
            continue
        cell = million.part(side, *divmod(index, side))
        if may_join and (count := _joined(parts, side)) > 1:
            yield cell._replace(width=cell.width * count)
            if len(first) > 1 or parts[1].separator == ",":
                continue
        yield from _quartered(cell, parts, may_join) if side == 12 else [cell] * _ends(parts[1:])


def _sides(text: str) -> list[int]:
    """Into how many rows the million sheet may have been cut, for a part of this name."""
    if not text.isdecimal():
        return [2] * (text in _QUARTERS) + [6] * (text in _ROMAN)
    if len(text) == 3:
        return [12]
    return [6] if text.startswith("0") else [2] * (len(text) == 1) + [6, 12]


def _ends(rest: list[_Part]) -> bool:
    """Only a 1:100,000 sheet has quarters, so N-44-12-А cannot be the 1:200,000 sheet 12."""
    return not (rest and rest[0].text in _QUARTERS and rest[0].separator in ("", "-"))


def _quartered(cell: Cell, parts: list[_Part], may_join: bool) -> Iterator[Cell]:
    """`parts[0]` names `cell`, and those after it may name a quarter of it, and so on."""
    own, rest = parts[0], parts[1:]
    if not rest or rest[0].text not in _QUARTERS:
        yield cell
        return
    if rest[0].text.isdecimal() and own.separator and rest[0].separator != own.separator:
        yield cell  # in N-44-126_2, the 2 may only count the scans
    quarter = cell.part(2, *divmod(_QUARTERS[rest[0].text], 2))
    if may_join and _joined(rest, 2) > 1 and (len(rest) == 2 or rest[1].separator == ","):
        yield quarter._replace(width=quarter.width * 2)
        if rest[1].separator != rest[0].separator:
            return
    yield from _quartered(quarter, rest, may_join)


def _joined(parts: list[_Part], side: int) -> int:
    """How many of `parts`, from the first, are neighbours in one row of `side` sheets."""
    indexes = [
        _index(part.text, side) for part in parts[: side - _index(parts[0].text, side) % side]
    ]
    return next((n for n, index in enumerate(indexes) if index != indexes[0] + n), len(indexes))


def _index(text: str, side: int) -> int:
    """From 0; negative if the text names no sheet."""
    return int(text) - 1 if text.isdecimal() else (_ROMAN if side == 6 else _QUARTERS).get(text, -9)

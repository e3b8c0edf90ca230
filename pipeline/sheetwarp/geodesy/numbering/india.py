"""The Survey of India's "India and Adjacent Countries" numbering.

72 is a million sheet of 4° × 4°, 72 P a degree sheet, 72 P/SE a half-inch sheet, 72 P/16 a
one-inch sheet and 72 P/16/SE a quarter of that. All count down each column, from the north-west.
"""

import re
from bisect import bisect_right

from sheetwarp.geodesy.numbering.cell import Cell

# The million sheet at the head of each column, from 44° E at 40° N. Squares of open sea have no
# number, so the columns differ in length. The last entry ends the table, at 104° E.
_COLUMN_HEADS = (1, 8, 15, 22, 28, 32, 37, 42, 51, 60, 69, 75, 80, 89, 98, 107)
_GAP = r"[\s_/\\.-]{0,3}"
_COMPASS = r"[NS][._ ]?[EW](?![a-z])"
_NUMBER = re.compile(
    rf"(?<!\d)(\d{{1,3}}){_GAP}([A-P])"
    rf"(?:{_GAP}(\d{{1,3}})(?!\d|dpi))?(?:{_GAP}({_COMPASS}))?(?:(?<=\d)|(?![a-z]))",
    re.I,
)
TELLTALE = re.compile(rf"(?<![\da-z])\d\d{_GAP}[A-P]{_GAP}(\d\d?(?![\da-z])|{_COMPASS})", re.I)


def read(name: str) -> list[Cell]:
    # Such as 50k in "72P15_50k" reads as a degree sheet, so the fullest numbers are taken.
    numbers = _NUMBER.findall(name)
    numbers = [number for number in numbers if number[2] or number[3]] or numbers
    return [cell for number in numbers if (cell := _cell(*number))]


def _cell(million: str, letter: str, inch: str, compass: str) -> Cell | None:
    if not 1 <= int(million) < _COLUMN_HEADS[-1] or (inch and not 1 <= int(inch) <= 16):
        return None
    column = bisect_right(_COLUMN_HEADS, int(million)) - 1
    cell = Cell.of(44 + 4 * column, 40 - 4 * (int(million) - _COLUMN_HEADS[column]), 4, 4)
    for index in [ord(letter.upper()) - ord("A"), *([int(inch) - 1] if inch else [])]:
        cell = cell.part(4, index % 4, index // 4)
    return cell.quarter(compass) if compass else cell

"""The German Messtischblatt and TK25: 10' × 6' sheets, numbered by row and column since 1937.

2848 is row 28, column 48. Rows count south from 56° N, and columns east from 5°40' E.
"""

import re
from fractions import Fraction

from sheetwarp.geodesy.numbering.cell import Cell

# L 4630 and C 4630 are sheets of 1:50,000 and 1:100,000. Columns pass 99 in East Prussia.
_NUMBER = re.compile(
    r"(?<!\d)(?<!(?<![a-z])[LC])(?<!(?<![a-z])[LC][ _-])(\d\d) ?(10[0-5]|\d\d)(?!\d|dpi)"
    r"(?:[ _-]?([NS][WOE])(?![a-z]))?",
    re.I,
)
_OTHER_NUMBERS = re.compile(
    r"tk[ _-]?25(?!\d\d\b)|(?<!\d)1[ :_-]25[ .]?000|\d{4}-\d\d-\d\d(?!\d)", re.I
)
_LAST_ROW = 87
_YEARS = range(1800, 2100)
TELLTALE = re.compile(r"(?<![a-z])(d?tk[ _-]?25|mtb|me(ss|ß)tisch)", re.I)


def read(name: str) -> list[Cell]:
    found = _NUMBER.findall(_OTHER_NUMBERS.sub("_", name))
    numbers = [number for number in found if 1 <= int(number[0]) <= _LAST_ROW]
    numbers = [number for number in numbers if int(number[0] + number[1]) not in _YEARS] or numbers
    return [_cell(int(row), int(column), compass) for row, column, compass in numbers]


def _cell(row: int, column: int, compass: str) -> Cell:
    cell = Cell(Fraction(34 + column, 6), 56 - Fraction(row, 10), Fraction(1, 6), Fraction(1, 10))
    return cell.quarter(compass) if compass else cell

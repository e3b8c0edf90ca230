"""A table of text whose columns have roles, and the numbers in it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.ingest.numbers import (
    AmbiguousNumberError,
    Mark,
    decimal_mark,
    has_unit,
    parse_coordinate,
    parse_flag,
    parse_number,
)
from sheetwarp.ingest.tables.body import SUMMARY
from sheetwarp.ingest.tables.workbook import StoredNumber
from sheetwarp.ingest.text import quoted

# A spreadsheet would run these as formulas, and a reader would take them for comments or totals.
_NEEDS_GUARD = re.compile(rf"'*(?:[=+\-@#\s]|//|{SUMMARY.pattern}$)", re.I)
_UNITS: dict[Literal["deg", "gon"], str] = {
    "gon": r"(\b|_)(gon|gr|grads?)\b",
    "deg": r"°|(\b|_)(deg|dd|dms)",
}
_LABELS = ("id", "name", "scan", "control", "check")


def guard_text(text: str) -> str:
    """Text for a CSV cell that a spreadsheet will not run. `Table.texts` undoes it."""
    return "'" + text if _NEEDS_GUARD.match(text) else text


def _unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _NEEDS_GUARD.match(text) else text


@dataclass(eq=False)
class Table:
    """All `rows` are equally wide. `columns` gives the index of each role that was found."""

    path: Path
    header: list[str] | None
    rows: list[list[str]]
    lines: list[int]
    columns: dict[str, int]
    delimiter: str | None  # None for a workbook
    decimal: Mark | None
    notices: list[str]
    _marks: dict[int, set[Mark]] = field(default_factory=dict)

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def heading(self, role: str) -> str:
        return self.header[self.columns[role]] if self.header else ""

    def texts(self, role: str) -> list[str]:
        return [_unguarded(str(row[self.columns[role]])) for row in self.rows]

    def ids(self) -> list[str]:
        """The `id` column; rows without one are numbered from 1."""
        written = self.texts("id") if "id" in self else [""] * len(self.rows)
        return [text or str(number) for number, text in enumerate(written, 1)]

    def numbers(self, role: str, blank: float | None = None) -> Array:
        """`blank` stands in for an empty cell, which is otherwise an error."""
        cells = enumerate(row[self.columns[role]] for row in self.rows)
        return np.array(
            [self.value(n, role)[0] if cell or blank is None else blank for n, cell in cells], float
        )

    def coordinates(self, role: str, axis: str) -> tuple[Array, bool]:
        """Numbers or angles along `axis` ("x" or "y"), and whether any was written in degrees."""
        read = [self.value(row, role, axis) for row in range(len(self.rows))]
        return np.array([value for value, _ in read], float), any(angle for _, angle in read)

    def heading_unit(self, role: str) -> Literal["deg", "gon"] | None:
        """The unit of angle that a heading such as `lat (gon)` names."""
        heading = self.heading(role).casefold()
        return next((unit for unit, mark in _UNITS.items() if re.search(mark, heading)), None)

    def degrees_per_value(self, role: str) -> Array:
        """The unit of each of `coordinates`, in degrees; NaN where no cell or heading gives it."""
        headed = {"deg": 1, "gon": 0.9, None: np.nan}[self.heading_unit(role)]
        return np.array([1 if has_unit(cell) else headed for cell in self.texts(role)], float)

    def flags(self, role: str, blank: bool) -> Array:
        flags = np.full(len(self.rows), blank)
        for row, cell in enumerate(self.texts(role)):
            try:
                flags[row] = parse_flag(cell) if cell else blank
            except ValueError as error:
                raise self.fault(row, role, f"{quoted(cell)} {error}. Write 1 or 0.") from None
        return flags

    def value(self, row: int, role: str, axis: str | None = None) -> tuple[float, bool]:
        """One cell's number, and whether it is an angle, which it may be only with an `axis`."""
        cell = self.rows[row][self.columns[role]]
        if not cell:
            raise self.fault(row, role, "the cell is empty. Fill it in, or remove the row.")
        try:
            try:
                return _parse(cell, "." if isinstance(cell, StoredNumber) else self.decimal, axis)
            except AmbiguousNumberError:
                return _parse(cell, self._decimal_for(row, role), axis)
        except AmbiguousNumberError as error:
            remedy = f'{error}. Set `decimal` to "." or "," to say which mark is the decimal one.'
            raise self.fault(row, role, f"{quoted(cell)} {remedy}") from None
        except ValueError as error:
            raise self.fault(row, role, f"{quoted(cell)} {error}. Correct the cell.") from None

    def fault(self, row: int, role: str, message: str) -> InputError:
        column = quoted(self.heading(role)) if self.heading(role) else self.columns[role] + 1
        return InputError(f"{self.path}, line {self.lines[row]}, column {column}: {message}")

    def _decimal_for(self, row: int, role: str) -> Mark | None:
        """The decimal mark of the column's other numbers, else the table's, else by delimiter."""
        numeric = [column for other, column in self.columns.items() if other not in _LABELS]
        marks = self._marks_in([self.columns[role]]) or self._marks_in(numeric)
        if marks or self.delimiter != ",":
            return next(iter(marks)) if len(marks) == 1 else None
        notice = f"{self.path.name}: commas within numbers were read as thousands separators"
        if "," in self.rows[row][self.columns[role]] and notice not in self.notices:
            self.notices.append(notice)
        return "."

    def _marks_in(self, columns: Iterable[int]) -> set[Mark]:
        marks: set[Mark] = set()
        for column in columns:
            if column not in self._marks:
                typed = (r[column] for r in self.rows if not isinstance(r[column], StoredNumber))
                self._marks[column] = {mark for mark in map(decimal_mark, typed) if mark}
            marks |= self._marks[column]
        return marks


def _parse(cell: str, decimal: Mark | None, axis: str | None) -> tuple[float, bool]:
    return parse_coordinate(cell, decimal, axis) if axis else (parse_number(cell, decimal), False)

"""Split delimited or spaced text into rows of cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from sheetwarp.errors import InputError

SAMPLE_ROWS = 100
_SAMPLE_CHARACTERS = 100_000
_WIDE_GAPS, _ANY_GAPS = "  ", " "
_DELIMITERS = ("\t", ";", "|", ",", _WIDE_GAPS, _ANY_GAPS)
_SPACED_CELL = {
    _WIDE_GAPS: re.compile(r'"([^"]*)"(?!\S)|(\S+(?: \S+)*)'),
    _ANY_GAPS: re.compile(r'"([^"]*)"(?!\S)|(\S+)'),
}
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)*")
_FENCED = re.compile(r"^[ \t]*(```+|~~~+)[^`\n]*\n(.*?)(?:^[ \t]*\1[`~ \t]*$|\Z)", re.M | re.S)
_END = "\x1a"


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def width(self) -> int:
        """The number of cells, without the empty ones at the end."""
        return next((n for n in range(len(self.cells), 0, -1) if self.cells[n - 1]), 0)

    @property
    def commented(self) -> bool:
        return self.cells[0].startswith(("#", "//"))


def without_markdown(text: str) -> str:
    """Only what stands in Markdown's code fences, if anything does. Lines keep their numbers."""
    kept, end = "", 0
    for block in _FENCED.finditer(text) if "```" in text or "~~~" in text else ():
        kept += "\n" * text.count("\n", end, block.start(2)) + block[2]
        end = block.end(2)
    return kept if kept.strip() else text


def split_rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    """The rows that hold anything, with their cells trimmed."""
    if delimiter in _SPACED_CELL:
        pattern = _SPACED_CELL[delimiter]
        for line, content in enumerate(io.StringIO(text), 1):
            cells = [(inside or bare).strip() for inside, bare in pattern.findall(content)]
            if any(cells):
                yield Row(line, cells)
        return
    # An unclosed quote would swallow the rest of the file; the added last line shows if it did.
    reader = csv.reader(
        chain(io.StringIO(text), [_END]), delimiter=delimiter, skipinitialspace=True
    )
    line = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        pass
    raise InputError(
        f"{path}, line {line}: a quote is never closed, or a cell is far too long. Correct it."
    )


def find_delimiter(path: Path, text: str, roles_named: Callable[[list[str]], int]) -> str:
    """The delimiter under which a header names most roles, else the one giving most numbers."""
    sample = text[:_SAMPLE_CHARACTERS]

    def merit(delimiter: str) -> tuple[int, int, int]:
        rows: list[Row] = []
        with suppress(InputError):  # reported later, if this delimiter wins
            rows.extend(islice(split_rows(path, sample, delimiter), SAMPLE_ROWS))
        header = max(rows, key=lambda row: roles_named(row.cells), default=Row(0, []))
        named = roles_named(header.cells)
        data = [row.cells for row in rows if not row.commented]
        # Under a header, the rows must have its width; without one, only numbers can tell.
        fitting = sum(len(cells) == len(header.cells) for cells in data) if named > 1 else 0
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cells in data for cell in cells)
        return named, fitting, 0 if fitting else numbers

    return max(_DELIMITERS, key=merit)

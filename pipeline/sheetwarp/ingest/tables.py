"""Read a CSV, TSV, spaced text or XLSX table: find its header, its rows and its columns' roles."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sheetwarp.errors import InputError
from sheetwarp.ingest.cells import SAMPLE_ROWS, Row, find_delimiter, split_rows
from sheetwarp.ingest.config import TableSettings
from sheetwarp.ingest.headers import Roles, column_number, match_roles
from sheetwarp.ingest.table import Table
from sheetwarp.ingest.text import decode, near_match, quoted, read_bytes
from sheetwarp.ingest.workbook import is_workbook, read_worksheets

MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
_NUMERIC = re.compile(r"[NSEW]? ?[+−-]?[.,]?\d[\d.,°º'′’\"″ :eE+-]*[NSEW]?")


@dataclass(frozen=True)
class Layout:
    """The columns that a kind of table has.

    A table without a header has the `required` ones in that order, perhaps after a column of ids.
    """

    roles: Roles
    required: Sequence[str]


def read_table(path: Path, layout: Layout, settings: TableSettings | None = None) -> Table:
    """Raises InputError, with the line and the column, for what cannot be read or told."""
    settings = settings or TableSettings()
    reader = _Reader(path, layout, settings)
    data = read_bytes(path)
    if is_workbook(data):
        rows = reader.pick_worksheet(read_worksheets(path, data, settings.worksheet))
        return reader.table(rows, None, [])
    text, notices = decode(path, data, settings.encoding)
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path}: over the limit of {MAX_ROWS:,} rows. Split the table.")
    delimiter = find_delimiter(path, text, reader.roles_named)
    return reader.table(list(split_rows(path, text, delimiter)), delimiter, list(notices))


class _Reader:
    def __init__(self, path: Path, layout: Layout, settings: TableSettings) -> None:
        self.path, self.layout, self.settings = path, layout, settings
        for role, _ in settings.columns:
            if role not in layout.roles:
                raise InputError(
                    f"{path}: `columns` names {quoted(role)}, which is no role in this table."
                    f"{near_match(role, layout.roles)} The roles are {', '.join(layout.roles)}."
                )
        self.by_name = [pair for pair in settings.columns if column_number(pair[1]) is None]

    def roles_named(self, cells: list[str]) -> int:
        return len(match_roles(cells[:MAX_COLUMNS], self.layout.roles, self.by_name))

    def pick_worksheet(self, sheets: dict[str, list[Row]]) -> list[Row]:
        def merit(name: str) -> tuple[int, bool]:
            top = [row.cells for row in sheets[name][:SAMPLE_ROWS]]
            found = (match_roles(cells, self.layout.roles, self.by_name) for cells in top)
            required = max((len(f.keys() & self.layout.required) for f in found), default=0)
            return required, any(map(_is_data, top))

        merits = {name: merit(name) for name in sheets if sheets[name]}
        best = [name for name in merits if merits[name] == max(merits.values())]
        if len(best) > 1:
            raise InputError(
                f"{self.path}: the table could be on any of the worksheets "
                f"{', '.join(map(quoted, best))}. Set `worksheet` to one of them."
            )
        return sheets[best[0]] if best else []

    def table(self, rows: list[Row], delimiter: str | None, notices: list[str]) -> Table:
        if not rows:
            raise InputError(f"{self.path}: the table is empty. Check that it is the right file.")
        header, body = self._split_header(rows)
        body = self._without_comments(body, notices)
        width = max(map(_filled_width, [header, *body] if header else body), default=0)
        if width > MAX_COLUMNS:
            raise InputError(
                f"{self.path}: over the limit of {MAX_COLUMNS:,} columns. Remove some."
            )
        # A stray delimiter moves the cells after it sideways, which cannot happen in a workbook.
        if delimiter is not None and body:
            self._check_widths(body, len(header.cells) if header else min(map(_filled_width, body)))
        cells = [_padded(row.cells, width) for row in body]
        headings = _padded(header.cells, width) if header else None
        columns = self._columns(headings, cells, (header or rows[0]).line)
        lines = [row.line for row in body]
        decimal = self.settings.decimal
        return Table(self.path, headings, cells, lines, columns, delimiter, decimal, notices)

    def _split_header(self, rows: list[Row]) -> tuple[Row | None, list[Row]]:
        top = rows[:SAMPLE_ROWS]
        first = next((n for n, r in enumerate(top) if not r.commented and _is_data(r.cells)), None)
        above = top[:first]
        best = max(reversed(above), key=lambda row: self.roles_named(row.cells), default=None)
        if best is None or self.roles_named(best.cells) < min(2, len(self.layout.required)):
            # No known names: a row of words as wide as the data is a header all the same.
            width = _filled_width(top[first or 0])
            wide = [row for row in above if not row.commented and _filled_width(row) >= width]
            if not wide:
                return None, rows[first:]
            best = wide[0] if first is None else wide[-1]
        if best.cells[0] in ("#", "//") and all(
            len(r.cells) < len(best.cells) for r in top[first:] if r is not best
        ):
            best = Row(best.line, best.cells[1:])  # "# x y" over spaced text
        return best, [row for row in rows if row.line > best.line and row.cells != best.cells]

    def _without_comments(self, body: list[Row], notices: list[str]) -> list[Row]:
        kept = [row for row in body if not row.commented]
        skipped = [row for row in body if row.commented and _is_data(row.cells)]
        if not kept:
            return skipped  # ids such as #1
        if skipped:
            lines = ", ".join(str(row.line) for row in skipped[:10])
            notices.append(f"{self.path.name}: rows left out as comments, on lines {lines}")
        return kept

    def _check_widths(self, body: list[Row], width: int) -> None:
        for row in body:
            if any(row.cells[width:]):
                raise InputError(
                    f"{self.path}, line {row.line}: {_filled_width(row)} cells, where others have "
                    f"{width}. Put quotes round a cell that holds the delimiter, and fill in "
                    "what is missing."
                )

    def _columns(
        self, header: list[str] | None, rows: list[list[str]], line: int
    ) -> dict[str, int]:
        given, required = self.settings.columns, self.layout.required
        width = len(header or (rows[0] if rows else ()))
        if header is None and not given:
            if width == len(required):
                return {role: n for n, role in enumerate(required)}
            if width == len(required) + 1 and _are_ids([row[0] for row in rows]):
                return {role: n for n, role in enumerate(("id", *required))}
        found = match_roles(header or (), self.layout.roles, given)
        example = f"{{{required[0]}: HEADER or NUMBER, ...}}"
        where = f"{self.path}, line {line}"
        for role, column in given:
            if role not in found or found[role][0] >= width:
                raise InputError(
                    f"{where}: there is no column {quoted(column)}."
                    f"{near_match(column, header or ())} Correct `columns`."
                )
        for role, columns in found.items():
            if header and len(columns) > 1 and role != "id":
                rivals = " or ".join(f"{quoted(header[n])} (column {n + 1})" for n in columns[:5])
                raise InputError(f"{where}: {role} could be {rivals}. Set `columns: {example}`.")
        if missing := [role for role in required if role not in found]:
            seen = f"among {', '.join(map(quoted, header[:12]))}" if header else "without a header"
            raise InputError(
                f"{where}: cannot tell which column is {', '.join(missing)} {seen}. "
                f"Name the columns so in a header, or set `columns: {example}`."
            )
        return {role: columns[0] for role, columns in found.items()}


def _is_data(cells: list[str]) -> bool:
    numbers = sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells)
    return numbers >= 2 and 2 * numbers >= sum(map(bool, cells))


def _are_ids(cells: list[str]) -> bool:
    """Words, or numbers that count up, which coordinates do not."""
    if not all(re.fullmatch(r"[+-]?[\d.,]{1,20}", cell) for cell in cells):
        return True
    counted = {int(cell) for cell in cells if cell.isdecimal()}
    return len(counted) == len(cells) > 0 and max(counted) - min(counted) < 5 * len(cells)


def _filled_width(row: Row) -> int:
    return next((n for n in range(len(row.cells), 0, -1) if row.cells[n - 1]), 0)


def _padded(cells: list[str], width: int) -> list[str]:
    return cells if len(cells) == width else (cells + [""] * width)[:width]

"""Read a CSV, TSV, spaced text or XLSX table: find its header, its rows and its columns' roles."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from sheetwarp.errors import InputError
from sheetwarp.ingest.config.settings import TableSettings
from sheetwarp.ingest.tables.body import check_widths, data_rows, is_data, split_header
from sheetwarp.ingest.tables.cells import (
    SAMPLE_ROWS,
    Row,
    find_delimiter,
    split_rows,
    without_markdown,
)
from sheetwarp.ingest.tables.headers import Roles, column_number, match_roles
from sheetwarp.ingest.tables.table import Table
from sheetwarp.ingest.tables.workbook import MAX_CELLS, is_workbook, read_worksheets
from sheetwarp.ingest.text import decode, near_match, quoted, read_bytes

MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000


@dataclass(frozen=True)
class Layout:
    """The columns that a kind of table has.

    A table without a header has the `required` ones in that order, perhaps after a column of ids.
    """

    roles: Roles
    required: Sequence[str]


def read_table(path: Path, layout: Layout, settings: TableSettings | None = None) -> Table:
    """The table in a file. Raises InputError, with line and column, where it is unclear."""
    settings = settings or TableSettings()
    reader = _Reader(path, layout, settings)
    data = read_bytes(path)
    if is_workbook(data):
        rows = reader.pick_worksheet(read_worksheets(path, data, settings.worksheet))
        return reader.table(rows, None, [])
    text, notices = decode(path, data, settings.encoding)
    text = without_markdown(text)
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path}: over the limit of {MAX_ROWS:,} rows. Split the table.")
    delimiter = find_delimiter(path, text, lambda cells: len(reader.roles_in(cells)))
    return reader.table(list(split_rows(path, text, delimiter)), delimiter, list(notices))


class _Reader:
    """Finds the header, the data and the columns' roles among a file's rows."""

    def __init__(self, path: Path, layout: Layout, settings: TableSettings) -> None:
        self.path, self.layout, self.settings = path, layout, settings
        for role, _ in settings.columns:
            if role not in layout.roles:
                raise InputError(
                    f"{path}: `columns` names {quoted(role)}, which is no role in this table."
                    f"{near_match(role, layout.roles)} The roles are {', '.join(layout.roles)}."
                )
        self.by_name = [pair for pair in settings.columns if column_number(pair[1]) is None]

    def roles_in(self, cells: list[str]) -> dict[str, list[int]]:
        return match_roles(cells[:MAX_COLUMNS], self.layout.roles, self.by_name)

    def pick_worksheet(self, sheets: dict[str, list[Row]]) -> list[Row]:
        def merit(name: str) -> tuple[int, bool]:
            top = [row.cells for row in sheets[name][:SAMPLE_ROWS]]
            found = map(self.roles_in, top)
            required = max((len(f.keys() & self.layout.required) for f in found), default=0)
            return required, any(map(is_data, top))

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
        header, body = split_header(rows, self._merit_as_header)
        body = data_rows(self.path, body, notices)
        width = max((row.width for row in ([header, *body] if header else body)), default=0)
        if width > MAX_COLUMNS or width * len(body) > MAX_CELLS:
            raise InputError(
                f"{self.path}: over the limit of {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. "
                "Remove the columns that are not needed."
            )
        if delimiter is not None and body:
            check_widths(self.path, header, body, spaced=delimiter.startswith(" "))
        cells = [_padded(row.cells, width) for row in body]
        headings = _padded(header.cells, width) if header else None
        columns = self._columns(headings, cells, (header or rows[0]).line)
        if header:
            notices += self._header_notices(header, columns)
        lines = [row.line for row in body]
        decimal = self.settings.decimal
        return Table(self.path, headings, cells, lines, columns, delimiter, decimal, notices)

    def _merit_as_header(self, row: Row) -> int:
        named = self.roles_in(row.cells)
        complete = named.keys() >= set(self.layout.required)
        return len(named) if complete or (len(named) > 1 and not row.commented) else 0

    def _header_notices(self, header: Row, columns: dict[str, int]) -> Iterator[str]:
        if not self.roles_in(header.cells):
            yield f"{self.path.name}: line {header.line} was taken for a header"
        # People keep notes in other columns, but a mistyped name should not pass unseen.
        for column, heading in enumerate(header.cells):
            initial = heading[:1].lower()
            missing = [r for r in self.layout.roles if r not in columns and r[0] == initial]
            if column not in columns.values() and (hint := near_match(heading, missing, 0.8)):
                yield f"{self.path.name}: the column {quoted(heading)} is not used.{hint}"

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


def _are_ids(cells: list[str]) -> bool:
    """Whether a column holds ids: words, or numbers that count up as coordinates do not."""
    if not all(re.fullmatch(r"[+-]?[\d.,]{1,20}", cell) for cell in cells):
        return True
    counted = {int(cell) for cell in cells if cell.isdecimal()}
    return len(counted) == len(cells) > 0 and max(counted) - min(counted) < 5 * len(cells)


def _padded(cells: list[str], width: int) -> list[str]:
    return cells if len(cells) == width else (cells + [""] * width)[:width]

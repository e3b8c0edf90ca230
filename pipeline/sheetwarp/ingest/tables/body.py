"""Find a table's header and data among its rows, which may also hold titles, notes and totals."""

import re
from collections.abc import Callable
from pathlib import Path
from statistics import mode

from sheetwarp.errors import InputError
from sheetwarp.ingest.tables.cells import SAMPLE_ROWS, Row

_NUMERIC = re.compile(r"[NSEW]? ?[+−-]?[.,]?\d[\d.,°º'′’\"″ :eE+-]*[NSEW]?")
_UNIT = re.compile(
    r"[-:=_ ]*|[(\[].*[)\]]|m|ft|px|pixels?|met(re|er)s?|feet|deg(rees)?|°|gon", re.I
)
SUMMARY = re.compile(r"(totals?|sum|mean|average|rmse?):?", re.I)


def is_data(cells: list[str]) -> bool:
    numbers = sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells)
    return numbers >= 2 and 2 * numbers >= sum(map(bool, cells))


def split_header(rows: list[Row], merit: Callable[[Row], int]) -> tuple[Row | None, list[Row]]:
    """The header, if any, and the rows below it. `merit` is 0 for a row without known names."""
    top = rows[:SAMPLE_ROWS]
    header = max(top, key=lambda row: (merit(row), not row.commented))
    if not merit(header):
        # A row of other words, as wide as the data, is a header all the same.
        first = next((n for n, row in enumerate(top) if _is_uncommented_data(row)), None)
        width = top[first or 0].width
        wide = [row for row in top[:first] if not row.commented and row.width >= width]
        if not wide:
            return None, rows[first:]
        header = wide[0] if first is None else wide[-1]
    body = [row for row in rows if row.line > header.line and row.cells != header.cells]
    if header.cells[0] in ("#", "//") and body and len(body[0].cells) < len(header.cells):
        header = Row(header.line, header.cells[1:])  # "# x y" over spaced text
    return header, body


def data_rows(path: Path, body: list[Row], notices: list[str]) -> list[Row]:
    """The rows of `body` without comments, a row of units, and totals or notes at the foot."""
    rows = [row for row in body if not row.commented]
    left_out = [row for row in body if row.commented and is_data(row.cells)]
    if not rows:
        return left_out  # ids such as #1
    while rows and all(map(_UNIT.fullmatch, rows[0].cells)):
        del rows[0]
    while len(rows) > 1 and _is_footer(rows[-1], rows[0]):
        left_out.append(rows.pop())
    if left_out:
        lines = ", ".join(str(row.line) for row in sorted(left_out)[:10])
        notices.append(f"{path.name}: left out as comments, notes or totals: line {lines}")
    return rows


def check_widths(path: Path, header: Row | None, rows: list[Row], spaced: bool) -> None:
    """Refuse a row in which a stray delimiter or a gap has moved cells to other columns."""
    most = len(header.cells) if header else mode(row.width for row in rows)
    sample = (row.cells for row in rows[:SAMPLE_ROWS] if spaced)
    least = max((n for c in sample for n, v in enumerate(c, 1) if _NUMERIC.fullmatch(v)), default=0)
    for row in rows:
        short = len(row.cells) < min(least, most) if header else row.width < most
        if short or any(row.cells[most:]):
            raise InputError(
                f"{path}, line {row.line}: {row.width} cells, where others have {most}. Put "
                "quotes round a cell that holds the delimiter, and fill in what is missing."
            )


def _is_uncommented_data(row: Row) -> bool:
    return not row.commented and is_data(row.cells)


def _is_footer(row: Row, first: Row) -> bool:
    sentence = row.width == 1 and first.width > 2 and " " in row.cells[0]
    note = sentence and not is_data(re.split("[,;\t ]+", row.cells[0]))
    return note or bool(SUMMARY.fullmatch(row.cells[0]))

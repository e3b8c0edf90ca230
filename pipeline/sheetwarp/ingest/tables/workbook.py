"""The worksheets of an XLSX file as rows of cells."""

import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from sheetwarp.errors import InputError
from sheetwarp.ingest.tables.cells import Row
from sheetwarp.ingest.text import near_match, quoted

MAX_UNPACKED_BYTES = 500_000_000
MAX_CELLS = 20_000_000


class StoredNumber(str):
    """A cell that holds a true number, so that its point is a decimal point."""


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_worksheets(path: Path, data: bytes, wanted: str | None) -> dict[str, list[Row]]:
    """The visible worksheets by name, or the one that is `wanted`."""
    import openpyxl

    try:
        members = zipfile.ZipFile(io.BytesIO(data)).filelist
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise _too_large(path)
        with warnings.catch_warnings(action="ignore"):  # of styles that it does not know
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return {sheet.title: _rows(path, sheet) for sheet in _chosen(path, book, wanted)}
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        raise InputError(
            f"{path}: not a readable XLSX workbook ({quoted(error)}). "
            "Save it as XLSX or CSV, without a password."
        ) from None


def _chosen(path: Path, book: Any, wanted: str | None) -> list[Any]:
    if wanted is None:
        return [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if named := [s for s in book.worksheets if s.title.casefold() == wanted.casefold()]:
        return named
    hint = near_match(wanted, book.sheetnames)
    raise InputError(
        f"{path}: no worksheet is called {quoted(wanted)}.{hint} "
        f"Set `worksheet` to one of {', '.join(map(quoted, book.sheetnames))}."
    )


def _rows(path: Path, sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # the stated ones are often wrong
    rows, count = [], 0
    for line, stored in enumerate(sheet.iter_rows(), 1):
        count += len(stored) + 1
        if count > MAX_CELLS:
            raise _too_large(path)
        cells = [_text(cell) for cell in stored]
        if any(cells):
            rows.append(Row(line, cells))
    return rows


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    if isinstance(value, float) and not value.is_integer():
        return StoredNumber(repr(value))
    # 7 shown as 007 is an id.
    digits = len(cell.number_format) if re.fullmatch("0+", cell.number_format or "") else 1
    return StoredNumber(f"{int(value):0{digits}d}")


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path}: over the limit for a workbook of {MAX_UNPACKED_BYTES // 1_000_000} MB unpacked "
        f"and {MAX_CELLS:,} cells. Save the table as CSV."
    )

"""Tables, fits and whole reports as XLSX. Text stays text, and equal input gives equal bytes."""

import io
import math
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, Final

from sheetwarp.fit.summary import FitSummary

Row = Sequence[object]
Cells = dict[str, object]  # one row, by column name

MAX_ROWS = 1_048_576
_EPOCH = (1980, 1, 1, 0, 0, 0)
_FIT_TABLES: Final = ("candidates", "parameters", "points")


def fit_workbook(summary: FitSummary) -> bytes:
    """XLSX of a fit: its figures, then its candidates, parameters, points and covariance."""
    sheets: dict[str, list[Row]] = {"Fit": [("figure", "value"), *_figures(summary).items()]}
    sheets |= {key.title(): _table(map(_flat, summary[key])) for key in _FIT_TABLES}
    if covariance := summary.get("covariance"):
        names = [parameter["name"] for parameter in summary["parameters"]]
        rows = zip(names, covariance, strict=True)
        sheets["Covariance"] = [("parameter", *names), *((name, *row) for name, row in rows)]
    return workbook(sheets)


def report_workbook(report: Mapping[str, Any]) -> bytes:
    """XLSX of a parsed report.json: a row for each sheet, then the tables of all its fits."""
    fits = [({"fit": "local_to_crs", "sheet": None}, report.get("local_to_crs"))]
    fits += [
        ({"fit": "pixel_to_local", "sheet": sheet["name"]}, sheet.get("pixel_to_local"))
        for sheet in report["sheets"]
    ]
    labelled = [(label, fit) for label, fit in fits if fit]
    sheets = {
        "Sheets": _table(_flat(sheet, omit=["pixel_to_local"]) for sheet in report["sheets"]),
        "Fits": _table(label | _figures(fit) for label, fit in labelled),
    }
    for key in _FIT_TABLES:
        sheets[key.title()] = _table(
            label | _flat(row) for label, fit in labelled for row in fit[key]
        )
    return workbook(sheets)


def workbook(sheets: Mapping[str, Sequence[Row]]) -> bytes:
    """XLSX of the worksheets, given by name as rows with the header first."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook(write_only=True)
    book.properties.creator = "sheetwarp"
    book.properties.created = book.properties.modified = datetime(*_EPOCH)
    for name, (header, *rows) in _within_the_row_limit(sheets):
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for index in range(len(header)):
            longest = max(len(str(row[index])) for row in [header, *rows[:50]] if index < len(row))
            sheet.column_dimensions[get_column_letter(index + 1)].width = min(longest + 3, 60)
        titles = [_cell(sheet, str(title)) for title in header]
        for title in titles:
            title.font = Font(bold=True)
        sheet.append(titles)
        for row in rows:
            sheet.append([_cell(sheet, value) for value in row])
    dated = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(dated, "w")).save()
    return _undated(dated)


def _within_the_row_limit(sheets: Mapping[str, Sequence[Row]]) -> Iterator[tuple[str, list[Row]]]:
    """A table too long for one worksheet goes on in the next."""
    for name, (header, *rows) in sheets.items():
        for part, start in enumerate(range(0, len(rows) or 1, MAX_ROWS - 1), 1):
            title = name if part == 1 else f"{name} {part}"
            yield title, [header, *rows[start : start + MAX_ROWS - 1]]


def _cell(sheet: Any, value: Any) -> Any:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if not isinstance(value, str):
        return None if isinstance(value, float) and not math.isfinite(value) else value
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
    cell.data_type = "s"
    if value.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # so that it stays text when someone edits it
    return cell


def _undated(archive: io.BytesIO) -> bytes:
    result = io.BytesIO()
    with zipfile.ZipFile(archive) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name, _EPOCH), source.read(name), zipfile.ZIP_DEFLATED)
    return result.getvalue()


def _figures(fit: FitSummary) -> Cells:
    return _flat(fit, omit=[*_FIT_TABLES, "covariance"])


def _flat(record: Mapping[str, object], omit: Sequence[str] = ()) -> Cells:
    """One value a column: `rmse` becomes `rmse_x` and `rmse_y`. Nested tables are left out."""
    flat: Cells = {}
    for key, value in record.items():
        if key in omit:
            continue
        if isinstance(value, dict):
            flat |= {f"{key}_{inner}": item for inner, item in _flat(value).items()}
        elif not isinstance(value, list):
            flat[key] = value
        elif all(isinstance(item, str) for item in value):
            flat[key] = "\n".join(value) or None
        elif not any(isinstance(item, list | dict) for item in value):
            flat |= dict(zip(_components(key, len(value)), value, strict=False))
    return flat


def _components(key: str, count: int) -> list[str]:
    parts: Sequence[object] = "xyz" if count <= 3 else range(1, count + 1)
    if key.endswith("_enu"):
        key, parts = key.removesuffix("_enu"), ("east", "north", "up")
    elif key.endswith("_geodetic"):
        key, parts = key.removesuffix("_geodetic"), ("lon", "lat", "h")
    return [f"{key}_{part}" for part in parts]


def _table(records: Iterable[Cells]) -> list[Row]:
    """A header of every key that has a value somewhere, then the rows."""
    rows = list(records)
    filled = {key for row in rows for key, value in row.items() if value is not None}
    header = [key for key in dict.fromkeys(key for row in rows for key in row) if key in filled]
    return [header, *([row.get(key) for key in header] for row in rows)]

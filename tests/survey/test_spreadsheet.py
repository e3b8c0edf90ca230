import io
import zipfile

import openpyxl
import pytest

from sheetwarp.place.saved_fit import read_saved_fit
from sheetwarp.publish import spreadsheet


def opened(data):
    return openpyxl.load_workbook(io.BytesIO(data))


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_a_datum_fit(fits):
    book = opened(spreadsheet.fit_workbook(read_saved_fit(fits["ghana"]).summary))
    assert book.sheetnames == ["Fit", "Candidates", "Parameters", "Points", "Covariance"]
    assert dict(book["Fit"].values)["sigma0"] == pytest.approx(0.8058, abs=1e-4)
    assert records(book["Parameters"])[0]["value"] == pytest.approx(141.078, abs=1e-3)
    point = records(book["Points"])[0]
    assert (point["id"], point["source_h"]) == ("P1", pytest.approx(78.274))
    assert {"residual_z", "residual_east", "residual_up"} <= point.keys()


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "#N/A", "007", "a\x07b"])
def test_a_report_keeps_text_as_text(fits, name):
    fit = read_saved_fit(fits["valencia"]).summary
    sheets = [
        {"name": name, "status": "ok", "error": None, "pixel_to_local": fit},
        {"name": "torn", "status": "failed", "error": name, "pixel_to_local": None},
    ]
    book = opened(spreadsheet.report_workbook({"local_to_crs": fit, "sheets": sheets}))
    first, second = records(book["Sheets"])
    assert first["name"] == second["error"] == name.replace("\x07", "\ufffd")
    assert len(records(book["Points"])) == 14
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= set("snb")


def test_no_clock_is_in_the_bytes():
    data = spreadsheet.workbook({"A": [["x"], [1.5]]})
    assert {entry.date_time[0] for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()} == {1980}
    assert opened(data).properties.modified.year == 1980
    assert data == spreadsheet.workbook({"A": [["x"], [1.5]]})


def test_a_long_table_goes_on_in_another_worksheet(monkeypatch):
    monkeypatch.setattr(spreadsheet, "MAX_ROWS", 3)
    book = opened(spreadsheet.workbook({"A": [["n"], [1], [2], [3]]}))
    assert {s.title: [r["n"] for r in records(s)] for s in book} == {"A": [1, 2], "A 2": [3]}

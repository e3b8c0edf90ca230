"""Writes report.json, report.html and the sheets' own files from their records."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from sheetwarp.files import replacing, write_file
from sheetwarp.fit.accuracy import predicted_error
from sheetwarp.place.series import Series
from sheetwarp.publish import names, report_page
from sheetwarp.publish.report_figures import fit_figures
from sheetwarp.run import record
from sheetwarp.run.draw import THUMBNAIL_SIDES, thumbnail_key
from sheetwarp.run.output import Output
from sheetwarp.run.record import Record
from sheetwarp.run.result import RunResult

REPORTS = ("report.json", "report.html")
REPORT_VERSION = 1
_MOST_LARGE_THUMBNAILS = 24


def write_reports(
    output: Output, series: Series, records: Sequence[Record], result: RunResult
) -> list[str]:
    """The reports and each sheet's own files, but for its table of detected points."""
    files = [name for sheet in records for name in _own_files(sheet)]
    output.claim([*REPORTS, *files])
    head = {
        "version": REPORT_VERSION,
        "title": series.config.title,
        "crs": series.config.crs,
        "verdict": result.verdict,
        "warnings": result.warnings,
        "local_to_crs": series.summary,
    }
    with replacing(output.root / "report.json") as unfinished, unfinished.open("wb") as report:
        report.write(json.dumps(head).removesuffix("}").encode() + b', "sheets": [')
        for number, sheet in enumerate(records):
            own = _own_files(sheet)
            entry, *contents = sheet.parts(record.ENTRY, *own)
            report.write((b",\n" if number else b"\n") + entry)
            for name, content in zip(own, contents, strict=True):
                write_file(output.root / name, content)
        report.write(b"\n]}\n")
    page = report_page.page(
        series.config, result, _network_figures(series), _sections(output, records)
    )
    with replacing(output.root / "report.html") as unfinished, unfinished.open("wb") as report:
        report.writelines(text.encode() for text in page)
    return [*REPORTS, *files]


def _own_files(sheet: Record) -> list[str]:
    return [name for name in sheet.files if not name.endswith(names.DETECTED)]


def _sections(output: Output, records: Sequence[Record]) -> Iterator[report_page.Section]:
    side = THUMBNAIL_SIDES[len(records) > _MOST_LARGE_THUMBNAILS]
    for sheet in sorted(records, key=lambda sheet: sheet.result.badness):
        thumbnail = output.records.get(thumbnail_key(sheet, side)) if sheet.placed else None
        yield report_page.section(sheet.result, sheet.parts(record.SECTION)[0].decode(), thumbnail)


def _network_figures(series: Series) -> dict[str, Any] | None:
    if series.local_fit is None:
        return None
    fit = series.local_fit.fit
    points = shapely.multipoints((fit.control[fit.used] + fit.counted_check).source)
    area = points.buffer(0.1 * np.ptp(shapely.get_coordinates(points), axis=0).max()).envelope
    return fit_figures(fit, area.bounds, area, lambda at: predicted_error(fit, at), y_up=True)

"""Writes report.json, report.html and the sheets' own files."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from sheetwarp.files import replacing, write_file
from sheetwarp.ingest.config.settings import Config
from sheetwarp.place.series import Series
from sheetwarp.publish import names
from sheetwarp.publish.join_figures import JoinFigures
from sheetwarp.publish.report_json import report_json
from sheetwarp.publish.report_page import report_page, sheet_section
from sheetwarp.publish.sheet_products import PublishedSheet
from sheetwarp.results import RunResult
from sheetwarp.run.draw import THUMBNAIL_SIDES, thumbnail_key
from sheetwarp.run.output import Output
from sheetwarp.store import content_key

REPORTS = ("report.json", "report.html")
_MOST_LARGE_THUMBNAILS = 24


def write_reports(
    output: Output,
    config: Config,
    series: Series,
    sheets: Sequence[PublishedSheet],
    result: RunResult,
    joins: JoinFigures | None,
) -> tuple[list[str], list[str]]:
    """Returns the paths written, and the keys of the sections that are kept for the next run."""
    files = {
        names.sheet_file(sheet.result.name, suffix): content
        for sheet in sheets
        for suffix, content in sheet.files.items()
        if suffix != names.DETECTED
    }
    output.claim([*REPORTS, *files])
    for name, content in files.items():
        write_file(output.root / name, content.load())
    _write_pieces(output.root / "report.json", report_json(config, result, sheets))

    store, side = output.records, THUMBNAIL_SIDES[len(sheets) > _MOST_LARGE_THUMBNAILS]

    def render(sheet: PublishedSheet) -> str:
        thumbnail = store.get(thumbnail_key(sheet, side)) if sheet.position else None
        return sheet_section(sheet, thumbnail, config.scale)

    ordered = sorted(sheets, key=lambda sheet: sheet.result.badness)
    keys = [content_key(sheet.key, sheet.result, side) for sheet in ordered]
    sections = (
        (sheet.result, store.cached(key, str, partial(render, sheet)))
        for sheet, key in zip(ordered, keys, strict=True)
    )
    _write_pieces(output.root / "report.html", report_page(config, series, result, sections, joins))
    return [*REPORTS, *files], keys


def _write_pieces(path: Path, pieces: Iterable[str]) -> None:
    with replacing(path) as unfinished, unfinished.open("wb") as file:
        file.writelines(text.encode() for text in pieces)

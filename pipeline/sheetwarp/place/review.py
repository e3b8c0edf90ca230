"""The step across sheets: it sees every sheet's record before any sheet is drawn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.place.labels.review import review_labels
from sheetwarp.place.records import SheetRecord
from sheetwarp.results import SheetResult


@dataclass(frozen=True)
class Review:
    """Each sheet's result, in the order given, and the warnings about the series as a whole."""

    results: list[SheetResult]
    warnings: list[str]


def review_series(sheets: Sequence[Sheet], records: Sequence[SheetRecord]) -> Review:
    results, warnings = review_labels(
        sheets, [record.result for record in records], [record.labels for record in records]
    )
    return Review(results, [*_repeated_frames(sheets), *warnings])


def _repeated_frames(sheets: Sequence[Sheet]) -> Iterator[str]:
    """No scan can show that its row of the index is a copy of another's."""
    first: dict[object, str] = {}
    for sheet in sheets:
        other = first.setdefault(
            sheet.frame and (frozenset(sheet.frame.corners), sheet.frame.crs), sheet.name
        )
        if sheet.frame and not sheet.mask and other != sheet.name:
            yield f"Sheet {sheet.name} has the frame of sheet {other}, and hides it. Check `frame`."

"""The warnings that a series' labels call for. What its sheets share is said once."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.place.labels.records import TURN_NAMES, LabelCheck, Offset
from sheetwarp.place.labels.wording import frame_text, offset_text
from sheetwarp.results import SheetResult

DOUBT = "printed coordinates that disagree with the frame"
_SAME_OFFSET = 0.01  # of a sheet's side
_SLIP = 2.5  # sheets


def review_labels(
    sheets: Sequence[Sheet], results: Sequence[SheetResult], checks: Sequence[LabelCheck | None]
) -> tuple[list[SheetResult], list[str]]:
    """The results with their doubts and warnings added, and the warnings about the series."""
    placed = {
        sheet.name: check
        for sheet, result, check in zip(sheets, results, checks, strict=True)
        if check and result.status != "failed"
    }
    offset, sharing = _shared_offset(placed)
    warnings = [
        f"The printed longitudes of {_count(count)} count from {meridian}, which was allowed for."
        for meridian, count in Counter(check.meridian for check in placed.values()).items()
        if meridian
    ]
    if offset:
        warnings.append(
            f"The printed coordinates of {_count(len(sharing))} all lie {offset_text(offset)} of"
            " their frames. If the series has a false origin or another prime meridian, and the"
            " frames are right, set `labels: ignore`. Otherwise correct the frames."
        )
    reviewed = [
        _with_labels(sheet, result, placed[sheet.name], sheet.name in sharing)
        if sheet.name in placed
        else result
        for sheet, result in zip(sheets, results, strict=True)
    ]
    return reviewed, warnings


def _with_labels(sheet: Sheet, result: SheetResult, check: LabelCheck, said: bool) -> SheetResult:
    if said:
        return replace(result, doubts=(*result.doubts, DOUBT))
    if check.verdict == "disagree" and sheet.frame:
        return result.doubted(DOUBT, _disagreement(sheet, check))
    if check.turn and check.verdict == "unread" and not sheet.control:
        warning = (
            f"By its text the scan lies {TURN_NAMES[check.turn]}, and it was placed so, but no"
            " printed coordinates confirm that. If north is at its top, set `labels: ignore`."
        )
        return replace(result, warnings=(*result.warnings, warning))
    return result


def _disagreement(sheet: Sheet, check: LabelCheck) -> str:
    assert sheet.frame is not None
    if sheet.control and check.turn:
        return (
            "Its printed coordinates stand at other corners than its control points put them."
            " Check which point belongs to which corner."
        )
    assert check.frame is not None
    where = f", {offset_text(check.offset)} of it" if check.offset else ""
    origin = "its name gives" if sheet.frame.source == "numbering" else "it was given"
    remedy = "the name" if sheet.frame.source == "numbering" else "`frame`"
    return (
        f"The frame that {origin} is {frame_text(sheet.frame)}, but its printed coordinates give"
        f" {frame_text(check.frame, sheet.frame.crs)}{where}. Correct {remedy} or, if that is"
        " right, set `labels: ignore` for the sheet."
    )


def _shared_offset(checks: dict[str, LabelCheck]) -> tuple[Offset | None, set[str]]:
    """The offset of most sheets that were read, and their names.

    One of a whole sheet or two is a slip in the index, and each sheet is told its own frame.
    """
    offsets = {name: check.offset for name, check in checks.items() if check.offset}
    if len(offsets) < 2:
        return None, set()
    shifts = np.array([offset.shift for offset in offsets.values()])
    sizes = np.array([offset.size for offset in offsets.values()])
    usual = np.median(shifts, axis=0)
    same = (np.abs(shifts - usual) <= _SAME_OFFSET * sizes).all(axis=1)
    in_sheets = np.abs(usual / np.median(sizes, axis=0))
    slip = in_sheets.max() < _SLIP and np.allclose(in_sheets, in_sheets.round(), atol=_SAME_OFFSET)
    read = sum(check.verdict != "unread" for check in checks.values())
    if slip or same.sum() < 2 or same.sum() <= read / 2:
        return None, set()
    names = [name for name, shares in zip(offsets, same, strict=True) if shares]
    return offsets[min(names)], set(names)


def _count(sheets: int) -> str:
    return "one sheet" if sheets == 1 else f"{sheets} sheets"

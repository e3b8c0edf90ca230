"""The outcome of a run in one sentence."""

from collections import Counter
from collections.abc import Iterator, Sequence

from sheetwarp.fit.summary import FitSummary
from sheetwarp.place.location import DatumAccuracy
from sheetwarp.place.series import Series
from sheetwarp.results import SheetResult

# The strongest first.
_BASES = {
    "check points": "check points",
    "residuals": "residuals alone",
    "corners": "how four corners close",
}


def conclude(
    series: Series, sheets: Sequence[SheetResult], datums: Sequence[DatumAccuracy], unread: int
) -> tuple[str, list[str]]:
    """The verdict on the sheets, and the warnings about the fits and steps that they share.

    `unread` counts the placed sheets whose labels were to check their frames, and did not.
    """
    network, tolerance = series.summary, series.config.tolerance
    warnings = [f"local_to_crs: {text}" for text in network["warnings"]] if network else []
    if any(datum.ballpark for datum in datums):
        warnings.append(
            "The datum step to WGS 84 is a ballpark one: the tiles may be 100 m or more out,"
            " whatever the fits say."
        )
    clauses = [
        *_faults(sheets, network, tolerance),
        *_accuracy(sheets, datums),
        *_tolerance_met(sheets, network, tolerance),
        *_unconfirmed(sheets, unread),
        *_remarks(sheets, network),
    ]
    sentence = "; ".join(clauses)
    return f"{sentence[0].upper()}{sentence[1:]}.", warnings


def _metres(length: float) -> str:
    """With about three digits, and none below a millimetre."""
    return f"{length:,.{sum(length < limit for limit in (1, 10, 100))}f} m"


def _faults(
    sheets: Sequence[SheetResult], network: FitSummary | None, tolerance: float | None
) -> Iterator[str]:
    statuses = Counter(sheet.status for sheet in sheets)
    if failed := statuses["failed"]:
        yield _some(sheets, failed, "failed", "failed")
    for doubt, count in Counter(doubt for sheet in sheets for doubt in sheet.doubts).items():
        yield f"{_some(sheets, count, 'has', 'have')} {doubt}"
    if missing := statuses["out_of_tolerance"]:
        yield f"{_some(sheets, missing, 'misses', 'miss')} the tolerance of {tolerance:g} m"
    if network and network["within_tolerance"] is False:
        yield "the fit of the local grid misses the tolerance"


def _accuracy(sheets: Sequence[SheetResult], datums: Sequence[DatumAccuracy]) -> Iterator[str]:
    if errors := [sheet.ground_error for sheet in sheets if sheet.ground_error]:
        radius = max(error.radius_95 for error in errors)
        basis = max((error.basis for error in errors), key=list(_BASES).index)
        yield (
            f"{_some(sheets, len(errors), 'is', 'are')} good to {_metres(radius)}"
            f"{' or better' if errors[1:] else ''} on the ground (95 % of features, judged by"
            f" {_BASES[basis]}; {_metres(max(e.worst for e in errors))} at the worst place)"
        )
    if any(datum.ballpark for datum in datums):
        yield "the datum step is a ballpark one, so the web map may be 100 m or more out"
    elif rating := max((datum.accuracy or 0 for datum in datums), default=0):
        yield f"on the web map the datum step may add {rating:g} m"
    if unchecked := sum(sheet.status != "failed" for sheet in sheets) - len(errors):
        yield f"{_some(sheets, unchecked, 'is', 'are')} unchecked, as a fit has no spare point"


def _tolerance_met(
    sheets: Sequence[SheetResult], network: FitSummary | None, tolerance: float | None
) -> Iterator[str]:
    """Said only if it holds for every fit."""
    placed = [sheet for sheet in sheets if sheet.status != "failed"]
    met = all(sheet.status == "ok" and sheet.ground_error for sheet in placed)
    if tolerance and placed and met and (network is None or network["within_tolerance"]):
        fits = "the fits meet" if network or placed[1:] else "the fit meets"
        yield f"at the points {fits} the tolerance of {tolerance:g} m"


def _unconfirmed(sheets: Sequence[SheetResult], unread: int) -> Iterator[str]:
    if unread:
        subject = _some(sheets, unread, "has a frame", "have frames")
        yield f"{subject} that no printed coordinates confirm"


def _remarks(sheets: Sequence[SheetResult], network: FitSummary | None) -> Iterator[str]:
    outliers = [
        f"{name} of sheet {sheet.name}" if sheets[1:] else name
        for sheet in sheets
        for name in sheet.outliers
    ]
    outliers += [point["id"] for point in network["points"] if point["outlier"]] if network else []
    if outliers[1:]:
        yield f"{len(outliers)} points are outliers"
    elif outliers:
        yield f"point {outliers[0]} is an outlier"
    if warned := sum(bool(sheet.warnings) for sheet in sheets):
        many = _some(sheets, warned, "has a warning", "have warnings")
        yield many if sheets[1:] else "there is a warning"


def _some(sheets: Sequence[SheetResult], count: int, one: str, many: str) -> str:
    """A subject for so many of the sheets, with the verb `one` or `many` to agree with it."""
    if len(sheets) == 1:
        return f"sheet {sheets[0].name} {one}"
    if count == len(sheets):
        return f"{'both' if count == 2 else f'all {count}'} sheets {many}"
    return f"{count} of {len(sheets)} sheets {one if count == 1 else many}"

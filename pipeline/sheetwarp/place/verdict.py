"""The outcome of a run in one sentence."""

from collections import Counter
from collections.abc import Sequence

from sheetwarp.place.location import DatumAccuracy
from sheetwarp.place.series import Series
from sheetwarp.results import SheetResult

# Modern datums such as ETRS89 and NAD83 are rated so only because WGS 84 itself is vague.
_NOMINAL_DATUM_ERROR = 4


def conclude(
    series: Series, sheets: Sequence[SheetResult], datums: Sequence[DatumAccuracy]
) -> tuple[str, list[str]]:
    """The verdict on the sheets, and the warnings about the fits and steps that they share."""
    network, tolerance = series.summary, series.config.tolerance
    warnings = [f"local_to_crs: {text}" for text in network["warnings"]] if network else []
    if ballpark := any(datum.ballpark for datum in datums):
        warnings.append(
            "The datum step to WGS 84 is a ballpark one: the tiles may be 100 m or more out,"
            " whatever the fits say."
        )
    datum_error = max((datum.accuracy or 0 for datum in datums), default=0)
    placed = [sheet for sheet in sheets if sheet.status != "failed"]
    checked = [sheet for sheet in placed if sheet.accuracy is not None]
    missing = [sheet for sheet in placed if sheet.status == "out_of_tolerance"]

    def some(count: int, one: str, many: str) -> str:
        if len(sheets) == 1:
            return f"sheet {sheets[0].name} {one}"
        if count == len(sheets):
            return f"{'both' if count == 2 else f'all {count}'} sheets {many}"
        return f"{count} of {len(sheets)} sheets {one if count == 1 else many}"

    clauses = []
    if failed := len(sheets) - len(placed):
        clauses.append(some(failed, "failed", "failed"))
    for doubt, count in Counter(doubt for sheet in placed for doubt in sheet.doubts).items():
        clauses.append(f"{some(count, 'has', 'have')} {doubt}")
    if checked:
        worst = max(sheet.accuracy or 0 for sheet in checked)
        error = f"an error of {'up to ' if checked[1:] else ''}{_metres(worst)}"
        if tolerance is None:
            clauses.append(
                f"{some(len(checked), 'fits', 'fit')} with {error} (no tolerance is set)"
            )
        else:
            subject = (
                some(len(missing), "misses", "miss")
                if missing
                else some(len(checked), "meets", "meet")
            )
            clauses.append(f"{subject} the tolerance of {tolerance:g} m, with {error}")
    if unchecked := len(placed) - len(checked):
        clauses.append(f"{some(unchecked, 'is', 'are')} placed, but no spare point checks the fit")
    if network and network["within_tolerance"] is False:
        clauses.append("the fit of the local grid misses the tolerance")
    outliers = [
        f"{name} of sheet {sheet.name}" if sheets[1:] else name
        for sheet in placed
        for name in sheet.outliers
    ]
    outliers += [point["id"] for point in network["points"] if point["outlier"]] if network else []
    if outliers:
        clauses.append(
            f"{len(outliers)} points are outliers"
            if outliers[1:]
            else f"point {outliers[0]} is an outlier"
        )
    if warned := sum(bool(sheet.warnings) for sheet in placed):
        clauses.append(
            some(warned, "has a warning", "have warnings") if sheets[1:] else "there is a warning"
        )
    if ballpark:
        clauses.append("the datum step is a ballpark one, so the web map may be 100 m or more out")
    elif datum_error > _NOMINAL_DATUM_ERROR:
        clauses.append(f"on the web map the datum step may add {datum_error:g} m")
    sentence = "; ".join(clauses)
    return f"{sentence[0].upper()}{sentence[1:]}.", warnings


def _metres(length: float) -> str:
    return f"{length:.3f} m" if length < 10 else f"{length:,.1f} m"

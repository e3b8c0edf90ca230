"""Which sheet a mismatch puts in doubt."""

from collections.abc import Sequence

from sheetwarp.results import JoinResult, SheetResult


def with_mismatches(
    sheets: Sequence[SheetResult], joins: Sequence[JoinResult]
) -> list[SheetResult]:
    """Both sheets of a mismatch are in doubt, unless just one of them matches another sheet."""
    matched = {name for join in joins if join.verdict == "match" for name in join.sheets}
    strangers: dict[str, list[str]] = {}
    for join in joins:
        if join.verdict == "mismatch":
            for name, other in (join.sheets, join.sheets[::-1]):
                if name not in matched or other in matched:
                    strangers.setdefault(name, []).append(other)
    return [
        sheet.doubted("a mismatch at a join", _warning(strangers[sheet.name]))
        if sheet.name in strangers
        else sheet
        for sheet in sheets
    ]


def _warning(others: list[str]) -> str:
    named = (
        f"sheets {', '.join(others[:-1])} and {others[-1]}" if others[1:] else f"sheet {others[0]}"
    )
    return (
        f"its lines do not meet those of {named}. Check that each scan is the sheet that its name"
        " and frame say, and the right way up. If they are, set `joins: ignore` on it."
    )

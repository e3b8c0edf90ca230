"""Columns of an index that are named like a sheet's key, and hold something else."""

from collections.abc import Iterable
from pathlib import Path

from pydantic import ValidationError

from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.ingest.text import quoted


def drop_other_columns(path: Path, rows: list[dict[str, str]], keys: Iterable[str]) -> list[str]:
    """Remove from `rows` each of `keys` that has a value it cannot take. Returns notices.

    A library's index may well have `paper: linen`, or the `page` of an atlas.
    """
    notices = []
    for row in rows:
        if not row.get("scan", ".pdf").lower().endswith(".pdf"):
            row.pop("page", None)
    for key in keys:
        values = dict.fromkeys(filter(None, (row.get(key) for row in rows)))
        if other := next((value for value in values if not _takes(key, value)), None):
            notices.append(
                f"{path.name}: the column {key!r} is not used, as {quoted(other)} is no value of"
                " that key"
            )
            for row in rows:
                row.pop(key, None)
    return notices


def _takes(key: str, value: str) -> bool:
    try:
        Sheet.model_validate({"name": "any", "scan": "any", key: value})
    except ValidationError:
        return False
    return True

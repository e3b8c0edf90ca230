"""report.json: the one place where it is written, and where it is read back."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, is_dataclass
from pathlib import Path

from sheetwarp.fit.ground_error import GroundError
from sheetwarp.fit.summary import plain
from sheetwarp.geodesy.frame import Frame
from sheetwarp.ingest.config.settings import Config
from sheetwarp.place.labels.records import LabelCheck
from sheetwarp.place.records import SheetRecord
from sheetwarp.results import JoinResult, RunResult, SheetResult

VERSION = 1


def report_json(config: Config, result: RunResult, sheets: Sequence[SheetRecord]) -> Iterator[str]:
    """The file in pieces, a sheet to a line, so that a long series is never in memory whole."""
    head = {
        "version": VERSION,
        "title": config.title,
        "crs": config.crs,
        "verdict": result.verdict,
        "warnings": result.warnings,
        "local_to_crs": result.local_to_crs,
        "joins": [asdict(join) for join in result.joins],
    }
    yield json.dumps(head).removesuffix("}") + ', "sheets": ['
    for number, sheet in enumerate(sheets):
        entry = {key: getattr(sheet.result, key) for key in ("name", "status", "error", "warnings")}
        entry |= vars(sheet.details.load()) if sheet.details else {"pixel_to_local": None}
        entry["frame"] = _frame(config.sheets[number].frame)
        entry["labels"] = sheet.labels and _labels(sheet.labels)
        entry |= {"doubts": sheet.result.doubts, "ground_error": sheet.result.ground_error}
        yield (",\n" if number else "\n") + json.dumps(entry, default=_as_json)
    yield "\n]}\n"


def _frame(frame: Frame | None) -> dict[str, object] | None:
    return {"values": frame.values, "crs": frame.crs, "source": frame.source} if frame else None


def _labels(labels: LabelCheck) -> dict[str, object]:
    return {
        "verdict": labels.verdict,
        "read": [asdict(label) for label in labels.read],
        "frame": _frame(labels.frame),
        "turn": 90 * labels.turn,
        "meridian": labels.meridian,
    }


def read_results(output: Path) -> dict[str, SheetResult]:
    """The sheets of the last report in a folder, by name; none if it cannot be read."""
    results = {}
    try:
        for entry in json.loads((output / "report.json").read_bytes())["sheets"]:
            fit = entry["pixel_to_local"] or {}
            flagged = [point for point in fit.get("points", ()) if point["outlier"]]
            results[entry["name"]] = SheetResult(
                entry["name"],
                entry["status"],
                accuracy=fit.get("error"),
                outliers=tuple(p["id"] for p in flagged if p["used"] or not entry["detection"]),
                warnings=tuple(entry.get("warnings", ())),
                doubts=tuple(entry.get("doubts", ())),
                ground_error=entry.get("ground_error") and GroundError(**entry["ground_error"]),
            )
    except (OSError, ValueError, LookupError, TypeError):
        return {}
    return results


def read_frames(output: Path) -> dict[str, Frame]:
    """The frames that were given by their bounds in the last report, by the sheets' names."""
    try:
        sheets = json.loads((output / "report.json").read_bytes())["sheets"]
        return {
            entry["name"]: Frame.box(frame["values"], frame["crs"], frame["source"])
            for entry in sheets
            if (frame := entry["frame"]) and not isinstance(frame["values"][0], list)
        }
    except (OSError, ValueError, LookupError, TypeError):
        return {}


def read_joins(output: Path) -> list[JoinResult]:
    """The joins of the last report in a folder; none if it cannot be read."""
    try:
        with (output / "report.json").open("rb") as file:
            head = json.loads(file.readline() + b"]}")
        return [
            JoinResult(tuple(j["sheets"]), j["ties"], j["step"], j["verdict"], tuple(j["place"]))
            for j in head["joins"]
        ]
    except (OSError, ValueError, LookupError, TypeError):
        return []


def _as_json(value: object) -> object:
    return plain(asdict(value) if is_dataclass(value) and not isinstance(value, type) else value)

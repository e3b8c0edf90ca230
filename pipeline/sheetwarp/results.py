"""What `run` and `check` return."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from sheetwarp.fit.summary import FitSummary

Status = Literal["ok", "out_of_tolerance", "failed"]


@dataclass(frozen=True)
class SheetResult:
    """`accuracy`, in metres, is held against the tolerance; `error` says why it failed."""

    name: str
    status: Status
    error: str | None = None
    model: str | None = None
    accuracy: float | None = None
    outliers: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def badness(self) -> tuple[int, bool, bool, float]:
        """Sorts the worst first. A fit that nothing checks may be worse than any that is."""
        rank = ("failed", "out_of_tolerance", "ok").index(self.status)
        return (
            rank,
            not (self.outliers or self.warnings),
            self.accuracy is not None,
            -(self.accuracy or 0),
        )


@dataclass(frozen=True)
class RunResult:
    """`local_to_crs` is a FIT, as in report.json. `tiles` is 0 after `check`."""

    output: Path
    sheets: tuple[SheetResult, ...]
    local_to_crs: "FitSummary | None"
    verdict: str
    warnings: tuple[str, ...] = ()
    tiles: int = 0
    zooms: tuple[int, int] | None = None

    @property
    def failed(self) -> tuple[SheetResult, ...]:
        return tuple(sheet for sheet in self.sheets if sheet.status == "failed")

    @property
    def within_tolerance(self) -> bool:
        """False if either fit of any sheet misses the tolerance."""
        network = self.local_to_crs is None or self.local_to_crs["within_tolerance"] is not False
        return network and all(sheet.status != "out_of_tolerance" for sheet in self.sheets)

    def report(self) -> dict[str, Any]:
        """The content of report.json."""
        return json.loads((self.output / "report.json").read_bytes())

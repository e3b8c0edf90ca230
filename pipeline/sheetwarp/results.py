"""What `run` and `check` return."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from sheetwarp.fit.ground_error import GroundError
    from sheetwarp.fit.summary import FitSummary

_STANDINGS = ("failed", "in doubt", "out of tolerance", "unchecked", "ok")
Status = Literal["ok", "out_of_tolerance", "failed"]
JoinVerdict = Literal["match", "mismatch", "unknown"]


@dataclass(frozen=True)
class SheetResult:
    """How one sheet fared.

    `error` says why it failed. `ground_error` is the figure to quote, and None if nothing checks
    the sheet; `accuracy` is only its own fit's RMSE, in metres, which is held against
    `tolerance`. `doubts` are the reasons to think it misplaced, each a noun phrase such as
    "an outlier that moves the map"; `warnings` has the full sentences.
    """

    name: str
    status: Status
    error: str | None = None
    model: str | None = None
    accuracy: float | None = None
    outliers: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    ground_error: "GroundError | None" = None
    tolerance: float | None = None

    def doubted(self, doubt: str, warning: str) -> "SheetResult":
        """This result with one more doubt, and the warning that explains it."""
        doubts = tuple(dict.fromkeys([*self.doubts, doubt]))
        return replace(self, doubts=doubts, warnings=(*self.warnings, warning))

    @property
    def standing(self) -> str:
        """The gravest of: failed, in doubt, out of tolerance, unchecked, ok."""
        if self.doubts and self.status != "failed":
            return "in doubt"
        unchecked = self.status == "ok" and self.ground_error is None
        return "unchecked" if unchecked else self.status.replace("_", " ")

    @property
    def badness(self) -> tuple[int, bool, float]:
        """Sorts the worst first. A sheet that nothing checks may be worse than any that is."""
        radius = self.ground_error.radius_95 if self.ground_error else 0
        return _STANDINGS.index(self.standing), not (self.outliers or self.warnings), -radius


@dataclass(frozen=True)
class JoinResult:
    """How the lines of two sheets meet at their shared edge.

    `step` is the RMS offset of the `ties` along the edge, in metres; only a match has either.
    `place` is the longitude and latitude of the largest step, or else of most lines.
    """

    sheets: tuple[str, str]
    ties: int
    step: float | None
    verdict: JoinVerdict
    place: tuple[float, float]

    @property
    def badness(self) -> tuple[int, float]:
        """Sorts the worst first."""
        return ("mismatch", "match", "unknown").index(self.verdict), -(self.step or 0)


@dataclass(frozen=True)
class RunResult:
    """The outcome of `run_config` or `check_config`, with the sheets in the config's order.

    `verdict` sums it up in a sentence, and `warnings` are those about no one sheet. `local_to_crs`
    is the second fit as in report.json. `tiles` is their count, and `zooms` the lowest and the top.
    After `check`, `tiles` is 0, and `tile_estimate` says in words what `run` would make.
    """

    output: Path
    sheets: tuple[SheetResult, ...]
    local_to_crs: "FitSummary | None"
    verdict: str
    warnings: tuple[str, ...] = ()
    tiles: int = 0
    zooms: tuple[int, int] | None = None
    joins: tuple[JoinResult, ...] = ()
    tile_estimate: str | None = None

    @property
    def failed(self) -> tuple[SheetResult, ...]:
        return tuple(sheet for sheet in self.sheets if sheet.status == "failed")

    @property
    def within_tolerance(self) -> bool | None:
        """False if a fit misses the tolerance; else None if one is set and a sheet is unchecked."""
        network = self.local_to_crs is None or self.local_to_crs["within_tolerance"] is not False
        if not network or any(sheet.status == "out_of_tolerance" for sheet in self.sheets):
            return False
        return None if any(s.tolerance and not s.ground_error for s in self.sheets) else True

    @property
    def sound(self) -> bool:
        """What `--strict` asks: no sheet failed or is in doubt, and all are within tolerance."""
        doubted = any(sheet.doubts for sheet in self.sheets)
        return bool(self.within_tolerance) and not (self.failed or doubted)

    def report(self) -> dict[str, Any]:
        """The content of report.json."""
        return json.loads((self.output / "report.json").read_bytes())

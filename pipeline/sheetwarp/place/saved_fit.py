"""A fit as a versioned JSON file."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from sheetwarp.errors import InputError
from sheetwarp.fit.chain import Chain
from sheetwarp.fit.model import SavedStep, Transform
from sheetwarp.fit.models.registry import STEP_READERS
from sheetwarp.fit.summary import FitSummary
from sheetwarp.geodesy.crs import ProjOperation, parse_crs
from sheetwarp.geodesy.datum import DatumChange, DatumStep
from sheetwarp.geodesy.ellipsoids import WGS84
from sheetwarp.geodesy.mercator import WebMercator
from sheetwarp.geodesy.projections import ellipsoid_of, to_degrees
from sheetwarp.geodesy.shifts import shift_from_json
from sheetwarp.geodesy.steps import Periodic, Reversed

FORMAT = "sheetwarp-fit"
VERSION = 1
_STEP_READERS: dict[str, Callable[[SavedStep], Transform]] = {
    **STEP_READERS,
    "proj": ProjOperation.from_json,
    "web_mercator": lambda saved: WebMercator(),
    "reversed": lambda saved: Reversed(read_chain([saved["step"]]).steps[0]),
    "periodic": lambda saved: Periodic(float(saved["centre"]), float(saved["turn"])),
    "helmert": shift_from_json,
    "polynomial_shift": shift_from_json,
    "datum": DatumChange.from_json,
    "datum_step": DatumStep.from_json,
}
# Axes this close, in metres, are one ellipsoid's: GRS 80 and WGS 84, or a rounded 1/f.
_SAME_ELLIPSOID = 0.05


@dataclass(frozen=True)
class SavedFit:
    """A plane fit, a datum fit, or a sheet's whole chain from its pixels to `target_crs`."""

    kind: Literal["plane", "datum", "sheet"]
    chain: Chain
    target_crs: str | None = None
    summary: FitSummary | None = None

    def to_text(self) -> str:
        saved = {
            "format": FORMAT,
            "version": VERSION,
            "kind": self.kind,
            "target_crs": self.target_crs,
            "proj_pipeline": self.chain.proj_pipeline(),
            "steps": [step.to_json() for step in self.chain.steps],
            "fit": self.summary,
        }
        return json.dumps(saved, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def read_chain(steps: list[SavedStep]) -> Chain:
    return Chain(tuple(_STEP_READERS[step["type"]](step) for step in steps))


def read_saved_fit(path: Path | str) -> SavedFit:
    """Read a file of `--save`, `SavedFit.to_text` or sheets/NAME.fit.json.

    Raises InputError if it is no saved fit, is damaged, or is of a later version.

    >>> output = sheetwarp.check_config("configs/valencia.yaml", "checked").output
    >>> fit = sheetwarp.read_saved_fit(output / "sheets/54-II.fit.json")
    >>> fit.kind, fit.target_crs
    ('sheet', 'EPSG:25830')
    """
    path = Path(path)
    remedy = "Name a file written by `--save`, or a sheets/NAME.fit.json."
    try:
        saved = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). {remedy}") from None
    except (ValueError, RecursionError):
        saved = None
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise InputError(f"{path}: this is not a saved fit. {remedy}")
    if saved.get("version") != VERSION:
        raise InputError(
            f"{path}: its format version is {saved.get('version')}, and this sheetwarp reads"
            f" version {VERSION}. Upgrade sheetwarp."
        )
    try:
        chain = read_chain(saved["steps"])
        if not chain.steps or saved["kind"] not in ("plane", "datum", "sheet"):
            raise ValueError
        return SavedFit(saved["kind"], chain, saved.get("target_crs"), saved.get("fit"))
    except (KeyError, TypeError, ValueError, RuntimeError):
        raise InputError(f"{path}: the saved fit is damaged. Save it again.") from None


def datum_step(saved: SavedFit, crs: str, path: Path) -> Transform:
    """(x, y) in `crs` to WGS 84 degrees through a datum fit, whichever way round it was fitted."""
    change = saved.chain.steps[0] if saved.kind == "datum" else None
    if not isinstance(change, DatumChange):
        cause = f"a {saved.kind} fit, not a datum fit" if change is None else "without ellipsoids"
        raise InputError(
            f"{path}: this is {cause}. Save one with `sheetwarp datum POINTS"
            " --source-ellipsoid E --target-ellipsoid WGS84 --save FIT`."
        )
    system, local = parse_crs(crs), ellipsoid_of(crs)
    if local is None:
        raise InputError(f"{path}: {system.name} has no ellipsoid, so no datum fit applies to it.")

    def mismatch(way: DatumChange) -> float:
        return max(way.source.differs_by(local), way.target.differs_by(WGS84))

    best = min(change, change.reversed(), key=mismatch)
    if mismatch(best) > _SAME_ELLIPSOID:
        raise InputError(
            f"{path}: this fit joins the ellipsoids {change.source.name} and {change.target.name},"
            f" but {system.name} needs one between {local.name} and WGS 84. Check `crs`, or fit"
            " the datum again with those ellipsoids."
        )
    return DatumStep(to_degrees(crs, local), best)

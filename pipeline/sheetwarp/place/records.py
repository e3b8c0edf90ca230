"""What placing a sheet gives. Large fields are `Part`s, so a series is never in memory whole."""

from dataclasses import dataclass

from shapely import Geometry

from sheetwarp.arrays import Array
from sheetwarp.detect.records import FrameReading
from sheetwarp.fit.deformation import Deformation
from sheetwarp.fit.model import SavedStep
from sheetwarp.fit.summary import FitSummary
from sheetwarp.packing import Part
from sheetwarp.place.accuracy import ErrorRange
from sheetwarp.place.labels.records import LabelCheck
from sheetwarp.place.location import DatumAccuracy
from sheetwarp.place.saved_fit import read_chain
from sheetwarp.results import SheetResult
from sheetwarp.warp.placement import Placement


@dataclass(frozen=True)
class SavedPlacement:
    """A `Placement` in the form in which it is stored."""

    footprint: Geometry
    steps: list[SavedStep]
    turn: float | None
    worldwide: bool

    @classmethod
    def of(cls, placement: Placement) -> "SavedPlacement":
        steps = [step.to_json() for step in placement.chain.steps]
        return cls(placement.footprint, steps, placement.turn, placement.worldwide)

    def restored(self) -> Placement:
        return Placement(self.footprint, read_chain(self.steps), self.turn, self.worldwide)


@dataclass(frozen=True, eq=False)
class Position:
    """Where a sheet lies. `outline` and `pixel_size` are in Web Mercator metres."""

    outline: Geometry
    outline_in_degrees: Geometry
    pixel_size: float
    datum: DatumAccuracy
    in_mercator: Part[SavedPlacement]
    in_geotiff: Part[SavedPlacement]


@dataclass(frozen=True)
class ScanFile:
    file: str
    width: int
    height: int


@dataclass(frozen=True, eq=False)
class DetectionSummary:
    """The counts of grid marks, and the neatline's corners in pixels, by their ids."""

    expected: int
    found: int
    corners: dict[str, Array]
    notes: list[str]
    grid: str | None = None  # the spacing that `grid: auto` found


@dataclass(frozen=True, eq=False)
class SheetDetails:
    """The figures of a placed sheet. The fields are its keys in report.json, in their order."""

    pixel_to_local: FitSummary
    scan: ScanFile
    datum: DatumAccuracy
    predicted_error: ErrorRange | None
    deformation: Deformation | None
    detection: DetectionSummary | None


@dataclass(frozen=True, eq=False)
class SheetRecord:
    """A sheet that failed has only its result and its labels.

    `cache_keys` name the stored results it rests on."""

    result: SheetResult
    position: Position | None = None
    details: Part[SheetDetails] | None = None
    cache_keys: tuple[str, ...] = ()
    labels: LabelCheck | None = None
    readings: tuple[FrameReading, ...] = ()  # for the series to compare
    grid_checked: bool = False

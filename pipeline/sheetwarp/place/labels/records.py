"""What a sheet's printed coordinates say of its frame."""

from dataclasses import dataclass
from typing import Literal

from sheetwarp.arrays import Array
from sheetwarp.detect.labels.records import Label
from sheetwarp.detect.records import DetectionError, FrameReading
from sheetwarp.geodesy.frame import Frame
from sheetwarp.packing import Part

LabelVerdict = Literal["agree", "disagree", "unread"]
TURN_NAMES = ("upright", "turned clockwise", "upside down", "turned anticlockwise")


@dataclass(frozen=True)
class Offset:
    """The printed frame minus the given one, and the given one's width and height.

    All are east and north, in degrees if `angular` and else in the grid's unit.
    """

    shift: tuple[float, float]
    size: tuple[float, float]
    angular: bool


@dataclass(frozen=True, eq=False)
class LabelCheck:
    """`frame` is the one that the labels give, if any, and `doubt` what speaks against it.

    `turn` is how many quarter turns clockwise the scan lies from what its given frame assumes.
    `offset` is set where the two frames differ by a shift alone. `meridian` is the prime meridian
    that the labels count from, if that is not the CRS's. `crops` are the upright corners as JPEG,
    clockwise from the north-west; there are none if the reader had no models.
    """

    verdict: LabelVerdict
    read: tuple[Label, ...] = ()
    frame: Frame | None = None
    turn: int = 0
    offset: Offset | None = None
    meridian: str | None = None
    crops: Part[tuple[bytes, ...]] | None = None
    cache_keys: tuple[str, ...] = ()
    doubt: str | None = None


class LabelError(DetectionError):
    """A sheet cannot be placed, and `labels` holds what was read on it."""

    def __init__(
        self,
        message: str,
        labels: LabelCheck,
        picture: Array | None = None,
        readings: tuple[FrameReading, ...] = (),
    ) -> None:
        super().__init__(message, picture, readings)
        self.labels = labels

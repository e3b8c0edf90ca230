"""What goes into detection and what comes out. Light to import."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sheetwarp.arrays import Array, Mapping2D
from sheetwarp.errors import SheetError
from sheetwarp.points import PointSet

CORNER_IDS = ("NW", "NE", "SW", "SE")

# Does independent tasks, on as many threads as it likes, and returns when all are done.
Share = Callable[[Sequence[Callable[[], object]]], None]


def in_turn(tasks: Sequence[Callable[[], object]]) -> None:
    """The `Share` that uses one thread."""
    for task in tasks:
        task()


@dataclass(frozen=True, eq=False)
class Layout:
    """What the index says of a sheet. The plane is conformal, and in metres.

    `frame` is 4×2, in the frame's own coordinates: the corner at the top left of the stored
    pixels, then clockwise. Its edges are straight in those coordinates. Crossings lie at whole
    multiples of `grid` in the grid's coordinates. `metres_per_pixel` is only a hint: scans often
    carry a wrong dpi.
    """

    frame: Array | None
    frame_to_plane: Mapping2D
    grid: float | None
    grid_to_plane: Mapping2D
    plane_to_grid: Mapping2D
    metres_per_pixel: float | None = None
    grid_name: str = ""  # as a config would give it


@dataclass(frozen=True, eq=False)
class Neatline:
    """The line around the map, in pixels.

    `corners` is 4×2: top left on the scan, then clockwise. `sides` are the top, right, bottom and
    left, each N×2 points on the middle of the line, evenly spaced from its corner to the next one
    clockwise, both included. `width` is the line's full width at half its darkness.
    """

    corners: Array
    sides: tuple[Array, ...]
    width: float


@dataclass(frozen=True, eq=False)
class FrameReading:
    """One frame on a scan, taken for its neatline, in what sheets of one series have in common.

    `cost` is the logarithm of the odds against it, beside the likeliest. `scale` is metres to a
    pixel across and down the scan. `margins` are pixels to its top, right, bottom and left edge.
    `border` is how whole a line lies at each of a fixed row of distances outside, from 0 to 1.
    """

    corners: Array
    cost: float
    scale: Array
    margins: Array
    border: Array


@dataclass(frozen=True, eq=False)
class Crop:
    """A small RGB picture of one point, with the found position marked."""

    label: str
    doubtful: bool
    image: Array


@dataclass(frozen=True, eq=False)
class Detection:
    """Pixels paired with the plane. False finds stay in `control`, disabled.

    `expected` and `found` count grid marks, or the four corners of a sheet without a grid.
    `warnings` say why the sheet is less well checked than its index promised. `readings` has
    the frame that was taken first, then others. `grid` is the spacing that `grid: auto` found.
    """

    control: PointSet
    check: PointSet
    corners: PointSet
    crops: tuple[Crop, ...]
    expected: int
    found: int
    notes: tuple[str, ...]
    neatline: Neatline | None = None
    warnings: tuple[str, ...] = ()
    readings: tuple[FrameReading, ...] = ()
    grid: str | None = None


class DetectionError(SheetError):
    """The scan does not bear out the index. `picture` is RGB and shows what was found.

    `readings` are frames that could be the neatline, if the doubt is only which.
    """

    def __init__(
        self, message: str, picture: Array | None = None, readings: tuple[FrameReading, ...] = ()
    ) -> None:
        super().__init__(message)
        self.picture, self.readings = picture, readings

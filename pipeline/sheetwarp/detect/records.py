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
class Crop:
    """A small RGB picture of one point, with the found position marked."""

    label: str
    doubtful: bool
    image: Array


@dataclass(frozen=True, eq=False)
class Detection:
    """Pixels paired with the plane. False finds stay in `control`, disabled.

    `expected` and `found` count grid marks, or the four corners of a sheet without a grid.
    `warnings` say why the sheet is less well checked than its index promised.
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


class DetectionError(SheetError):
    """The scan does not bear out the index. `picture` is RGB and shows what was found."""

    def __init__(self, message: str, picture: Array | None = None) -> None:
        super().__init__(message)
        self.picture = picture

"""What goes into detection and what comes out. Light to import."""

from dataclasses import dataclass

from sheetwarp.arrays import Array, Bounds, Mapping2D
from sheetwarp.errors import SheetError
from sheetwarp.points import PointSet

CORNER_IDS = ("NW", "NE", "SW", "SE")


@dataclass(frozen=True)
class Layout:
    """What the index says of a sheet. The plane is conformal, in metres, with y up.

    The frame's edges are straight in its own coordinates, and crossings lie at whole multiples
    of `grid` in the grid's. `metres_per_pixel` is only a hint: scans often carry a wrong dpi.
    """

    frame: Bounds | None
    frame_to_plane: Mapping2D
    grid: float | None
    grid_to_plane: Mapping2D
    plane_to_grid: Mapping2D
    metres_per_pixel: float | None = None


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
    """

    control: PointSet
    check: PointSet
    corners: PointSet
    crops: tuple[Crop, ...]
    expected: int
    found: int
    notes: tuple[str, ...]


class DetectionError(SheetError):
    """The scan does not bear out the index. `picture` is RGB and shows what was found."""

    def __init__(self, message: str, picture: Array | None = None) -> None:
        super().__init__(message)
        self.picture = picture

"""What is read at a sheet's corners, and what follows from it. Light to import."""

from dataclasses import dataclass

import numpy as np

from sheetwarp.arrays import Bounds
from sheetwarp.geodesy.frame import Frame, axis_directions

# Corners are counted clockwise on the upright sheet.
CORNER_NAMES = ("NW", "NE", "SE", "SW")
# The direction out of the map at each corner, with y down.
OUTWARD = ((-1, -1), (1, -1), (1, 1), (-1, 1))
# For west, south, east and north: the axis of its value, and the two corners that print it.
EDGES = ((0, (0, 3)), (1, (3, 2)), (0, (1, 2)), (1, (0, 1)))


@dataclass(frozen=True)
class Text:
    """One line as read. `spellings` are its likeliest strings, with their probabilities."""

    best: str
    confidence: float
    spellings: tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class Line:
    """Text near a corner of the upright sheet.

    `box` is left, top, right and bottom from that corner, y down, as shares of the sheet's size
    (the geometric mean of the neatline's sides). `turn` is 0 for level text, 1 for text that runs
    down and 3 for text that runs up.
    """

    corner: int
    box: Bounds
    turn: int
    text: Text


@dataclass(frozen=True)
class System:
    """Coordinates that a sheet may print.

    `crs` is None for a local grid. `minutes` is 60 for degrees, 100 for grads, and 0 for a grid.
    `area` is where the CRS is used, in its unit, east and north. `shift` is added to a printed
    longitude to give the CRS's, where the sheet counts from another prime meridian. `unit` is 1000
    for a grid that is numbered in kilometres.
    """

    crs: str | None
    minutes: int
    area: Bounds | None = None
    shift: float = 0.0
    unit: int = 1


@dataclass(frozen=True)
class PrintedFrame:
    """West, south, east and north as printed, with the signs that make them grow east and north.

    With a `doubt`, nothing is placed by it.
    """

    bounds: Bounds
    system: System
    doubt: str | None = None

    def as_frame(self) -> Frame:
        """In the coordinates of `system.crs`."""
        shift, crs = self.system.shift, self.system.crs
        on_ground = np.reshape(self.bounds, (2, 2)) * self.system.unit + (shift, 0)
        xmin, ymin, xmax, ymax = np.sort(on_ground @ axis_directions(crs).T, axis=0).ravel() + 0.0
        return Frame.box((xmin, ymin, xmax, ymax), crs, "labels")


@dataclass(frozen=True)
class Label:
    """The likeliest text for one coordinate at one corner. `axis` is "x" or "y"."""

    corner: str
    axis: str
    text: str


@dataclass(frozen=True)
class Reading:
    """All that was read on one scan.

    The sheet's top left corner is so many places clockwise from the scan's as `turn` says: 2 is
    upside down. `looks` holds the lines of each look at the corners. `frame` is None unless they
    settle it. `meridian` is the prime meridian that the sheet names, which `frame` allows for.
    `crops` are the four upright corners as JPEG.
    """

    turn: int
    turn_is_clear: bool
    looks: tuple[tuple[Line, ...], ...]
    frame: PrintedFrame | None
    meridian: str | None
    labels: tuple[Label, ...]
    crops: tuple[bytes, ...]

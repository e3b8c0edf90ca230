"""A sheet's frame: the coordinates of its neatline's four corners, and where they came from."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sheetwarp.arrays import Array, Bounds

Corners = tuple[tuple[float, float], ...]
FrameSource = Literal["config", "numbering", "labels"]

_DIRECTIONS = {"east": (1, 0), "west": (-1, 0), "north": (0, 1), "south": (0, -1)}


@dataclass(frozen=True)
class Frame:
    """`corners` run clockwise from the one at the top left of the scan, as the scan is shown.

    They are in `crs`, in its unit; None stands for the sheet's own coordinates. The edges are
    straight in that CRS. `is_box` marks a frame that was given by its bounds, and so only assumes
    that north is at the top of the scan.
    """

    corners: Corners
    crs: str | None = None
    source: FrameSource = "config"
    is_box: bool = False

    @classmethod
    def box(
        cls,
        bounds: Bounds,
        crs: str | None = None,
        source: FrameSource = "config",
        own_crs: str | None = None,
    ) -> "Frame":
        """From xmin, ymin, xmax, ymax, with the north-west corner first.

        `own_crs` says which way the axes point where `crs` is None; without it x points east.
        """
        xmin, ymin, xmax, ymax = map(float, bounds)
        corners = ((xmin, ymax), (xmax, ymax), (xmax, ymin), (xmin, ymin))
        sides = np.array([(-1, 1), (1, 1), (1, -1), (-1, -1)])
        on_ground = (sides @ axis_directions(crs or own_crs)).tolist()
        return cls(tuple(corners[on_ground.index(s)] for s in sides.tolist()), crs, source, True)

    @classmethod
    def in_degrees(cls, bounds: Bounds, crs: str, source: FrameSource) -> "Frame":
        """From west, south, east, north in degrees from Greenwich, on the datum of `crs`."""
        from sheetwarp.geodesy.crs import degrees_per_unit, geographic_crs, prime_meridian

        crs = geographic_crs(crs)
        meridian, unit = prime_meridian(crs), degrees_per_unit(crs)
        west, south, east, north = np.subtract(bounds, (meridian, 0, meridian, 0)) / unit
        return cls.box((west, south, east, north), crs, source)

    @property
    def points(self) -> Array:
        """The corners, 4×2."""
        return np.array(self.corners, float)

    @property
    def bounds(self) -> Bounds:
        xs, ys = zip(*self.corners, strict=True)
        return min(xs), min(ys), max(xs), max(ys)

    @property
    def values(self) -> Bounds | Corners:
        """As a config writes it."""
        return self.bounds if self.is_box else self.corners

    @property
    def is_convex(self) -> bool:
        """Whether the outline turns the same way at every corner."""
        edges = (np.roll(self.points, -1, axis=0) - self.points) @ (1, 1j)
        turns = (np.roll(edges, -1) * edges.conjugate()).imag
        return bool((turns < 0).all() or (turns > 0).all())

    def turned(self, quarters: int) -> "Frame":
        """The frame of the scan once that is turned clockwise by so many quarter turns."""
        if not (steps := quarters % 4):
            return self
        return replace(self, corners=self.corners[-steps:] + self.corners[:-steps], is_box=False)

    def __str__(self) -> str:
        if self.is_box:
            return f"[{', '.join(f'{value:.12g}' for value in self.bounds)}]"
        return f"[{', '.join(f'[{x:.12g}, {y:.12g}]' for x, y in self.corners)}]"


def axis_directions(crs: str | None) -> Array:
    """2×2: the (east, north) in which x grows, and that in which y grows."""
    if crs is None:
        return np.eye(2)
    from sheetwarp.geodesy.crs import parse_crs

    x, y = (_DIRECTIONS.get(axis.direction, (0, 0)) for axis in parse_crs(crs).axis_info[:2])
    # PROJ puts the easting of a northing-first CRS first. A polar CRS's axes both point south or
    # north, and its maps have y up.
    as_listed = abs(x[0] * y[1] - x[1] * y[0]) == 1 and (x, y) != ((0, 1), (1, 0))
    return np.array([x, y], float) if as_listed else np.eye(2)

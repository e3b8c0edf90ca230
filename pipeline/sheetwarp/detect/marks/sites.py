"""Where the index puts marks: at grid crossings, and where the grid meets the frame."""

from dataclasses import dataclass

import numpy as np
import shapely

from sheetwarp.arrays import Array, Mapping2D
from sheetwarp.detect.neatline.lines import Line
from sheetwarp.detect.pictures import Refusal
from sheetwarp.detect.records import Layout
from sheetwarp.detect.sampling import unit

SIDE_NAMES = ("top", "bottom", "left", "right")
# The corners, of NW, NE, SW, SE, at the ends of each side.
SIDE_ENDS = ((0, 1), (2, 3), (0, 2), (1, 3))
_MAX_CROSSINGS = 1800
_MIN_CELL = 14
_CLEAR_OF_FRAME = 4


@dataclass(frozen=True, eq=False)
class Sites:
    """Places to look. A crossing has a stroke along each of its two `axes`.

    A tick has one, along the second axis, which points inwards. It stands on one of the traced
    `sides`, which is its first axis.
    """

    ids: Array
    plane: Array
    flat: Array  # the pixel position on a sheet without warp
    axes: Array  # N×2×2 unit vectors, in pixels
    sides: Array  # the traced Line of each tick; None for crossings
    cell: float  # the grid's spacing in pixels

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, which: Array) -> "Sites":
        columns = (self.ids, self.plane, self.flat, self.axes, self.sides)
        ids, plane, flat, axes, sides = (column[which] for column in columns)
        return Sites(ids, plane, flat, axes, sides, self.cell)

    @property
    def are_ticks(self) -> bool:
        return any(side is not None for side in self.sides[:1])

    def snapped(self, positions: Array) -> Array:
        """Positions, each moved onto its side of the frame if it has one."""
        if not self.are_ticks:
            return positions
        pairs = zip(self.sides, positions, strict=True)
        return np.array([side.points(position[side.axis]) for side, position in pairs])


def frame_sides(layout: Layout) -> Array:
    """The top, bottom, left and right of the frame in the plane, as 4×N×2 points."""
    assert layout.frame is not None
    corners = layout.frame[[0, 1, 3, 2]]
    sides = [np.linspace(corners[start], corners[stop], 257) for start, stop in SIDE_ENDS]
    return np.array([layout.frame_to_plane(side) for side in sides])


def frame_corners(layout: Layout) -> Array:
    return frame_sides(layout)[:2, [0, -1]].reshape(4, 2)


def frame_ring(layout: Layout) -> Array:
    top, bottom, left, right = frame_sides(layout)
    return np.vstack([top, right, bottom[::-1], left[::-1]])


def cell_share(layout: Layout) -> float:
    """The shorter side of a grid cell, as a share of the frame's diagonal."""
    corners = frame_corners(layout)
    steps = _steps(layout, lambda plane: plane, layout.plane_to_grid(corners[:1]))
    return float(np.linalg.norm(steps, axis=2).min() / np.linalg.norm(corners[3] - corners[0]))


def crossings(layout: Layout, to_pixels: Mapping2D, ring: Array) -> Sites:
    """The crossings within a ring of the plane; of a very fine grid, an even share."""
    assert layout.grid is not None
    around = _in_grid(layout, ring)
    steps = _steps(layout, to_pixels, around.mean(axis=0, keepdims=True))
    cell = float(np.linalg.norm(steps, axis=2).min())
    if not cell >= _MIN_CELL:
        raise Refusal(
            f"a grid of {layout.grid:g} would have cells of {cell:.2g} px, too small to find. "
            "Check `grid`, which is in the units of the sheet's coordinates."
        )
    spacing = layout.grid * np.ceil(
        np.sqrt(shapely.Polygon(around / layout.grid).area / _MAX_CROSSINGS)
    )
    x, y = np.meshgrid(_multiples(around[:, 0], spacing), _multiples(around[:, 1], spacing)[::-1])
    nodes = np.column_stack([x.ravel(), y.ravel()])
    plane = layout.grid_to_plane(nodes)
    flat = to_pixels(plane)
    inside = shapely.contains_xy(shapely.Polygon(to_pixels(ring)).buffer(-_CLEAR_OF_FRAME), flat)
    nodes = nodes[inside]
    ids = np.array([f"{_named(node, 0)}_{_named(node, 1)}" for node in nodes], object)
    axes = unit(_steps(layout, to_pixels, nodes))
    return Sites(ids, plane[inside], flat[inside], axes, np.full(len(ids), None), cell)


def ticks(
    layout: Layout, to_pixels: Mapping2D, traced: tuple[Line, ...], cell: float
) -> tuple[Sites, Array]:
    """Where grid lines meet the frame, and a mask of those that are crossings too."""
    assert layout.grid is not None
    corners = to_pixels(frame_corners(layout))
    sides = _in_grid(layout, frame_sides(layout).reshape(-1, 2)).reshape(4, -1, 2)
    rows = []
    for name, line, side in zip(SIDE_NAMES, traced, sides, strict=True):
        run = np.abs(side[-1] - side[0])
        for axis in np.flatnonzero(run > 0.4 * run.max()).tolist():
            ordered = side[np.argsort(side[:, axis])]
            for value in _multiples(side[:, axis], layout.grid):
                node = np.array([np.interp(value, ordered[:, axis], c) for c in ordered.T])
                whole = np.round(node / layout.grid) * layout.grid
                crossing = np.abs(node - whole).max() / layout.grid * cell < 0.02
                label = f"{_named(whole, 0)}_{_named(whole, 1)}"
                plane = layout.grid_to_plane((whole if crossing else node)[None])
                flat = to_pixels(plane)[0]
                if np.linalg.norm(corners - flat, axis=1).min() < 3 * _CLEAR_OF_FRAME:
                    continue
                along = np.diff(line.points(flat[line.axis] + np.array([-9, 9])), axis=0)[0]
                inwards = _steps(layout, to_pixels, node[None])[0, 1 - axis]
                inwards *= np.sign((inwards * (corners.mean(axis=0) - flat))[1 - line.axis])
                label = label if crossing else f"{name}_{_named(node, axis)}"
                rows.append(
                    (label, plane[0], flat, unit(np.array([along, inwards])), line, crossing)
                )
    ids, plane, flat, axes, lines, is_crossing = (np.array([r[n] for r in rows]) for n in range(6))
    return Sites(ids.astype(object), plane, flat, axes, lines, cell), is_crossing.astype(bool)


def _in_grid(layout: Layout, plane: Array) -> Array:
    """Grid coordinates, with longitudes kept continuous across 180°."""
    nodes = np.array(layout.plane_to_grid(plane))
    steps = np.abs(np.diff(nodes[:, 0]))
    if np.abs(nodes[:, 0]).max() <= 180 and steps.max() > 300 > 100 * np.median(steps):
        nodes[:, 0] %= 360
    return nodes


def _multiples(values: Array, spacing: float) -> Array:
    return spacing * np.arange(np.ceil(values.min() / spacing), values.max() // spacing + 1)


def _steps(layout: Layout, to_pixels: Mapping2D, nodes: Array) -> Array:
    """N×2×2: one cell along each of the grid's axes, in pixels."""
    assert layout.grid is not None
    here = to_pixels(layout.grid_to_plane(nodes))
    ahead = [to_pixels(layout.grid_to_plane(nodes + way)) for way in 1e-3 * layout.grid * np.eye(2)]
    return 1e3 * (np.stack(ahead, axis=1) - here[:, None])


def _named(node: Array, axis: int) -> str:
    return "xy"[axis] + f"{node[axis] + 0.0:.5f}".rstrip("0").rstrip(".")

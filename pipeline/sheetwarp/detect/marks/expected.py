"""Where the index puts marks: at grid crossings, and where the grid meets the frame."""

from dataclasses import dataclass

import numpy as np
import shapely

from sheetwarp.arrays import Array, Mapping2D
from sheetwarp.detect import messages
from sheetwarp.detect.neatline.sides import Side
from sheetwarp.detect.neatline.traced import SIDE_NAMES
from sheetwarp.detect.pictures import Contradiction
from sheetwarp.detect.records import Layout
from sheetwarp.detect.sampling import unit

# More add time and no accuracy.
_MOST_CROSSINGS = 1800
# Pixels. In a smaller cell the marks run into each other.
SMALLEST_CELL = 14
# Pixels. Nearer to the frame a crossing, and nearer to a corner a tick, is lost in its ink.
_CLEAR_OF_FRAME, _CLEAR_OF_CORNER = 4, 12
# The tangent of 22°. A grid line that meets a side at a smaller angle makes no sharp tick.
_STEEP = 0.4
# Pixels. A tick this near to a crossing is that crossing.
_COINCIDENT = 0.02
_SIDE_POINTS = 257


@dataclass(frozen=True, eq=False)
class ExpectedMarks:
    """Places to look. A crossing has a stroke along each of its two `axes`.

    A tick has one, along the second axis, which points inwards. It stands on one of the traced
    `sides`, which is its first axis.
    """

    ids: Array
    plane: Array
    nominal: Array  # the pixel position on undistorted paper
    axes: Array  # N×2×2 unit vectors, in pixels
    sides: Array  # the Side of each tick; None for crossings
    cell: float  # the grid's spacing in pixels

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, which: Array) -> "ExpectedMarks":
        columns = (self.ids, self.plane, self.nominal, self.axes, self.sides)
        ids, plane, nominal, axes, sides = (column[which] for column in columns)
        return ExpectedMarks(ids, plane, nominal, axes, sides, self.cell)

    @property
    def are_ticks(self) -> bool:
        return any(side is not None for side in self.sides[:1])

    @property
    def strokes(self) -> tuple[int, ...]:
        """The axes along which each mark has a stroke."""
        return (1,) if self.are_ticks else (1, 0)

    def snapped(self, positions: Array) -> Array:
        """Positions, each moved onto its side of the frame if it has one."""
        if not self.are_ticks:
            return positions
        pairs = zip(self.sides, positions, strict=True)
        return np.array([side.points(position[side.axis]) for side, position in pairs])


def frame_corners(layout: Layout) -> Array:
    """4×2, in the plane."""
    assert layout.frame is not None
    return layout.frame_to_plane(layout.frame)


def frame_ring(layout: Layout) -> Array:
    """Points in the plane, as many along each side, from the top left corner clockwise."""
    assert layout.frame is not None
    sides = np.linspace(layout.frame, np.roll(layout.frame, -1, axis=0), _SIDE_POINTS, axis=1)
    return layout.frame_to_plane(sides.reshape(-1, 2))


def cell_axes(layout: Layout, to_pixels: Mapping2D, ring: Array) -> Array:
    """2×2: one cell along each of the grid's axes, in pixels, in the middle of a ring."""
    return _steps(layout, to_pixels, in_grid(layout, ring).mean(axis=0, keepdims=True))[0]


def cell_size(layout: Layout, to_pixels: Mapping2D, ring: Array) -> float:
    """The shorter side of a cell, in pixels."""
    return float(np.linalg.norm(cell_axes(layout, to_pixels, ring), axis=1).min())


def crossings(layout: Layout, to_pixels: Mapping2D, ring: Array) -> ExpectedMarks:
    """The crossings within a ring of the plane; of a very fine grid, an even share."""
    assert layout.grid is not None
    cell = cell_size(layout, to_pixels, ring)
    if not cell >= SMALLEST_CELL:
        raise Contradiction(messages.cells_too_small(layout.grid, cell))
    around = in_grid(layout, ring)
    cells = shapely.Polygon(around / layout.grid).area
    spacing = layout.grid * np.ceil(np.sqrt(cells / _MOST_CROSSINGS))
    x, y = np.meshgrid(_multiples(around[:, 0], spacing), _multiples(around[:, 1], spacing)[::-1])
    nodes = np.column_stack([x.ravel(), y.ravel()])
    plane = layout.grid_to_plane(nodes)
    nominal = to_pixels(plane)
    clear = shapely.Polygon(to_pixels(ring)).buffer(-_CLEAR_OF_FRAME)
    inside = shapely.contains_xy(clear, nominal)
    nodes = nodes[inside]
    ids = np.array([crossing_id(node) for node in nodes], object)
    axes = unit(_steps(layout, to_pixels, nodes))
    return ExpectedMarks(ids, plane[inside], nominal[inside], axes, np.full(len(ids), None), cell)


def ticks(
    layout: Layout, to_pixels: Mapping2D, traced: tuple[Side, ...], cell: float
) -> tuple[ExpectedMarks, Array]:
    """Where grid lines meet the frame, and a mask of those that are crossings too."""
    assert layout.grid is not None
    corners = to_pixels(frame_corners(layout))
    edges = in_grid(layout, frame_ring(layout)).reshape(4, -1, 2)
    rows = []
    for name, side, edge in zip(SIDE_NAMES, traced, edges, strict=True):
        for axis in axes_along(edge):
            ordered = edge[np.argsort(edge[:, axis])]
            values = _multiples(edge[:, axis], layout.grid)
            if not len(values):
                continue
            nodes = np.column_stack([np.interp(values, ordered[:, axis], c) for c in ordered.T])
            whole = np.round(nodes / layout.grid) * layout.grid
            crossing = np.abs(nodes - whole).max(axis=1) / layout.grid * cell < _COINCIDENT
            plane = layout.grid_to_plane(np.where(crossing[:, None], whole, nodes))
            nominal = to_pixels(plane)
            along = np.subtract(*(side.points(nominal[:, side.axis] + way) for way in (1, -1)))
            inwards = _steps(layout, to_pixels, nodes)[:, 1 - axis]
            inwards *= np.sign((inwards * (corners.mean(axis=0) - nominal))[:, [1 - side.axis]])
            axes = unit(np.stack([along, inwards], axis=1))
            clear = np.linalg.norm(corners[:, None] - nominal, axis=2).min(axis=0)
            for n in np.flatnonzero(clear >= _CLEAR_OF_CORNER):
                first = _named(whole[n], 0) if crossing[n] else name
                second = _named(whole[n], 1 if crossing[n] else axis)
                rows.append((f"{first}_{second}", plane[n], nominal[n], axes[n], side, crossing[n]))
    ids, plane, nominal, axes, sides, both = (np.array([row[n] for row in rows]) for n in range(6))
    return ExpectedMarks(ids.astype(object), plane, nominal, axes, sides, cell), both.astype(bool)


def crossing_id(node: Array) -> str:
    """Such as "x4000_y-50", from its grid coordinates."""
    return f"{_named(node, 0)}_{_named(node, 1)}"


def axes_along(edge: Array) -> list[int]:
    """The grid coordinates that change fast enough along an edge for their lines to make ticks."""
    run = np.abs(edge[-1] - edge[0])
    return np.flatnonzero(run > _STEEP * run.max()).tolist()


def in_grid(layout: Layout, ring: Array) -> Array:
    """The grid coordinates of a ring, with longitudes kept continuous across 180°."""
    nodes = np.array(layout.plane_to_grid(ring))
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

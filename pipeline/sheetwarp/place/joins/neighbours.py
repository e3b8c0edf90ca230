"""Which sheets share an edge."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
import shapely.affinity
from shapely import Geometry

from sheetwarp.geodesy.mercator import HALF_WORLD
from sheetwarp.warp.edges import SHORTEST_SIDE

# In pixels of the coarser scan. Frames meet exactly, but masks only as well as they were drawn.
_GAP = 6


@dataclass(frozen=True, eq=False)
class SharedEdge:
    """The part `line` of the first sheet's outline that runs within `gap` of the second's, in Web
    Mercator. Across the antimeridian, the second sheet's x needs `shift` added to lie beside it."""

    first: int
    second: int
    line: Geometry
    gap: float
    shift: float


def shared_edges(outlines: Sequence[Geometry], pixel_sizes: Sequence[float]) -> list[SharedEdge]:
    """In the order of the sheets. Those that overlap, or only touch at a corner, share none."""
    if len(outlines) < 2:
        return []
    tree, reach = shapely.STRtree(outlines), _GAP * max(pixel_sizes)
    edges = []
    for shift in (0, -2 * HALF_WORLD, 2 * HALF_WORLD):
        near = shapely.bounds(outlines) + np.array([-1, -1, 1, 1]) * reach - [shift, 0, shift, 0]
        for first, second in tree.query(shapely.box(*near.T)).T.tolist():
            if first < second:
                pixel = max(pixel_sizes[first], pixel_sizes[second])
                other = outlines[second]
                other = shapely.affinity.translate(other, shift) if shift else other
                if line := _shared_line(outlines[first], other, pixel):
                    edges.append(SharedEdge(first, second, line, _GAP * pixel, shift))
    return sorted(edges, key=lambda edge: (edge.first, edge.second))


def _shared_line(first: Geometry, second: Geometry, pixel: float) -> Geometry | None:
    gap = _GAP * pixel
    first, second = first.simplify(pixel / 10), second.simplify(pixel / 10)
    line = shapely.line_merge(first.boundary & second.buffer(gap, join_style="mitre"))
    if line.length < SHORTEST_SIDE * pixel or (first & second).area > gap * line.length:
        return None
    return line

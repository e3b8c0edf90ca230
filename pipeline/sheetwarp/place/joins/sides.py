"""What is kept of a sheet's edges, so that it can be joined to any neighbour without its scan."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from sheetwarp.arrays import Array, Mapping2D
from sheetwarp.packing import Part
from sheetwarp.pixels import on_white
from sheetwarp.place.joins.crossings import find_crossings
from sheetwarp.place.joins.grid_lines import without_grid_lines
from sheetwarp.warp.neatline import Edge

_PATH_NODES = 33
_JPEG_QUALITY = 75


@dataclass(frozen=True, eq=False)
class LineEnds:
    """The N lines of the map that reach a sheet's edges.

    Each meets the neatline at `pixels` on the scan, which is `places` in Web Mercator, beside the
    point `on_cut` of the sheet's outline. `angles` are anticlockwise from the edge's normal, in
    radians. A `long` line runs on far into the map. `errors` are the standard errors of the places
    along the edge, in samples.
    """

    pixels: Array
    places: Array
    on_cut: Array
    angles: Array
    long: Array
    errors: Array

    def __getitem__(self, chosen: Array) -> "LineEnds":
        return LineEnds(*(values[chosen] for values in vars(self).values()))


@dataclass(frozen=True, eq=False)
class SidePicture:
    """The map along one side as a JPEG, whose top row is the cut. The `path` in Web Mercator runs
    evenly from its first column to its last, and `inward` is the step from row to row there."""

    path: Array
    inward: Array
    jpeg: bytes


@dataclass(frozen=True, eq=False)
class SheetSides:
    """`sample` is the size in Web Mercator of the samples in which the lines were found."""

    ends: LineEnds
    sample: float
    pictures: Part[list[SidePicture]]


def describe_sides(edges: Sequence[Edge], to_mercator: Mapping2D) -> SheetSides:
    nowhere = np.empty((0, 2))
    parts = [LineEnds(nowhere, nowhere, nowhere, np.empty(0), np.empty(0, bool), np.empty(0))]
    parts += filter(None, (_line_ends(edge, to_mercator) for edge in edges))
    ends = LineEnds(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))
    pictures = [_picture(edge, to_mercator) for edge in edges]
    # The side of a map of the world may have no place on the earth.
    pictures = [side for side in pictures if np.isfinite([side.path, side.inward]).all()]
    sample = max((np.hypot(*picture.inward.T).mean() for picture in pictures), default=1.0)
    return SheetSides(
        ends[np.isfinite(ends.angles + ends.on_cut[:, 0])], float(sample), Part(pictures)
    )


def _line_ends(edge: Edge, to_mercator: Mapping2D) -> LineEnds | None:
    found = without_grid_lines(find_crossings(edge), len(edge.line))
    if not len(columns := found.columns):
        return None
    depths = edge.line[np.rint(columns).astype(int)]
    pixels = [
        edge.strip.to_scan(*at)
        for at in (
            (columns, depths),
            (columns, 0 * depths),
            (columns + found.slopes, depths + 1),
            (columns + 1, depths),
        )
    ]
    places, on_cut, deeper, onward = np.split(to_mercator(np.vstack(pixels)), len(pixels))
    # Taken on the map, where a mirrored or stretched scan has been put right.
    to_edge = np.angle(((deeper - places) @ [1, 1j]) / ((onward - places) @ [1, 1j]))
    angles = to_edge % np.pi - np.pi / 2
    return LineEnds(pixels[0], places, on_cut, angles, found.long, found.errors)


def _picture(edge: Edge, to_mercator: Mapping2D) -> SidePicture:
    strip = edge.strip
    columns = np.linspace(0, len(strip.points) - 1, _PATH_NODES)
    pixels = [strip.to_scan(columns, np.full(_PATH_NODES, depth)) for depth in (0, 1)]
    path, deeper = np.split(to_mercator(np.vstack(pixels)), 2)
    image = cv2.cvtColor(on_white(strip.image[strip.reach :]), cv2.COLOR_RGB2BGR)
    jpeg = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1]
    return SidePicture(path, deeper - path, jpeg.tobytes())

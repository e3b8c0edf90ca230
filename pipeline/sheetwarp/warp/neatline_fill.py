"""The pixels that hide a neatline: the map beside it, carried on along its own lines."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.pixels import on_white
from sheetwarp.warp.edges import rows_from, sampled
from sheetwarp.warp.neatline import Edge

# Samples of map from which the direction of its lines is taken.
_DIRECTION_DEPTH = 7
# The rows that give the map's tone, and the length of the stretches over which they do.
_TONE_ROWS, _TONE_STRETCH = (6, 9, 12), 128
# Columns per row. A flatter line runs along the edge rather than across it.
_STEEPEST_SLOPE = 3.0
# Squared grey levels per sample. Where gradients are weaker, the paper is carried straight out.
_GRAIN = 4.0
# Scan pixels painted beyond the cut, which cover those that the cut passes through.
_OVERSHOOT = 1.5


@dataclass(frozen=True, eq=False)
class Fill:
    """New colours (N×channels) for the scan's pixels at columns `x` and rows `y`, sorted by row."""

    x: Array
    y: Array
    colours: Array

    def paint(self, window: Array, left: int, top: int) -> Array:
        """The window, or a copy of it with those of the pixels that lie in it."""
        height, width = window.shape[:2]
        first, last = np.searchsorted(self.y, [top, top + height])
        x = self.x[first:last]
        chosen = first + np.flatnonzero((x >= left) & (x < left + width))
        if len(chosen):
            window = window.copy()
            window[self.y[chosen] - top, self.x[chosen] - left] = self.colours[chosen]
        return window


def neatline_fill(edges: Sequence[Edge]) -> Fill | None:
    """None if no neatline reaches inside the cut."""
    parts = [_fill_side(edge, edges) for edge in edges if edge.inked and edge.clean.max() > 0]
    if not parts:
        return None
    places, colours = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    order = np.argsort(places[:, 1], kind="stable")
    return Fill(places[order, 0], places[order, 1], colours[order])


def _fill_side(edge: Edge, edges: Sequence[Edge]) -> tuple[Array, Array]:
    """N×2 pixels and their colours."""
    strip, columns = edge.strip, np.arange(len(edge.clean))
    beside = rows_from(strip.image, strip.reach + edge.clean, _TONE_ROWS[-1] + 1)
    # At each end lies the next side's neatline, which must not be carried on like a road.
    first, last = (min(_clean_at(strip.points[end], edges), len(columns) // 3) for end in (0, -1))
    beside = beside.take(np.clip(columns, first, columns[-1] - last), axis=1)

    depth = int(edge.clean.max() + _OVERSHOOT) + 2
    slopes = _slopes(beside[:_DIRECTION_DEPTH], depth)
    sources = np.array([_sources(columns - row * slopes) for row in range(depth)])

    places, at_column, at_depth = _band(edge)
    outward = np.interp(at_column, columns, edge.clean) - at_depth
    inked = outward > 0
    origins = _values_at(sources.astype(np.float32), at_column[inked], outward[inked])[:, 0]
    return places[inked], _values_at(_first_row_in_tone(beside), origins, 0 * origins)


def _clean_at(corner: Array, edges: Sequence[Edge]) -> int:
    """How many samples deep the ink is on the sides that end at a corner."""
    depths = [
        edge.clean[end]
        for edge in edges
        for end in (0, -1)
        if np.hypot(*(edge.strip.points[end] - corner)) < 3 * edge.strip.step
    ]
    return int(np.ceil(max(0, *depths)))


def _first_row_in_tone(beside: Array) -> Array:
    """The first row, shifted by its median difference from deeper ones.

    It may hold the neatline's halo, JPEG's colour fringe, or a grid line that runs alongside.
    """
    _, length, channels = beside.shape
    count = max(1, length // _TONE_STRETCH)
    columns = np.linspace(0, length - 1, count * 31).astype(int).reshape(count, -1)
    first = beside[0, columns].astype(np.float32)
    changes = np.hstack([beside[row, columns] - first for row in _TONE_ROWS])
    shift = cv2.resize(np.median(changes, axis=1)[None], (length, 1))
    row = np.rint(beside[:1] + shift).clip(0, 255).astype(np.uint8)
    return row if channels == 3 else np.minimum(row, row[..., 3:])


def _slopes(beside: Array, depth: int) -> Array:
    """Columns per row of the nearest lines, at each column, from the structure tensor."""
    grey = cv2.transform(on_white(beside).astype(np.float32), np.full((1, 3), 1 / 3))
    along, across = (cv2.Scharr(grey, -1, *order, scale=1 / 32)[1:-1] for order in ((1, 0), (0, 1)))
    tensor = np.array([(a * b).mean(axis=0) for a, b in ((along, along), (along, across))])
    tensor = cv2.GaussianBlur(tensor, (0, 1), max(3, depth / 2))
    return np.clip(-tensor[1] / (tensor[0] + _GRAIN), -_STEEPEST_SLOPE, _STEEPEST_SLOPE)


def _sources(arrivals: Array) -> Array:
    """The column whose line arrives at each column. Lines that would cross meet halfway."""
    rising = (np.maximum.accumulate(arrivals) + np.minimum.accumulate(arrivals[::-1])[::-1]) / 2
    columns = np.arange(len(arrivals))
    return np.interp(columns, rising, columns)


def _band(edge: Edge) -> tuple[Array, Array, Array]:
    """The scan's pixels from the cut to the deepest ink: N×2 indices, and each one's column and
    depth in the strip. Some come twice."""
    strip = edge.strip
    # Each station takes the pixels in its own column of the scan, or row if the side is upright.
    stations = np.arange(-2, len(strip.points) + 1, 1 / strip.step)
    nearest = np.clip(np.rint(stations), 0, len(strip.points) - 1).astype(int)
    inward = strip.inward[nearest]
    upright = np.abs(inward[:, :1]) > np.abs(inward[:, 1:])
    stride = np.where(upright, [1, 0], [0, 1]) * np.sign(inward)
    rise = np.abs(inward).max(axis=1).min()
    steps = np.arange(-np.ceil(_OVERSHOOT), edge.clean.max() * strip.step / rise + 1)[:, None]
    start = np.floor(strip.to_scan(stations, np.zeros(len(stations))))
    offset = (start + 0.5 - strip.points[nearest]) / strip.step

    def projected(direction: Array) -> Array:
        return (offset * direction).sum(1) + steps * (stride * direction).sum(1) / strip.step

    places = (start + steps[..., None] * stride).reshape(-1, 2).astype(np.int32)
    columns = nearest + projected(inward[:, ::-1] * [1, -1])
    return places, columns.ravel(), projected(inward).ravel()


def _values_at(image: Array, columns: Array, rows: Array) -> Array:
    """N×channels. OpenCV takes the places only as an image, of limited width and height."""
    shape = (len(columns) // 1024 + 1, 1024)
    values = sampled(image, np.resize(columns, shape), np.resize(rows, shape))
    return values.reshape(math.prod(shape), -1)[: len(columns)]

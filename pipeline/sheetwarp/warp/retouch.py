"""A scan as it is to be drawn: with its paper's colour evened out and its neatline hidden."""

import math
import threading
from collections.abc import Callable
from functools import cache
from typing import TypeVar

import cv2
import numpy as np
from shapely import Geometry

from sheetwarp.arrays import Array
from sheetwarp.pixels import Pixels
from sheetwarp.warp.neatline import Edge
from sheetwarp.warp.neatline_fill import Fill, neatline_fill
from sheetwarp.warp.paper import Paper, estimate_paper

T = TypeVar("T")

# Fixed, and not the mean of a series, which would change with every sheet that is added.
# It is nearly neutral, since a warmer paper turns a pale blue sea green.
PAPER_COLOURS = {"match": (246, 244, 238), "white": (255, 255, 255)}
# The gain is constant within this many blocks along a cell, which differ by far less than a level.
_BLOCKS = 12


def once(compute: Callable[[], T]) -> Callable[[], T]:
    """The first thread that asks computes the value, while the others wait for it."""
    lock, remembered = threading.Lock(), cache(compute)

    def value() -> T:
        with lock:
            return remembered()

    return value


class Gain:
    """Multiplies the scan so that its bare paper takes the colour `target`."""

    def __init__(self, paper: Paper, target: tuple[int, int, int], width: int) -> None:
        cells = self._cells = paper.cells
        gains = (target / paper.colours).astype(np.float32)
        # In whole bytes the product is several times quicker, and within a level all the same.
        self._unit = float(gains.max()) / 255
        blocks = cv2.convertScaleAbs(cv2.resize(gains / self._unit, None, fx=_BLOCKS, fy=_BLOCKS))
        size = (cells.columns * cells.side, len(blocks))
        wide = cv2.resize(blocks, size, interpolation=cv2.INTER_NEAREST)
        before, after = max(cells.left, 0), max(width - cells.left - size[0], 0)
        wide = cv2.copyMakeBorder(wide, 0, 0, before, after, cv2.BORDER_REPLICATE)
        # A row for each block, with a column for each of the scan's.
        self._rows = wide[:, before - cells.left :]

    def apply(self, window: Array, left: int, top: int) -> Array:
        """A new array."""
        height, width, channels = window.shape
        blocks = (np.arange(top, top + height) - self._cells.top) * _BLOCKS // self._cells.side
        gains = self._rows[blocks.clip(0, len(self._rows) - 1), left : left + width]
        if channels == 3:
            return cv2.multiply(window, gains, gains, self._unit)
        # A premultiplied colour cannot exceed its alpha.
        colours, alpha = cv2.multiply(window[..., :3], gains, scale=self._unit), window[..., 3:]
        return np.dstack([np.minimum(colours, alpha), alpha])


class Retouched(Pixels):
    """A view of `scan`, which stays as it is, since other sheets may be cut from it.

    `paper` is a key of `PAPER_COLOURS`, or else the paper is kept. The neatline is hidden if
    `edges` is given. Both corrections are worked out when the first window is asked for.
    """

    def __init__(
        self,
        scan: Pixels,
        footprint: Geometry,
        paper: str,
        edges: Callable[[], list[Edge]] | None,
    ) -> None:
        self.width, self.height, self.channels = scan.width, scan.height, scan.channels
        self._scan, self._scratch = scan, scan._scratch

        def gain() -> Gain | None:
            found = estimate_paper(scan, footprint) if paper in PAPER_COLOURS else None
            return Gain(found, PAPER_COLOURS[paper], scan.width) if found else None

        def fill() -> Fill | None:
            return neatline_fill(edges()) if edges else None

        self._gain, self._fill = once(gain), once(fill)

    def wait(self, rows: float = math.inf) -> None:
        self._scan.wait(rows)

    def window(self, left: int, top: int, right: int, bottom: int) -> Array:
        window = self._scan.window(left, top, right, bottom)
        if fill := self._fill():
            window = fill.paint(window, left, top)
        if gain := self._gain():
            window = gain.apply(window, left, top)
        return window

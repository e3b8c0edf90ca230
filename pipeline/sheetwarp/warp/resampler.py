"""Draws any box of an output grid straight from the scan."""

import math
import threading

import cv2
import numpy as np
import shapely
import shapely.affinity
from shapely import Geometry

from sheetwarp.arrays import Array, Mapping2D
from sheetwarp.pixels import Pixels
from sheetwarp.warp.collar import without_collar
from sheetwarp.warp.images import simplest, with_alpha
from sheetwarp.warp.kernels import Kernel
from sheetwarp.warp.lattice import sample_lattice, spanning
from sheetwarp.warp.mask import Mask

# Up to this many scan pixels to an output pixel, the kernel alone does not alias.
SHARP_RATIO = 1.2
BLOCK = 1024
_LATTICE_ERROR = 0.02


class Resampler:
    """`footprint` is the part of the scan to draw, and `outline` its image in output pixels.

    `ratio` is the number of scan pixels that an output pixel spans. Where it is large, the scan is
    first reduced by whole blocks and each output pixel averages several samples. Thread-safe.
    """

    def __init__(
        self,
        pixels: Pixels,
        footprint: Geometry,
        outline: Geometry,
        to_scan: Mapping2D,
        ratio: float,
        method: str = "cubic",
    ) -> None:
        self._pixels, self.to_scan = pixels, to_scan
        self._reduction = max(1, int(ratio / 3))
        self._samples = 1 if ratio <= SHARP_RATIO else math.ceil(ratio / self._reduction - 0.01)
        self._tolerance = _LATTICE_ERROR * min(1.0, ratio)
        self._kernel = Kernel(method, self._tolerance / 2)
        self._reach = self._kernel.reach + 1 + self._samples // 2
        self._outline = Mask(outline)
        self._reduced: Pixels | None = None
        self._reducing = threading.Lock()
        self._whole_pixels = _whole_pixels(footprint, pixels, self._reduction, 2 * self._reach)

    def render(self, left: int, top: int, width: int, height: int) -> Array | None:
        """An image as `warp.images` defines it."""
        covered = self._outline.within(left, top, width, height)
        if covered is False:
            return None
        mask = None if covered is True else covered
        side = BLOCK // self._samples
        if mask is None and max(width, height) <= side:
            return self._straight(self._sample(left, top, width, height, None))
        image = np.zeros((height, width, 4), np.uint8)
        for row in range(0, height, side):
            for column in range(0, width, side):
                x, y, w, h = 0, 0, min(side, width - column), min(side, height - row)
                if mask is not None:
                    x, y, w, h = cv2.boundingRect(mask[row : row + h, column : column + w])
                if w and h:
                    part = np.s_[row + y : row + y + h, column + x : column + x + w]
                    wanted = None if mask is None else mask[part]
                    drawn = self._sample(left + column + x, top + row + y, w, h, wanted)
                    if wanted is None:
                        image[part] = with_alpha(drawn)
                    else:
                        cv2.copyTo(with_alpha(drawn), wanted, image[part])
        return self._straight(image)

    def _straight(self, image: Array) -> Array | None:
        if self._pixels.channels == 3:
            return image
        return simplest(cv2.cvtColor(image, cv2.COLOR_mRGBA2RGBA))

    def _sample(self, left: int, top: int, width: int, height: int, wanted: Array | None) -> Array:
        n, source = self._samples, self._source()

        def to_source(samples: Array) -> Array:
            return self.to_scan(samples / n) / self._reduction

        box = (n * left, n * top, n * width, n * height)
        nodes, step = sample_lattice(to_source, *box, self._tolerance)
        if step == 1:
            nodes = _tamed(nodes, wanted, n)
        size = np.array([source.width, source.height])
        low, high = (f(spanning(nodes, step, *box[2:]), axis=(0, 1)) for f in (np.min, np.max))
        start = np.clip(np.floor(low) - 2 * self._reach, 0, size - 1).astype(int)
        end = np.clip(np.ceil(high) + 2 * self._reach, start + 1, size).astype(int)
        window = source.window(*start, *end)
        inside = self._whole_pixels.within(*start, *(end - start))
        if not isinstance(inside, bool):
            window = without_collar(window, inside, self._reach)
        drawn = self._kernel(window, nodes - start, step, *box[2:])
        return drawn if n == 1 else cv2.resize(drawn, (width, height), interpolation=cv2.INTER_AREA)

    def _source(self) -> Pixels:
        with self._reducing:
            if self._reduced is None:
                self._reduced = self._pixels.reduced(self._reduction)
            return self._reduced


def _whole_pixels(footprint: Geometry, pixels: Pixels, reduction: int, margin: int) -> Mask:
    """The pixels of the reduced scan that hold no collar."""
    scan = shapely.box(0, 0, pixels.width, pixels.height)
    collar = (scan - footprint).buffer(0.499 * reduction, join_style="mitre")
    clean = scan.buffer(margin * reduction, join_style="mitre") - collar
    return Mask(shapely.affinity.scale(clean, 1 / reduction, 1 / reduction, origin=(0, 0)))


def _tamed(nodes: Array, wanted: Array | None, samples: int) -> Array:
    """Outside the sheet a fit may go anywhere or nowhere; those pixels are not shown."""
    sound = np.isfinite(nodes[..., 0] + nodes[..., 1])
    if wanted is not None:
        sound &= np.pad(wanted.repeat(samples, axis=0).repeat(samples, axis=1) > 0, (1, 2))
    return np.where(sound[..., None], nodes, nodes[sound][0] if sound.any() else 0)

"""Interpolation: the colours of an image at the places that a lattice gives."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.warp.images import with_alpha
from sheetwarp.warp.lattice import affines_through, interpolate, squares_of

# OpenCV's flag, and how many pixels the kernel reaches. "cubic" is a cubic spline, computed at
# every half pixel and linear between, which is both quicker and truer than cubic convolution.
_KERNELS = {
    "nearest": (cv2.INTER_NEAREST, 1),
    "bilinear": (cv2.INTER_LINEAR, 1),
    "cubic": (cv2.INTER_LINEAR, 4),
    "lanczos": (cv2.INTER_LANCZOS4, 4),
}
# Turns pixels into the coefficients of a cubic B-spline. Fitted by least squares, over a spectrum
# that falls as 1/f, to undo the blur of both the subdivision and the linear step that follow it.
_PREFILTER = np.array([0.0548, -0.3326, 1.5556, -0.3326, 0.0548], np.float32)
# In output pixels. The floats of a square this large stay in the processor's cache.
# It is a multiple of every step of a lattice.
_SQUARE = 256
_EDGE = cv2.BORDER_REPLICATE


class _Square(NamedTuple):
    """How one square is drawn from the pixels `window`, which are first split in four if `split`.

    `matrix` leads from the square to those. Without one, the lattice is interpolated.
    """

    left: int
    top: int
    window: tuple[slice, slice]
    split: bool
    matrix: Array | None


class Kernel:
    """A place may be wrong by `tolerance` image pixels, if that makes it quicker to find.

    `reach` is how many pixels to either side of a place count towards its colour.
    """

    def __init__(self, method: str, tolerance: float) -> None:
        self._flag, self.reach = _KERNELS[method]
        self._spline, self._tolerance = method == "cubic", tolerance

    def __call__(self, image: Array, nodes: Array, step: int, width: int, height: int) -> Array:
        """An 8-bit image of that size. The `nodes` are x and y in the pixels of `image`."""
        # OpenCV is quickest with four channels, and counts from the centre of the first pixel.
        source, drawn = with_alpha(image), np.empty((height, width, 4), np.uint8)
        nodes = nodes - 0.5
        for square in self._plan(squares_of(nodes, step, width, height, _SQUARE), step, image):
            target = drawn[square.top : square.top + _SQUARE, square.left : square.left + _SQUARE]
            _round_into(target, self._colours(source, square, nodes, step, target.shape[1::-1]))
        return drawn if source is image else cv2.cvtColor(drawn, cv2.COLOR_RGBA2RGB)

    def _plan(self, squares: Array, step: int, image: Array) -> Iterator[_Square]:
        """All at once, as threads wait for one another while Python does small sums."""
        last = np.subtract(image.shape[1::-1], 1)
        starts = np.clip((squares.min(axis=3) + 0.5).astype(int) - self.reach, 0, last)
        ends = np.maximum((squares.max(axis=3) + 0.5).astype(int) + self.reach, starts) + 1
        matrices, affine = affines_through(squares - starts[..., None], step, self._tolerance)
        # Samples that all fall on the centres of pixels leave those as they are.
        split = self._spline & ~(affine & (matrices % 1 == 0).all(axis=(2, 3)))
        matrices[split] *= 2
        for row, column in np.ndindex(affine.shape):
            at = row, column
            (x0, y0), (x1, y1) = starts[at].tolist(), ends[at].tolist()
            window, matrix = np.s_[y0:y1, x0:x1], matrices[at] if affine[at] else None
            yield _Square(column * _SQUARE, row * _SQUARE, window, split[at], matrix)

    def _colours(
        self, image: Array, square: _Square, nodes: Array, step: int, size: tuple[int, ...]
    ) -> Array:
        part = (
            _spline_at_half_pixels(image[square.window]) if square.split else image[square.window]
        )
        colours = np.empty((size[1], size[0], 4), part.dtype)
        if square.matrix is not None:
            flags = self._flag | cv2.WARP_INVERSE_MAP
            return cv2.warpAffine(part, square.matrix, size, colours, flags, _EDGE)
        count, (rows, columns) = _SQUARE // step + 2, square.window
        around = nodes[square.top // step :, square.left // step :][:count, :count]
        around = (around - (columns.start, rows.start)) * (2 if square.split else 1)
        x, y = (interpolate(around[..., k], step, *size) for k in (0, 1))
        return cv2.remap(part, x, y, self._flag, colours, _EDGE)


def _spline_at_half_pixels(image: Array) -> Array:
    # OpenCV would wait for the interpreter lock to allocate its results.
    height, width, channels = image.shape
    coefficients = np.empty(image.shape, np.float32)
    cv2.sepFilter2D(image, cv2.CV_32F, _PREFILTER, _PREFILTER, coefficients)
    return cv2.pyrUp(coefficients, np.empty((2 * height, 2 * width, channels), np.float32))


def _round_into(square: Array, colours: Array) -> None:
    if colours.dtype == np.uint8:
        square[:] = colours
    else:
        cv2.convertScaleAbs(cv2.threshold(colours, 0, 0, cv2.THRESH_TOZERO, colours)[1], square)

"""Interpolation: the colours of an image at the places that a lattice gives."""

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.warp.images import with_alpha
from sheetwarp.warp.lattice import interpolate, spanning

# OpenCV's flag, and how many pixels the kernel reaches.
_KERNELS = {
    "nearest": (cv2.INTER_NEAREST, 1),
    "bilinear": (cv2.INTER_LINEAR, 1),
    "cubic": (cv2.INTER_CUBIC, 2),
    "lanczos": (cv2.INTER_LANCZOS4, 4),
}
# Below this many image pixels from one sample to the next, "cubic" is a cubic spline: computed at
# every half pixel, linear between, and so both quicker and truer than cubic convolution. Nearer
# one to one it saves little, and convolution leaves the pixels of an aligned scan as they are.
_SPLINE_RATIO = 0.88
# Turns pixels into the coefficients of a cubic B-spline. Fitted by least squares, over a spectrum
# that falls as 1/f, to undo the blur of both the subdivision and the linear step that follow it.
_PREFILTER = np.array([0.0548, -0.3326, 1.5556, -0.3326, 0.0548], np.float32)
_SPLINE_REACH = 4
# In output pixels. The floats of a square this large stay in the processor's cache.
# It is a multiple of every step of a lattice.
_SQUARE = 256


class Kernel:
    """`ratio` is the number of image pixels from one sample to the next.

    `reach` is how many pixels to either side of a place count towards its colour.
    """

    def __init__(self, method: str, ratio: float) -> None:
        self._flag, self.reach = _KERNELS[method]
        self._spline = method == "cubic" and ratio < _SPLINE_RATIO
        if self._spline:
            self.reach = _SPLINE_REACH

    def __call__(self, image: Array, nodes: Array, step: int, width: int, height: int) -> Array:
        """An 8-bit image of that size. The `nodes` are x and y in the pixels of `image`."""
        drawn = np.empty((height, width, image.shape[2]), np.uint8)
        for top in range(0, height, _SQUARE):
            for left in range(0, width, _SQUARE):
                square = drawn[top : top + _SQUARE, left : left + _SQUARE]
                around = nodes[top // step :, left // step :]
                self._draw(
                    image, around[: _SQUARE // step + 2, : _SQUARE // step + 2], step, square
                )
        return drawn

    def _draw(self, image: Array, nodes: Array, step: int, square: Array) -> None:
        size = square.shape[1::-1]
        used = spanning(nodes, step, *size)
        columns, rows = (self._span(used[..., k], image.shape[1 - k]) for k in (0, 1))
        # OpenCV counts from the centre of the first pixel.
        source, nodes = image[rows, columns], nodes - (columns.start + 0.5, rows.start + 0.5)
        flag = self._flag
        if self._spline:
            source, nodes, flag = _spline_at_half_pixels(source), 2 * nodes, cv2.INTER_LINEAR
        elif flag == cv2.INTER_CUBIC:
            source = source.astype(np.float32)  # nearly twice as quick as bytes
        x, y = (interpolate(nodes[..., k], step, *size) for k in (0, 1))
        colours = cv2.remap(source, x, y, flag, borderMode=cv2.BORDER_REPLICATE)
        if colours.dtype != np.uint8:
            cv2.threshold(colours, 0, 0, cv2.THRESH_TOZERO, colours)
            colours = cv2.convertScaleAbs(colours)
        if colours.shape == square.shape:
            square[:] = colours
        else:
            cv2.cvtColor(colours, cv2.COLOR_RGBA2RGB, square)

    def _span(self, places: Array, length: int) -> slice:
        """The pixels along one axis that the kernel reaches from any of the places."""
        start = min(max(int(places.min()) - self.reach, 0), length - 1)
        return slice(start, max(int(places.max()) + self.reach + 1, start + 1))


def _spline_at_half_pixels(image: Array) -> Array:
    """Floats, in four channels, with which OpenCV's linear step is quickest."""
    return cv2.pyrUp(cv2.sepFilter2D(with_alpha(image), cv2.CV_32F, _PREFILTER, _PREFILTER))

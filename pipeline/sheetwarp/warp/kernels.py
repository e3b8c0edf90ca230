"""Interpolation: the colours of an image at the places that a lattice gives."""

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.warp.images import with_alpha
from sheetwarp.warp.lattice import affine_through, interpolate, spanning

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


class Kernel:
    """A place may be wrong by `tolerance` image pixels, if that makes it quicker to find.

    `reach` is how many pixels to either side of a place count towards its colour.
    """

    def __init__(self, method: str, tolerance: float) -> None:
        self._flag, self.reach = _KERNELS[method]
        self._spline, self._tolerance = method == "cubic", tolerance

    def __call__(self, image: Array, nodes: Array, step: int, width: int, height: int) -> Array:
        """An 8-bit image of that size. The `nodes` are x and y in the pixels of `image`."""
        # OpenCV is quickest with four channels.
        source, drawn = with_alpha(image), np.empty((height, width, 4), np.uint8)
        for top in range(0, height, _SQUARE):
            for left in range(0, width, _SQUARE):
                square = drawn[top : top + _SQUARE, left : left + _SQUARE]
                around = nodes[top // step :, left // step :]
                self._draw(
                    source, around[: _SQUARE // step + 2, : _SQUARE // step + 2], step, square
                )
        return drawn if source is image else cv2.cvtColor(drawn, cv2.COLOR_RGBA2RGB)

    def _draw(self, image: Array, nodes: Array, step: int, square: Array) -> None:
        size = square.shape[1::-1]
        used = spanning(nodes, step, *size)
        columns, rows = (self._span(used[..., k], image.shape[1 - k]) for k in (0, 1))
        # OpenCV counts from the centre of the first pixel.
        source, nodes = image[rows, columns], nodes - (columns.start + 0.5, rows.start + 0.5)
        matrix = affine_through(nodes, step, *size, self._tolerance)
        # Samples that all fall on the centres of pixels leave those as they are.
        scale = 2 if self._spline and (matrix is None or (matrix % 1).any()) else 1
        if scale == 2:
            source = cv2.pyrUp(cv2.sepFilter2D(source, cv2.CV_32F, _PREFILTER, _PREFILTER))
        edge = cv2.BORDER_REPLICATE
        if matrix is None:
            x, y = (interpolate(scale * nodes[..., k], step, *size) for k in (0, 1))
            colours = cv2.remap(source, x, y, self._flag, borderMode=edge)
        else:
            flags = self._flag | cv2.WARP_INVERSE_MAP
            colours = cv2.warpAffine(source, scale * matrix, size, flags=flags, borderMode=edge)
        if colours.dtype == np.uint8:
            square[:] = colours
        else:
            cv2.convertScaleAbs(cv2.threshold(colours, 0, 0, cv2.THRESH_TOZERO, colours)[1], square)

    def _span(self, places: Array, length: int) -> slice:
        """The pixels along one axis that the kernel reaches from any of the places."""
        start = min(max(int(places.min()) - self.reach, 0), length - 1)
        return slice(start, max(int(places.max()) + self.reach + 1, start + 1))

"""Interpolation: the colours of an image at the places that a lattice gives."""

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
        squares = squares_of(nodes, step, width, height, _SQUARE)
        starts, ends = self._spans(squares, image.shape[1::-1])
        # OpenCV counts from the centre of the first pixel.
        origins = starts + 0.5
        matrices, affine = affines_through(squares - origins[..., None], step, self._tolerance)
        # Samples that all fall on the centres of pixels leave those as they are.
        split = self._spline & ~(affine & (matrices % 1 == 0).all(axis=(2, 3)))
        matrices[split] *= 2
        for at in np.ndindex(affine.shape):
            (x0, y0), (x1, y1) = starts[at].tolist(), ends[at].tolist()
            part = (
                _spline_at_half_pixels(source[y0:y1, x0:x1]) if split[at] else source[y0:y1, x0:x1]
            )
            top, left = at[0] * _SQUARE, at[1] * _SQUARE
            square = drawn[top : top + _SQUARE, left : left + _SQUARE]
            size = square.shape[1::-1]
            if affine[at]:
                flags = self._flag | cv2.WARP_INVERSE_MAP
                colours = cv2.warpAffine(part, matrices[at], size, flags=flags, borderMode=_EDGE)
            else:
                around = nodes[top // step :, left // step :][
                    : _SQUARE // step + 2, : _SQUARE // step + 2
                ]
                around = (around - origins[at]) * (2 if split[at] else 1)
                x, y = (interpolate(around[..., k], step, *size) for k in (0, 1))
                colours = cv2.remap(part, x, y, self._flag, borderMode=_EDGE)
            _round_into(square, colours)
        return drawn if source is image else cv2.cvtColor(drawn, cv2.COLOR_RGBA2RGB)

    def _spans(self, squares: Array, size: tuple[int, ...]) -> tuple[Array, Array]:
        """For each square, the x and y at which the pixels that the kernel reaches start and end."""
        starts = np.clip(squares.min(axis=3).astype(int) - self.reach, 0, np.subtract(size, 1))
        return starts, np.maximum(squares.max(axis=3).astype(int) + self.reach, starts) + 1


def _spline_at_half_pixels(image: Array) -> Array:
    return cv2.pyrUp(cv2.sepFilter2D(image, cv2.CV_32F, _PREFILTER, _PREFILTER))


def _round_into(square: Array, colours: Array) -> None:
    if colours.dtype == np.uint8:
        square[:] = colours
    else:
        cv2.convertScaleAbs(cv2.threshold(colours, 0, 0, cv2.THRESH_TOZERO, colours)[1], square)

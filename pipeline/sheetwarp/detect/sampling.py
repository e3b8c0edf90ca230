"""Small resampled pieces of a scan, so that the whole is never held at once."""

import math

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.pixels import Pixels, on_white

LUMINANCE = np.array([0.299, 0.587, 0.114], np.float32)


def grey_window(pixels: Pixels, left: int, top: int, right: int, bottom: int) -> Array:
    return cv2.cvtColor(on_white(pixels.window(left, top, right, bottom)), cv2.COLOR_RGB2GRAY)


def patch(
    pixels: Pixels, centre: Array, along: Array, across: Array, reach: tuple[int, int]
) -> Array:
    """Float RGB at centre + i·along + j·across, for |i| and |j| up to `reach`; rows run along.

    Beyond the scan its edge pixels are repeated.
    """
    step = max(math.hypot(*along), math.hypot(*across))
    extent = np.abs(along) * reach[0] + np.abs(across) * reach[1] + 3 * step
    size = np.array([pixels.width, pixels.height])
    low = np.minimum(np.maximum(centre - extent, 0), size - 1).astype(int)
    high = np.minimum(np.maximum(centre + extent + 1, low + 1), size).astype(int)
    window: Array = on_white(pixels.window(low[0], low[1], high[0], high[1])).astype(np.float32)
    if step > 1.5:
        window = cv2.GaussianBlur(window, (0, 0), 0.4 * step)
    origin = centre - 0.5 - low - along * reach[0] - across * reach[1]
    return cv2.warpAffine(
        window,
        np.column_stack([along, across, origin]),
        (2 * reach[0] + 1, 2 * reach[1] + 1),
        flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP,
        borderMode=cv2.BORDER_REPLICATE,
    )


def unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def spread_out(points: Array, count: int) -> Array:
    """Indices of up to `count` points, each as far as can be from those before it."""
    chosen = [int(np.argmax(np.linalg.norm(points - points.mean(axis=0), axis=1)))]
    distance = np.full(len(points), np.inf)
    while len(chosen) < min(count, len(points)):
        distance = np.minimum(distance, np.linalg.norm(points - points[chosen[-1]], axis=1))
        chosen.append(int(np.argmax(distance)))
    return np.array(chosen)

"""Small resampled pieces of a scan, so that the whole is never held at once."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.records import Share
from sheetwarp.pixels import Pixels, on_white

Item = TypeVar("Item")
Result = TypeVar("Result")

LUMINANCE = np.array([0.299, 0.587, 0.114], np.float32)
# Samples further apart than this many pixels would alias, so the scan is blurred by this share of
# it.
_DENSE_STEP, _BLUR = 1.5, 0.4
# Steps around a patch that the cubic kernel and the blur reach.
_KERNEL = 3


def patch(
    pixels: Pixels,
    centre: Array,
    along: Array,
    across: Array,
    reach: tuple[int, int],
    mix: Array | None = None,
) -> Array:
    """Floats at centre + i·along + j·across, for |i| and |j| up to `reach`; rows run along.

    They are RGB, or one value each if `mix` gives weights of red, green and blue. Beyond the scan
    its edge pixels are repeated.
    """
    (x, y), (ax, ay), (bx, by) = centre.tolist(), along.tolist(), across.tolist()
    step = max(math.hypot(ax, ay), math.hypot(bx, by))
    left, right = _span(x, abs(ax) * reach[0] + abs(bx) * reach[1] + _KERNEL * step, pixels.width)
    top, bottom = _span(y, abs(ay) * reach[0] + abs(by) * reach[1] + _KERNEL * step, pixels.height)
    window: Array = on_white(pixels.window(left, top, right, bottom)).astype(np.float32)
    if mix is not None:
        window = cv2.transform(window, mix[None])
    if step > _DENSE_STEP:
        window = cv2.GaussianBlur(window, (0, 0), _BLUR * step)
    to_window = [
        [ax, bx, x - 0.5 - left - ax * reach[0] - bx * reach[1]],
        [ay, by, y - 0.5 - top - ay * reach[0] - by * reach[1]],
    ]
    return cv2.warpAffine(
        window,
        np.array(to_window),
        (2 * reach[0] + 1, 2 * reach[1] + 1),
        flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP,
        borderMode=cv2.BORDER_REPLICATE,
    )


def _span(middle: float, reach: float, size: int) -> tuple[int, int]:
    start = int(min(max(middle - reach, 0), size - 1))
    return start, int(min(max(middle + reach + 1, start + 1), size))


def shared_map(share: Share, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The result for each item, in their order whichever thread had it."""
    results: dict[int, Result] = {}

    def do(index: int) -> None:
        results[index] = work(items[index])

    share([partial(do, index) for index in range(len(items))])
    return [results[index] for index in range(len(items))]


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

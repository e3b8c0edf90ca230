"""Keeps the collar's colours out of the kernel at the edge of a sheet."""

from functools import cache

import cv2
import numpy as np

from sheetwarp.arrays import Array


def without_collar(window: Array, inside: Array, reach: int) -> Array:
    """A copy in which pixels up to `reach` outside take the colour of the nearest one inside."""
    near = cv2.dilate(inside, np.ones((2 * reach + 1, 2 * reach + 1), np.uint8))
    found = cv2.findNonZero(cv2.subtract(near, inside))
    if found is None:
        return window
    x, y = found.reshape(-1, 2).T.astype(np.intp)
    padded = cv2.copyMakeBorder(inside, reach, reach, reach, reach, cv2.BORDER_CONSTANT, value=0)
    stride, flat = padded.shape[1], padded.ravel()
    offsets = _nearest_first(reach)
    places = (y + reach) * stride + x + reach
    nearest = (flat[places[:, None] + offsets @ [1, stride]] > 0).argmax(axis=1)
    dx, dy = offsets[nearest].T
    filled = window.copy()
    filled[y, x] = window[y + dy, x + dx]
    return filled


@cache
def _nearest_first(reach: int) -> Array:
    offsets = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T
    return offsets[np.argsort((offsets**2).sum(axis=1), kind="stable")]

"""Arithmetic on drawn images.

An image is RGB where it is opaque throughout, or else RGBA with straight alpha and black under
whatever is transparent. None stands for an image with nothing in it.
"""

from collections.abc import Iterable, Sequence

import cv2
import numpy as np

from sheetwarp.arrays import Array


def with_alpha(image: Array) -> Array:
    return image if image.shape[2] == 4 else cv2.cvtColor(image, cv2.COLOR_RGB2RGBA)


def simplest(image: Array) -> Array | None:
    """The same image without its alpha if that is all 255, and None if it is all 0."""
    if image.shape[2] == 3:
        return image
    # Read as one number, a pixel has its alpha in the highest byte.
    pixels = image.view("<u4")
    if pixels.min() >> 24 == 255:
        return cv2.cvtColor(image, cv2.COLOR_RGBA2RGB)
    return image if pixels.max() >> 24 else None


def halved(image: Array) -> Array:
    """Each 2×2 block averaged by its alpha, so that an edge keeps the paper's colour."""
    height, width, channels = image.shape
    half = np.empty((height // 2, width // 2, channels), np.uint8)
    # At exactly half the size, linear is the average of each block, and quicker than INTER_AREA.
    cv2.resize(image, half.shape[1::-1], half, interpolation=cv2.INTER_LINEAR)
    if channels == 3:
        return half
    alpha = cv2.extractChannel(image, 3)
    square = np.ones((2, 2), np.uint8)
    least, most = (f(alpha, square, anchor=(0, 0))[::2, ::2] for f in (cv2.erode, cv2.dilate))
    y, x = np.nonzero((least < 255) & (most > 0))
    four = image.reshape(-1, 2, width // 2, 2, 4)[y, :, x].reshape(-1, 4, 4).astype(np.uint32)
    total = four[..., 3:].sum(axis=1)
    half[y, x, :3] = ((four[..., :3] * four[..., 3:]).sum(axis=1) + total // 2) // total
    # Rounded up, so that a small sheet never fades out of the lowest zooms.
    half[y, x, 3:] = (total + 3) // 4
    return half


def from_quarters(quarters: Sequence[Array | None]) -> Array | None:
    """Four equal squares as one: top left, top right, bottom left, bottom right."""
    present = [quarter for quarter in quarters if quarter is not None]
    if not present:
        return None
    side = len(present[0])
    opaque = len(present) == 4 and all(quarter.shape[2] == 3 for quarter in present)
    whole = np.zeros((2 * side, 2 * side, 3 if opaque else 4), np.uint8)
    for place, quarter in enumerate(quarters):
        if quarter is not None:
            top, left = side * (place // 2), side * (place % 2)
            whole[top : top + side, left : left + side] = quarter if opaque else with_alpha(quarter)
    return simplest(whole)


def stacked(layers: Iterable[Array | None]) -> Array | None:
    """Each layer laid over those before it."""
    result = None
    for layer in layers:
        if layer is not None:
            result = layer if result is None or layer.shape[2] == 3 else _over(layer, result)
    return None if result is None else simplest(result)


def flattened(image: Array) -> Array:
    """RGB, with white behind whatever is transparent."""
    if image.shape[2] == 3:
        return image
    return cv2.cvtColor(_over(image, np.full_like(image, 255)), cv2.COLOR_RGBA2RGB)


def _over(top: Array, bottom: Array) -> Array:
    alpha = cv2.extractChannel(top, 3)
    result = with_alpha(bottom).copy()
    partial = np.nonzero((alpha > 0) & (alpha < 255))
    above, below = top[partial].astype(float), result[partial].astype(float)
    cv2.copyTo(top, alpha, result)
    showing = below[:, 3:] * (1 - above[:, 3:] / 255)
    total = above[:, 3:] + showing
    colour = (above[:, :3] * above[:, 3:] + below[:, :3] * showing) / total
    result[partial] = np.rint(np.hstack([colour, total]))
    return result

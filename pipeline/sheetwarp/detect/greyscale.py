"""The whole scan in grey, small enough to be searched all over."""

from dataclasses import dataclass

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.pixels import Pixels, on_white

# Pixels. A sheet's finest lines are about a pixel wide at this size, so nothing is gained above it.
_USUAL_SIDE = 3600
_BAND_PIXELS = 4_000_000


@dataclass(frozen=True, eq=False)
class Greyscale:
    """`image` is 8-bit, and one of its pixels covers `factor`×`factor` of the scan's.

    `noise` is the standard deviation of bare paper, in grey levels.
    """

    image: Array
    factor: int
    noise: float

    @classmethod
    def of(cls, pixels: Pixels) -> "Greyscale":
        factor = max(1, round(max(pixels.width, pixels.height) / _USUAL_SIDE))
        factor = min(factor, pixels.width, pixels.height)
        width, height = pixels.width // factor, pixels.height // factor
        image = np.empty((height, width), np.uint8)
        rows = max(1, _BAND_PIXELS // (pixels.width * factor))
        for top in range(0, height, rows):
            bottom = min(top + rows, height)
            band = on_white(pixels.window(0, top * factor, width * factor, bottom * factor))
            grey = cv2.cvtColor(band, cv2.COLOR_RGB2GRAY)
            image[top:bottom] = cv2.resize(grey, (width, bottom - top), None, 0, 0, cv2.INTER_AREA)
        return cls(image, factor, _paper_noise(image))


def _paper_noise(image: Array, block: int = 8) -> float:
    """The spread within the quietest tenth of small blocks in the middle of the scan."""
    rows, columns = np.array(image.shape) // block
    if not rows or not columns:
        return 0.0
    blocks = image[: rows * block, : columns * block].reshape(rows, block, columns, block)
    sample = blocks[rows // 20 : rows - rows // 20 : 4, :, columns // 20 :: 4]
    return float(np.quantile(sample.std(axis=(1, 3)), 0.1))

"""JPEG, with white behind whatever is transparent."""

import cv2

from sheetwarp.arrays import Array
from sheetwarp.warp.images import flattened


def encode(image: Array, quality: int, small: bool) -> bytes:
    flags = [cv2.IMWRITE_JPEG_QUALITY, quality, cv2.IMWRITE_JPEG_OPTIMIZE, int(small)]
    colours = cv2.cvtColor(flattened(image), cv2.COLOR_RGB2BGR)
    return cv2.imencode(".jpg", colours, flags)[1].tobytes()

"""JPEG, with white behind whatever is transparent."""

from collections.abc import Sequence

import cv2

from sheetwarp.arrays import Array
from sheetwarp.warp.images import flattened


def encode(images: Sequence[Array], quality: int, small: bool) -> list[bytes]:
    flags = [cv2.IMWRITE_JPEG_QUALITY, quality, cv2.IMWRITE_JPEG_OPTIMIZE, int(small)]
    colours = (cv2.cvtColor(flattened(image), cv2.COLOR_RGB2BGR) for image in images)
    return [cv2.imencode(".jpg", image, flags)[1].tobytes() for image in colours]

"""Lossless PNG."""

import io
import struct

import cv2
import numpy as np
from isal import isal_zlib

from sheetwarp.arrays import Array

_UP_FILTER = 2


def encode(image: Array, quality: int, small: bool) -> bytes:
    if not small:
        return fast_png(image)
    from PIL import Image

    file = io.BytesIO()
    Image.fromarray(image).save(file, "png", compress_level=7)
    return file.getvalue()


def fast_png(image: Array) -> bytes:
    """One fixed filter and ISA-L's deflate: many times quicker than libpng, and little larger."""
    height, width, channels = image.shape
    rows = image.reshape(height, width * channels)
    filtered = np.empty((height, 1 + width * channels), np.uint8)
    filtered[:, 0] = _UP_FILTER
    filtered[0, 1:] = rows[0]
    np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
    header = struct.pack(">IIBBBBB", width, height, 8, 2 if channels == 3 else 6, 0, 0, 0)
    return b"".join(
        [
            b"\x89PNG\r\n\x1a\n",
            *_chunk(b"IHDR", header),
            *_chunk(b"IDAT", isal_zlib.compress(filtered.data, 2)),
            *_chunk(b"IEND", b""),
        ]
    )


def read_png(data: bytes) -> Array | None:
    """None if the file is damaged."""
    image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    if image is None:
        return None
    return cv2.cvtColor(image, cv2.COLOR_BGR2RGB if image.shape[2] == 3 else cv2.COLOR_BGRA2RGBA)


def _chunk(kind: bytes, body: bytes) -> list[bytes]:
    check = isal_zlib.crc32(body, isal_zlib.crc32(kind))
    return [struct.pack(">I", len(body)), kind, body, struct.pack(">I", check)]

"""Lossless PNG."""

import io
import struct

import cv2
import numpy as np
from isal import igzip_lib, isal_zlib

from sheetwarp.arrays import Array

_PAETH_FILTER = 4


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
    filtered = np.empty((height, 1 + width * channels), np.uint8)
    filtered[:, 0] = _PAETH_FILTER
    _subtract_paeth(image, filtered[:, 1:])
    # Matches from further back than the row above seldom save the bits that they cost.
    window_bits = min(filtered.shape[1].bit_length(), igzip_lib.MAX_HIST_BITS)
    data = igzip_lib.compress(
        filtered.data, 2, igzip_lib.COMP_ZLIB, igzip_lib.MEM_LEVEL_SMALL, max(window_bits, 9)
    )
    header = struct.pack(">IIBBBBB", width, height, 8, 2 if channels == 3 else 6, 0, 0, 0)
    return b"".join(
        [
            b"\x89PNG\r\n\x1a\n",
            *_chunk(b"IHDR", header),
            *_chunk(b"IDAT", data),
            *_chunk(b"IEND", b""),
        ]
    )


def read_png(data: bytes) -> Array | None:
    """None if the file is damaged."""
    image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    if image is None:
        return None
    return cv2.cvtColor(image, cv2.COLOR_BGR2RGB if image.shape[2] == 3 else cv2.COLOR_BGRA2RGBA)


def _subtract_paeth(image: Array, out: Array) -> None:
    """Each byte less its Paeth prediction (PNG, section 9.4), from saturating 8-bit arithmetic.

    The prediction is the corner, the byte above left, unless the larger or the smaller of the
    bytes to the left and above is at least as near to left + above − corner.
    """
    step = image.shape[2]
    padded = cv2.copyMakeBorder(image, 1, 0, 1, 0, cv2.BORDER_CONSTANT).reshape(len(image) + 1, -1)
    left, above, corner = padded[1:, :-step], padded[:-1, step:], padded[:-1, :-step]
    rise: Array = cv2.max(left, above)
    fall: Array = cv2.min(left, above)
    # In place, so that it all stays in the processor's cache.
    cv2.subtract(rise, corner, rise)
    cv2.subtract(corner, fall, fall)
    prediction: Array = cv2.add(fall, fall)
    cv2.compare(prediction, rise, cv2.CMP_LE, prediction)
    prediction &= rise  # where 2 × fall ≤ rise
    fall &= cv2.compare(cv2.add(rise, rise, rise), fall, cv2.CMP_LE, rise)  # where 2 × rise ≤ fall
    prediction -= fall
    prediction += corner
    np.subtract(padded[1:, step:], prediction, out=out)


def _chunk(kind: bytes, body: bytes) -> list[bytes]:
    check = isal_zlib.crc32(body, isal_zlib.crc32(kind))
    return [struct.pack(">I", len(body)), kind, body, struct.pack(">I", check)]

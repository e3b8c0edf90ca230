"""Lossless PNG."""

import io
import struct

import cv2
import numpy as np
from isal import igzip_lib, isal_zlib

from sheetwarp.arrays import Array

_PAETH_FILTER = 4
_ZLIB_HEADER = b"\x78\x01"
# A window of four bytes, in which deflate finds little but runs.
_RUNS_ONLY_BITS = 2
_TRIAL_ROWS = np.s_[16::32]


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
    data = _deflated(_paeth_filtered(image))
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


def _paeth_filtered(image: Array) -> Array:
    """Each row as the filter's number, then its bytes less their Paeth prediction (PNG, 9.4).

    The prediction is the corner, the byte above left, unless the larger or the smaller of the
    bytes to the left and above is at least as near to left + above − corner. Saturating 8-bit
    arithmetic gives that exactly.
    """
    height, width, step = image.shape
    length = 1 + width * step
    rows = np.empty((height + 2, length), np.uint8)
    rows[:2], rows[:, 0], rows[2:, 1:] = 0, 0, image.reshape(height, -1)
    # As one long row, worked on in place, it is quickest and stays in the processor's cache.
    here, left, above, corner = (
        rows.reshape(1, -1)[:, 2 * length - back : rows.size - back]
        for back in (0, step, length, length + step)
    )
    rise: Array = cv2.max(left, above)
    fall: Array = cv2.min(left, above)
    cv2.subtract(rise, corner, rise)
    cv2.subtract(corner, fall, fall)
    prediction: Array = cv2.add(fall, fall)
    cv2.compare(prediction, rise, cv2.CMP_LE, prediction)
    prediction &= rise  # where 2 × fall ≤ rise
    fall &= cv2.compare(cv2.add(rise, rise, rise), fall, cv2.CMP_LE, rise)  # where 2 × rise ≤ fall
    prediction -= fall
    prediction += corner
    filtered = np.subtract(here, prediction, out=prediction).reshape(height, length)
    filtered[:, 0] = _PAETH_FILTER
    # A row's first pixel has nothing to its left, so it is predicted by the one above.
    filtered[:, 1 : 1 + step] = rows[2:, 1 : 1 + step] - rows[1:-1, 1 : 1 + step]
    return filtered


def _deflated(rows: Array) -> bytes:
    """A zlib stream, with whichever of two windows packs a few of the rows better.

    ISA-L takes every match that it finds. Where the three colours vary together, as on grey paper,
    those as far back as the row above save bits; elsewhere they cost more than the bytes would.
    """
    windows = _RUNS_ONLY_BITS, min(rows.shape[1].bit_length(), igzip_lib.MAX_HIST_BITS)
    trial = rows[_TRIAL_ROWS].tobytes()
    window = min(windows, key=lambda bits: len(_without_header(trial, bits)))
    return _ZLIB_HEADER + _without_header(rows.data, window)


def _without_header(data: bytes | memoryview, window_bits: int) -> bytes:
    """zlib's header cannot name a window under 256 bytes, but it may name one that is too large."""
    flag, memory = igzip_lib.COMP_ZLIB_NO_HDR, igzip_lib.MEM_LEVEL_SMALL
    return igzip_lib.compress(data, 2, flag, memory, window_bits)


def _chunk(kind: bytes, body: bytes) -> list[bytes]:
    check = isal_zlib.crc32(body, isal_zlib.crc32(kind))
    return [struct.pack(">I", len(body)), kind, body, struct.pack(">I", check)]

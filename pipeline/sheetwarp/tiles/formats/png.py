"""Lossless PNG."""

import io
import struct
from collections.abc import Iterator, Sequence
from itertools import groupby

import cv2
import numpy as np
from isal import isal_zlib

from sheetwarp.arrays import Array
from sheetwarp.tiles.deflate import deflated, deflated_runs

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_PAETH_FILTER = 4
# Of the pixels. On real scans anything from 0.15 to 0.3 gives the same size, to half a percent.
_MOST_GREY_STEPS = 0.25


def encode(images: Sequence[Array], quality: int, small: bool) -> list[bytes]:
    if small:
        return [_small_png(image) for image in images]
    return [png for _, alike in groupby(images, np.shape) for png in _fast_pngs(list(alike))]


def fast_png(image: Array) -> bytes:
    """One fixed filter and ISA-L's deflate: many times quicker than libpng, and little larger."""
    return next(_fast_pngs([image]))


def read_png(data: bytes) -> Array | None:
    """None if the file is damaged."""
    image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    if image is None:
        return None
    return cv2.cvtColor(image, cv2.COLOR_BGR2RGB if image.shape[2] == 3 else cv2.COLOR_BGRA2RGBA)


def _small_png(image: Array) -> bytes:
    from PIL import Image

    file = io.BytesIO()
    Image.fromarray(image).save(file, "png", compress_level=7)
    return file.getvalue()


def _fast_pngs(images: Sequence[Array]) -> Iterator[bytes]:
    """The images have one shape. Each file is what its image would give alone."""
    height, width, channels = images[0].shape
    header = struct.pack(">IIBBBBB", width, height, 8, 2 if channels == 3 else 6, 0, 0, 0)
    start, end = b"".join([_SIGNATURE, *_chunk(b"IHDR", header)]), b"".join(_chunk(b"IEND", b""))
    filtered = _paeth_filtered(images)
    for rows, grey in zip(filtered, _step_as_grey(filtered, channels), strict=True):
        data = deflated(rows.data, rows.shape[1]) if grey else deflated_runs(rows.data)
        yield b"".join([start, *_chunk(b"IDAT", data), end])


def _paeth_filtered(images: Sequence[Array]) -> Array:
    """Images × rows × bytes: the filter's number, then each byte less its Paeth prediction.

    The prediction (PNG, section 9.4) is the corner, the byte above left, unless the larger or the
    smaller of the bytes to the left and above is at least as near to left + above − corner.
    Saturating 8-bit arithmetic gives that exactly.
    """
    height, width, step = images[0].shape
    length = 1 + width * step
    # Each image has a row of zeros above it, and two rows lead them all. Whatever is predicted
    # from those two, or from the first column, is dropped or replaced.
    padded = np.empty((2 + len(images) * (height + 1), length), np.uint8)
    rows = padded[2:].reshape(len(images), height + 1, length)
    rows[:, 0] = 0
    for image, target in zip(images, rows[:, 1:, 1:], strict=True):
        target[:] = image.reshape(height, -1)
    # One long row, worked on in place, is quickest.
    here, left, above, corner = (
        padded.reshape(1, -1)[:, 2 * length - back : padded.size - back]
        for back in (0, step, length, length + step)
    )
    rise, fall, prediction = np.empty((3, *here.shape), np.uint8)
    cv2.max(left, above, rise)
    cv2.min(left, above, fall)
    cv2.subtract(rise, corner, rise)
    cv2.subtract(corner, fall, fall)
    cv2.compare(cv2.add(fall, fall, prediction), rise, cv2.CMP_LE, prediction)
    prediction &= rise  # where 2 × fall ≤ rise
    fall &= cv2.compare(cv2.add(rise, rise, rise), fall, cv2.CMP_LE, rise)  # where 2 × rise ≤ fall
    prediction -= fall
    prediction += corner
    filtered = np.subtract(here, prediction, out=prediction).reshape(rows.shape)[:, 1:]
    filtered[..., 0] = _PAETH_FILTER
    # A row's first pixel has nothing to its left, so it is predicted by the one above.
    filtered[..., 1 : 1 + step] = np.diff(rows[..., 1 : 1 + step], axis=1)
    return filtered


def _step_as_grey(filtered: Array, channels: int) -> list[bool]:
    """For each image, whether its three colours often step alike, judged from a few of its rows.

    ISA-L takes every match that it finds. In such an image, matches as far back as the row above
    save bits. Elsewhere only runs do.
    """
    sample = filtered[:, 1::32, 1:].reshape(-1)
    red, green, blue = (sample[k::channels].reshape(len(filtered), -1) for k in range(3))
    grey_steps = ((red == green) & (green == blue) & (red != 0)).sum(axis=1)
    return (grey_steps > _MOST_GREY_STEPS * red[0].size).tolist()


def _chunk(kind: bytes, body: bytes) -> list[bytes]:
    check = isal_zlib.crc32(body, isal_zlib.crc32(kind))
    return [struct.pack(">I", len(body)), kind, body, struct.pack(">I", check)]

"""Images to the bytes of PNG, WebP and JPEG files."""

import io
import struct
from dataclasses import dataclass

import cv2
import numpy as np
from isal import isal_zlib

from sheetwarp.arrays import Array
from sheetwarp.warp.images import flattened

_UP_FILTER = 2


@dataclass(frozen=True)
class Encoder:
    format: str = "png"
    quality: int = 85
    compression: str = "fast"

    def __call__(self, image: Array) -> bytes:
        small = self.compression == "small"
        if self.format == "jpeg":
            colours = cv2.cvtColor(flattened(image), cv2.COLOR_RGB2BGR)
            flags = [cv2.IMWRITE_JPEG_QUALITY, self.quality, cv2.IMWRITE_JPEG_OPTIMIZE, int(small)]
            return cv2.imencode(".jpg", colours, flags)[1].tobytes()
        if self.format == "webp":
            return _webp(image, self.quality, small)
        return _small_png(image) if small else fast_png(image)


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


def _small_png(image: Array) -> bytes:
    from PIL import Image

    file = io.BytesIO()
    Image.fromarray(image).save(file, "png", compress_level=7)
    return file.getvalue()


def _webp(image: Array, quality: int, small: bool) -> bytes:
    from webp import WebPConfig, WebPPicture

    config = WebPConfig.new(quality=quality, method=6 if small else 2)
    # One segment skips the analysis of the picture: a third quicker, and as good for its size.
    config.ptr.segments = 4 if small else 1
    return bytes(WebPPicture.from_numpy(np.ascontiguousarray(image)).encode(config).buffer())


def _chunk(kind: bytes, body: bytes) -> list[bytes]:
    check = isal_zlib.crc32(body, isal_zlib.crc32(kind))
    return [struct.pack(">I", len(body)), kind, body, struct.pack(">I", check)]

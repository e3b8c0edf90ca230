"""Lossy WebP, with lossless alpha."""

from collections.abc import Sequence

from webp import WebPConfig, WebPPicture

from sheetwarp.arrays import Array


def encode(images: Sequence[Array], quality: int, small: bool) -> list[bytes]:
    config = WebPConfig.new(quality=quality, method=6 if small else 2)
    # One segment skips the analysis of the picture: a third quicker, and as good for its size.
    config.ptr.segments = 4 if small else 1
    return [bytes(WebPPicture.from_numpy(image.copy()).encode(config).buffer()) for image in images]

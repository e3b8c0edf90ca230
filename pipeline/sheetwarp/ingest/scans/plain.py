"""Decode a moderate 8-bit RGB or grey JPEG or PNG, or a run-length BMP, whole and without GDAL.

Importing GDAL alone takes longer than decoding such a scan.
"""

import io
import re
from pathlib import Path

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import SheetError
from sheetwarp.ingest.scans.rasters import damaged, raise_if_passing
from sheetwarp.ingest.scans.tags import PILLOW_ERRORS, ScanTags
from sheetwarp.ingest.text import why_unreadable

MAX_PLAIN_PIXELS = 80_000_000
# libjpeg's remarks on an odd header, which say nothing against the pixels.
_LEFT_TO_GDAL = re.compile(
    r"subsampling|JFIF rev|Adobe colo|SOS param|extraneous bytes before marker 0x(?!d\d)"
)
_PADDING = re.compile(r"(\d+) extraneous bytes before marker 0xd9")


def plain_shape(tags: ScanTags) -> tuple[int, int, int] | None:
    """Rows, columns and colours of a scan that `decode_plain` can read, else None."""
    shape = tags.plain_shape
    return shape if shape and 0 < shape[0] * shape[1] <= MAX_PLAIN_PIXELS else None


def decode_plain(path: Path, driver: str, colours: int) -> Array | None:
    """Rows × columns × colours, or None for a rare kind of JPEG that only GDAL decodes."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise_if_passing(error)
        raise SheetError(why_unreadable(path, error)) from None
    try:
        if driver == "JPEG":
            return _decode_jpeg(data, colours)
        return _decode_png(data) if driver == "PNG" else _decode_bmp(data)
    except PILLOW_ERRORS as error:
        if _LEFT_TO_GDAL.search(str(error)):
            return None
        raise damaged(path, str(error), decoding=True) from None


def check_jpeg(path: Path, data: bytes) -> None:
    """Raise SheetError if JPEG data within the file `path` is cut short or corrupt."""
    from simplejpeg import decode_jpeg

    try:
        decode_jpeg(data, "GRAY", min_height=1, min_width=1)
    except ValueError as error:
        cause = str(error)
        harmless = _LEFT_TO_GDAL.search(cause) or _is_padded(data, cause)
        if re.search("premature|corrupt", cause, re.I) and not harmless:
            raise damaged(path, cause) from None


def _decode_jpeg(data: bytes, colours: int) -> Array:
    from simplejpeg import decode_jpeg

    space = "RGB" if colours == 3 else "GRAY"
    try:
        return decode_jpeg(data, space)
    except ValueError as error:
        if not _is_padded(data, str(error)):
            raise
    return decode_jpeg(data, space, strict=False)


def _is_padded(data: bytes, warning: str) -> bool:
    """Some scanners pad the end. Any other bytes left over mean that the decoder lost step."""
    found, end = _PADDING.search(warning), data.rfind(b"\xff\xd9")
    return found is not None and len(set(data[end - int(found[1]) : end])) == 1


def _decode_bmp(data: bytes) -> Array:
    if (image := cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR_RGB)) is None:
        raise ValueError("its runs do not fit its size")
    return image


def _decode_png(data: bytes) -> Array:
    from PIL.PngImagePlugin import PngImageFile

    PngImageFile(io.BytesIO(data)).verify()  # decoding does not look at the checksums
    return np.atleast_3d(np.asarray(PngImageFile(io.BytesIO(data))))

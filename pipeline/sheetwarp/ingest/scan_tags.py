"""Resolution, orientation and colour profile, which GDAL reports for only some formats."""

import math
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

_ORIENTATION, _X_RESOLUTION, _Y_RESOLUTION, _UNIT, _PROFILE = 274, 282, 283, 296, 34675
_EXTRA_SAMPLES, _ASSOCIATED_ALPHA = 338, 1
_UNITS_PER_INCH = {2: 1.0, 3: 2.54}
_JP2_HEADER_BYTES = 2_000_000


@dataclass(frozen=True)
class ScanTags:
    dpi: tuple[float, float] | None = None
    orientation: int = 1
    profile: bytes | None = None
    inverted_inks: bool = False
    premultiplied: bool = False


def read_tags(path: Path, driver: str) -> ScanTags:
    """Tags that cannot be read count as absent: the pixels may well be sound."""
    try:
        with path.open("rb") as file:
            if driver == "GTiff":
                return _tiff_tags(file)
            if driver == "JP2OpenJPEG":
                return _jp2_tags(file.read(_JP2_HEADER_BYTES))
            return _pillow_tags(file, driver)
    except (OSError, SyntaxError, ValueError, TypeError, EOFError, OverflowError, struct.error):
        return ScanTags()


def _tiff_tags(file: BinaryIO) -> ScanTags:
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    header = file.read(16)
    big = b"+" in header[2:4]
    # Pillow knows a BigTIFF only by its little-endian signature.
    signature = b"II+\0" + header[4:] if big else header[:8]
    tags = ImageFileDirectory_v2(signature, prefix=header[:2])
    file.seek(tags.next)
    tags.load(file)
    unit = _UNITS_PER_INCH.get(tags.get(_UNIT, 2), 0)
    dpi = [float(tags.get(tag, 0)) * unit for tag in (_X_RESOLUTION, _Y_RESOLUTION)]
    profile = tags.get(_PROFILE)
    return ScanTags(
        _resolution(dpi),
        tags.get(_ORIENTATION, 1),
        profile if isinstance(profile, bytes) else None,
        premultiplied=_ASSOCIATED_ALPHA in tags.get(_EXTRA_SAMPLES, ()),
    )


def _jp2_tags(header: bytes) -> ScanTags:
    header = header.partition(b"jp2c")[0]
    dpi = profile = None
    if (at := header.find(b"colr")) > 0 and header[at + 4 : at + 5] in (b"\2", b"\3"):
        profile = header[at + 7 : at - 4 + int.from_bytes(header[at - 4 : at])]
    if (at := max(header.find(b"resc"), header.find(b"resd"))) > 0:
        y, y_per, x, x_per, y_power, x_power = struct.unpack_from(">4H2b", header, at + 4)
        if x_per and y_per:
            dpi = (x / x_per * 10.0**x_power * 0.0254, y / y_per * 10.0**y_power * 0.0254)
    return ScanTags(_resolution(dpi), 1, profile)


def _pillow_tags(file: BinaryIO, driver: str) -> ScanTags:
    from PIL import Image

    # The format's own class reads the header without Image.open's cap on the pixel count.
    image: Image.Image
    if driver == "JPEG":
        from PIL.JpegImagePlugin import JpegImageFile

        image = JpegImageFile(file)
    elif driver == "PNG":
        from PIL.PngImagePlugin import PngImageFile

        image = PngImageFile(file)
    elif driver == "WEBP":
        from PIL.WebPImagePlugin import WebPImageFile

        image = WebPImageFile(file)
    else:
        return ScanTags()
    exif = Image.Exif()
    exif.load(image.info.get("exif", b""))
    dpi = image.info.get("dpi")
    if driver == "JPEG" and image.info.get("jfif_unit") not in (1, 2) and _X_RESOLUTION not in exif:
        dpi = None  # Pillow would make up 72
    if driver == "PNG" and dpi:
        dpi = [_whole_if_near(value) for value in dpi]
    return ScanTags(
        _resolution(dpi),
        exif.get(_ORIENTATION, 1),
        image.info.get("icc_profile"),
        inverted_inks=driver == "JPEG",
    )


def _whole_if_near(dpi: float) -> float:
    """PNG stores whole pixels per metre, so 600 dpi comes back as 599.9988."""
    return round(dpi) if abs(dpi - round(dpi)) < 0.0254 else dpi


def _resolution(dpi: Any) -> tuple[float, float] | None:
    if dpi and all(math.isfinite(value) and value > 1 for value in dpi):
        return float(dpi[0]), float(dpi[1])
    return None

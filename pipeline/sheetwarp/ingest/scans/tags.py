"""Read a scan's resolution, orientation and colour tags, which GDAL gives only in part."""

import math
import mmap
import os
import struct
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

from sheetwarp.ingest.scans.rasters import raise_if_passing, warnings_as

_ORIENTATION, _X_RESOLUTION, _Y_RESOLUTION, _UNIT, _PROFILE = 274, 282, 283, 296, 34675
_EXTRA_SAMPLES, _ASSOCIATED_ALPHA = 338, 1
_BLOCK_TAGS = ((273, 279), (324, 325))  # offsets and lengths, of strips and of tiles
_UNITS_PER_INCH = {2: 1.0, 3: 2.54}
_JP2_HEADER_BYTES = 2_000_000
_BMP_HEADER_BYTES, _BMP_RUN_LENGTHS = 40, (1, 2)  # older headers name no compression
_END_MARKS = {"JPEG": b"\xff\xd9", "PNG": b"IEND"}
_PILLOW_FORMATS = {"JPEG": "Jpeg", "PNG": "Png", "WEBP": "WebP"}
_PLAIN_COLOURS = {"L": 1, "RGB": 3}
_BAD_VALUES = (SyntaxError, ValueError, TypeError, OverflowError, LookupError, struct.error)
PILLOW_ERRORS = (OSError, EOFError, *_BAD_VALUES)  # what it raises on a damaged file


@dataclass(frozen=True)
class ScanTags:
    dpi: tuple[float, float] | None = None
    orientation: int = 1
    profile: bytes | None = None
    inverted_inks: bool = False
    premultiplied: bool = False
    cut_short: bool = False
    plain_shape: tuple[int, int, int] | None = None  # of a scan that needs no GDAL


def read_tags(path: Path, driver: str) -> ScanTags:
    """Tags that cannot be read count as absent: the pixels may well be sound."""
    try:
        # Scanners write odd tags, and Pillow's remarks on them would land on the terminal.
        with warnings_as("ignore"), path.open("rb") as file:
            if driver == "GTiff":
                return _tiff_tags(file)
            if driver == "JP2OpenJPEG":
                return _jp2_tags(file.read(_JP2_HEADER_BYTES))
            if driver == "BMP":
                return _bmp_tags(file)
            return _pillow_tags(file, driver)
    except PILLOW_ERRORS as error:
        raise_if_passing(error)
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
    blocks = [zip(tags.get(at, ()), tags.get(n, ()), strict=False) for at, n in _BLOCK_TAGS]
    ends = (offset + length for kind in blocks for offset, length in kind)
    return ScanTags(
        _resolution(dpi),
        tags.get(_ORIENTATION, 1),
        profile if isinstance(profile, bytes) else None,
        premultiplied=_ASSOCIATED_ALPHA in tags.get(_EXTRA_SAMPLES, ()),
        cut_short=max(ends, default=0) > os.fstat(file.fileno()).st_size,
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


def _bmp_tags(file: BinaryIO) -> ScanTags:
    """GDAL refuses some sound run-length encoded BMPs, so those are decoded without it."""
    start, header, width, height, compression, length = struct.unpack("<10x2I2i4x2I", file.read(38))
    if header < _BMP_HEADER_BYTES or compression not in _BMP_RUN_LENGTHS:
        return ScanTags()
    cut_short = start + length > os.fstat(file.fileno()).st_size
    return ScanTags(cut_short=cut_short, plain_shape=(abs(height), width, 3))


def _pillow_tags(file: BinaryIO, driver: str) -> ScanTags:
    from PIL import Image

    if driver not in _PILLOW_FORMATS:
        return ScanTags()
    # The format's own class reads the header without Image.open's cap on the pixel count.
    name = _PILLOW_FORMATS[driver]
    image = getattr(import_module(f"PIL.{name}ImagePlugin"), f"{name}ImageFile")(file)
    cut_short = driver in _END_MARKS and not _holds(file, _END_MARKS[driver], file.tell())
    exif = Image.Exif()
    with suppress(*PILLOW_ERRORS):
        exif.load(image.info.get("exif", b""))
    dpi = image.info.get("dpi")
    if driver == "JPEG" and image.info.get("jfif_unit") not in (1, 2) and _X_RESOLUTION not in exif:
        dpi = None  # Pillow would make up 72
    if driver == "PNG" and dpi:
        # PNG stores whole pixels per metre, so 600 dpi comes back as 599.9988.
        dpi = [round(value) if abs(value - round(value)) < 0.0254 else value for value in dpi]
    return ScanTags(
        _resolution(dpi),
        exif.get(_ORIENTATION, 1),
        image.info.get("icc_profile"),
        inverted_inks=driver == "JPEG",
        cut_short=cut_short,
        plain_shape=_plain_shape(image),
    )


def _holds(file: BinaryIO, mark: bytes, start: int) -> bool:
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return content.rfind(mark, start) >= 0


def _plain_shape(image: Any) -> tuple[int, int, int] | None:
    # Pillow gives 16-bit colour the mode RGB too; how it is stored shows in the tile.
    plain = image.format == "JPEG" or (image.format == "PNG" and image.tile[0][3] == image.mode)
    if not plain or image.mode not in _PLAIN_COLOURS or "transparency" in image.info:
        return None
    return image.height, image.width, _PLAIN_COLOURS[image.mode]


def _resolution(dpi: Any) -> tuple[float, float] | None:
    if dpi and all(math.isfinite(value) and value > 1 for value in dpi):
        return float(dpi[0]), float(dpi[1])
    return None

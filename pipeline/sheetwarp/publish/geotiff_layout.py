"""The bytes of a Cloud Optimized GeoTIFF around its compressed RGBA tiles.

All the image directories (IFDs) come first, then the tiles from the smallest overview to the
full image, row by row. See https://gdal.org/drivers/raster/cog.html.
"""

import io
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from PIL.TiffImagePlugin import ImageFileDirectory_v2
from PIL.TiffTags import ASCII, DOUBLE, LONG, LONG8, SHORT
from pyproj import CRS

from sheetwarp.arrays import Array
from sheetwarp.tiles.deflate import deflated
from sheetwarp.warp.grid import Grid

# By tag number, the type and the value.
Tags = dict[int, tuple[int, object]]

_PROMISES = (
    b"LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n"
    b"BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n "
)
_GDAL_PREAMBLE = b"GDAL_STRUCTURAL_METADATA_SIZE=%06d bytes\n%s\0" % (len(_PROMISES), _PROMISES)
_LEADER = _TRAILER = 4  # bytes
# Classic TIFF ends at 2**32 bytes; the rest is room for the directories.
_MOST_CLASSIC_BYTES = 4_200_000_000
_CRS_TAGS = {34735: SHORT, 34736: DOUBLE, 34737: ASCII}  # the GeoKeys, their numbers and texts
_MODEL_AND_KEY = {"ProjectedCRS": (1, 3072), "GeographicCRS": (2, 2048)}
_USER_DEFINED = 32767  # GeoKeys hold only the codes below this


@dataclass(frozen=True)
class Level:
    """The image or an overview. `lengths` are those of its packed tiles, row by row."""

    width: int
    height: int
    lengths: Sequence[int]


def packed_tile(image: Array, side: int) -> bytes:
    """An RGBA image of up to side×side pixels as it stands in the file, with leader and trailer."""
    height, width, _ = image.shape
    steps = np.empty((side, side, 4), np.uint8)
    steps[height:], steps[:, width:] = 0, 0
    steps[:height, 0] = image[:, 0]
    np.subtract(image[:, 1:], image[:, :-1], out=steps[:height, 1:width])
    data = deflated(steps.data)
    return b"".join([struct.pack("<I", len(data)), data, data[-_TRAILER:]])


def georeferencing(grid: Grid, crs_wkt: str) -> Tags:
    """The GeoTIFF tags that place the grid."""
    return (_crs_by_code(crs_wkt) or _crs_by_gdal(crs_wkt)) | {
        33550: (DOUBLE, (grid.pixel_width, grid.pixel_height, 0.0)),  # pixel scale
        33922: (DOUBLE, (0.0, 0.0, 0.0, grid.left, grid.top, 0.0)),  # tie point
    }


def _crs_by_code(crs_wkt: str) -> Tags | None:
    """For a plain EPSG CRS, which spares the import of GDAL."""
    crs = CRS(crs_wkt).to_json_dict()
    name, axes = crs.get("id", {}), crs.get("coordinate_system", {}).get("axis", ())
    kind = _MODEL_AND_KEY.get(crs["type"])
    if (
        not kind
        or len(axes) != 2
        or name.get("authority") != "EPSG"
        or name["code"] >= _USER_DEFINED
    ):
        return None
    # Version 1.1.0 with three keys: the model, that a pixel is an area, and the code.
    keys = (1, 1, 0, 3, 1024, 0, 1, kind[0], 1025, 0, 1, 1, kind[1], 0, 1, name["code"])
    return {34735: (SHORT, keys)}


def _crs_by_gdal(crs_wkt: str) -> Tags:
    """GDAL writes the CRS into a file of one pixel, from which it is copied."""
    import rasterio

    shape = {"width": 1, "height": 1, "count": 1, "dtype": "uint8"}
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), rasterio.MemoryFile() as sample:
        anywhere = rasterio.Affine.scale(2, -2)
        sample.open("GTiff", crs=crs_wkt, transform=anywhere, **shape).close()
        file = io.BytesIO(sample.read())
    written = ImageFileDirectory_v2(file.read(8))
    file.seek(written.next)
    written.load(file)
    return {tag: (kind, written[tag]) for tag, kind in _CRS_TAGS.items() if tag in written}


def header(levels: Sequence[Level], side: int, geo_tags: Tags) -> bytes:
    """All that comes before the first tile. `levels` start with the full image."""
    big = sum(sum(level.lengths) for level in levels) > _MOST_CLASSIC_BYTES
    # Its length does not depend on the offsets in it, so a first draft tells where the tiles start.
    return _header(levels, side, geo_tags, big, len(_header(levels, side, geo_tags, big, 0)))


def _header(levels: Sequence[Level], side: int, geo_tags: Tags, big: bool, start: int) -> bytes:
    magic, pointer = (b"II+\0\x08\0\0\0", "<Q") if big else (b"II*\0", "<I")
    count_bytes, entry_bytes = (8, 20) if big else (2, 12)
    first = magic + struct.pack(pointer, len(magic) * 2 + len(_GDAL_PREAMBLE))
    head = bytearray(first + _GDAL_PREAMBLE)
    for number, level in enumerate(levels):
        before = start + sum(sum(smaller.lengths) for smaller in levels[number + 1 :])
        offsets = tuple(accumulate(level.lengths[:-1], initial=before + _LEADER))
        tags = _image_tags(level, side) | {324: (LONG8 if big else LONG, offsets)}
        tags |= {254: (LONG, 1)} if number else geo_tags  # marks an overview
        directory = ImageFileDirectory_v2(first)
        for tag, (kind, value) in tags.items():
            directory.tagtype[tag] = kind
            directory[tag] = value
        link = len(head) + count_bytes + entry_bytes * len(tags)
        head += directory.tobytes(len(head))
        if number + 1 < len(levels):
            struct.pack_into(pointer, head, link, len(head))
    return bytes(head)


def _image_tags(level: Level, side: int) -> Tags:
    return {
        256: (LONG, level.width),
        257: (LONG, level.height),
        258: (SHORT, (8, 8, 8, 8)),  # bits per sample
        259: (SHORT, 8),  # deflate
        262: (SHORT, 2),  # RGB
        277: (SHORT, 4),  # samples per pixel
        284: (SHORT, 1),  # interleaved by pixel
        317: (SHORT, 2),  # each pixel less the one to its left
        322: (SHORT, side),
        323: (SHORT, side),
        325: (LONG, tuple(length - _LEADER - _TRAILER for length in level.lengths)),
        338: (SHORT, 2),  # straight alpha
    }

"""The registry of tile formats. Each one's encoder is `tiles/formats/NAME.py`."""

from typing import NamedTuple


class TileFormat(NamedTuple):
    extension: str
    media_type: str
    typical_bytes: int  # of a 256-pixel tile of a real scan
    opaque: bool = False


TILE_FORMATS = {
    "png": TileFormat("png", "image/png", 70_000),
    "webp": TileFormat("webp", "image/webp", 10_000),
    "jpeg": TileFormat("jpg", "image/jpeg", 14_000, opaque=True),
}
FORMAT_BY_EXTENSION = {kind.extension: name for name, kind in TILE_FORMATS.items()}

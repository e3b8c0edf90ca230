"""An RGB or RGBA image to the bytes of a file, in any of the tile formats."""

from dataclasses import dataclass
from importlib import import_module

from sheetwarp.arrays import Array


@dataclass(frozen=True)
class Encoder:
    format: str = "png"
    quality: int = 85
    compression: str = "fast"

    def __call__(self, image: Array) -> bytes:
        module = import_module(f"sheetwarp.tiles.formats.{self.format}")
        return module.encode(image, self.quality, self.compression == "small")

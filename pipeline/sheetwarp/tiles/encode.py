"""An RGB or RGBA image to the bytes of a file, in any of the tile formats."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module

from sheetwarp.arrays import Array


@dataclass(frozen=True)
class Encoder:
    format: str = "png"
    quality: int = 85
    compression: str = "fast"

    def __call__(self, image: Array) -> bytes:
        return self.several([image])[0]

    def several(self, images: Sequence[Array]) -> list[bytes]:
        """The same files as one by one, but threads wait less for the interpreter lock."""
        module = import_module(f"sheetwarp.tiles.formats.{self.format}")
        return module.encode(images, self.quality, self.compression == "small")

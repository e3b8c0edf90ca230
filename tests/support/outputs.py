"""Read an output folder back with other people's tile arithmetic and decoders."""

import hashlib
from dataclasses import dataclass

import mercantile
import numpy as np
from PIL import Image
from pyproj import Transformer


@dataclass
class Mosaic:
    """One zoom's tiles stitched together. `left` and `top` are in EPSG:3857."""

    image: np.ndarray
    left: float
    top: float
    pixel: float

    def pixels(self, crs, x, y):
        east, north = Transformer.from_crs(crs, 3857, always_xy=True).transform(x, y)
        return (east - self.left) / self.pixel, (self.top - north) / self.pixel

    def places(self, crs):
        """The x and y of every pixel's centre."""
        rows, columns = np.indices(self.image.shape[:2]) + 0.5
        east, north = self.left + columns * self.pixel, self.top - rows * self.pixel
        return Transformer.from_crs(3857, crs, always_xy=True).transform(east, north)


def read_tiles(out, zoom, scheme="xyz"):
    """RGBA arrays by their XYZ column and row."""
    tiles = {}
    for path in (out / "tiles" / str(zoom)).glob("*/*"):
        row = 2**zoom - 1 - int(path.stem) if scheme == "tms" else int(path.stem)
        tiles[int(path.parent.name), row] = np.asarray(Image.open(path).convert("RGBA"))
    return tiles


def mosaic(out, zoom, scheme="xyz", columns=None):
    tiles = read_tiles(out, zoom, scheme)
    tiles = {at: tile for at, tile in tiles.items() if columns is None or at[0] in columns}
    size = len(next(iter(tiles.values())))
    first, last = np.min(list(tiles), axis=0), np.max(list(tiles), axis=0)
    image = np.zeros((*((last - first + 1) * size)[::-1], 4), np.uint8)
    for at, tile in tiles.items():
        left, top = (at - first) * size
        image[top : top + size, left : left + size] = tile
    box = mercantile.xy_bounds(*first.tolist(), zoom)
    return Mosaic(image, box.left, box.top, (box.right - box.left) / size)


def digests(out, pattern="**/*"):
    """Of the published files, by their relative paths."""
    return {
        path.relative_to(out).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in out.glob(pattern)
        if path.is_file() and ".sheetwarp" not in path.parts
    }


def dark_centre(image, column, row, radius):
    """The centroid of what is darker than the paper near a place, in pixels."""
    left, top = int(column) - radius, int(row) - radius
    window = image[top : top + 2 * radius + 1, left : left + 2 * radius + 1, 1].astype(float)
    weights = window[0].mean() - window
    rows, columns = np.indices(weights.shape) + 0.5
    return np.array(
        [left + np.average(columns, None, weights), top + np.average(rows, None, weights)]
    )

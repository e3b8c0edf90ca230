"""A sheet as a Cloud Optimized GeoTIFF: lossless, with alpha and overviews."""

import errno
import math
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError
from rasterio.windows import Window

from sheetwarp.warp.grid import Grid
from sheetwarp.warp.images import with_alpha
from sheetwarp.warp.resampler import BLOCK, Resampler

_CACHE_BYTES = 96_000_000
_TILE = 512


class GeoTiff:
    """Blocks are drawn into a plain file in `scratch`, which `finish` then packs."""

    def __init__(self, scratch: Path, grid: Grid, size: tuple[int, int], crs_wkt: str) -> None:
        self._scratch, (self._width, self._height) = scratch, size
        self._lock = threading.Lock()
        self._draft = rasterio.open(
            scratch / "draft.tif",
            "w",
            driver="GTiff",
            width=self._width,
            height=self._height,
            count=4,
            dtype="uint8",
            crs=crs_wkt,
            transform=rasterio.Affine(
                grid.pixel_width, 0, grid.left, 0, -grid.pixel_height, grid.top
            ),
            photometric="RGB",
            alpha="NON-PREMULTIPLIED",
            tiled=True,
            blockxsize=_TILE,
            blockysize=_TILE,
            bigtiff="YES",
        )

    def tasks(self, resampler: Resampler) -> list[Callable[[], None]]:
        return [
            partial(self._draw, resampler, left, top)
            for top in range(0, self._height, BLOCK)
            for left in range(0, self._width, BLOCK)
        ]

    def finish(self, path: Path, threads: int) -> None:
        self.close()
        draft, packed = self._scratch / "draft.tif", self._scratch / "packed.tif"
        full_disk = OSError(errno.ENOSPC, "it could not be written whole", str(path))
        # GDAL does not always raise when the disk is full, so both files are checked.
        tiles = math.ceil(self._width / _TILE) * math.ceil(self._height / _TILE)
        if draft.stat().st_size < tiles * _TILE**2 * 4:
            raise full_disk
        try:
            with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, GDAL_PAM_ENABLED="NO"):
                rasterio.shutil.copy(
                    draft,
                    packed,
                    driver="COG",
                    compress="DEFLATE",
                    level=1,
                    predictor="YES",
                    blocksize=_TILE if max(self._width, self._height) > _TILE else _TILE // 4,
                    overview_resampling="AVERAGE",
                    bigtiff="IF_SAFER",
                    num_threads=threads,
                )
                with rasterio.open(packed) as written:
                    written.read(window=Window(self._width - 1, self._height - 1, 1, 1))
        except (RasterioError, CPLE_BaseError):
            raise full_disk from None
        path.parent.mkdir(exist_ok=True)
        packed.replace(path)

    def close(self) -> None:
        self._draft.close()

    def _draw(self, resampler: Resampler, left: int, top: int) -> None:
        box = (left, top, min(BLOCK, self._width - left), min(BLOCK, self._height - top))
        image = resampler.render(*box)
        if image is not None:
            bands = np.moveaxis(with_alpha(image), 2, 0)
            with self._lock:
                self._draft.write(bands, window=Window(*box))

"""Let GDAL, which knows their datums and projections, read the CRS of an Ozi or MapInfo file."""

import io
import secrets
from contextlib import suppress
from pathlib import Path

from sheetwarp.errors import SheetError
from sheetwarp.ingest.scans.rasters import gdal_errors, warnings_as

IMAGE = "blank.tif"


def crs_described_by(text: str, suffix: str) -> str | None:
    """WKT, or None if GDAL cannot tell. `text` must name no file but IMAGE."""
    import rasterio
    from PIL import Image

    blank = io.BytesIO()
    Image.new("L", (1, 1)).save(blank, "TIFF")
    folder = secrets.token_hex(8)
    with (
        suppress(SheetError),
        warnings_as("ignore"),
        rasterio.Env(),
        gdal_errors(Path(IMAGE)),
        rasterio.MemoryFile(blank.getvalue(), folder, IMAGE) as image,
        rasterio.MemoryFile(text.encode(), folder, IMAGE.replace(".tif", suffix)) as sidecar,
        sidecar.open(driver="MAP") if suffix == ".map" else image.open() as dataset,
    ):
        crs = dataset.crs or dataset.gcps[1]
        return crs.to_wkt() if crs and (crs.is_projected or crs.is_geographic) else None
    return None

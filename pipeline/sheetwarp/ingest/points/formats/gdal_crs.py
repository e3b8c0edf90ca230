"""Let GDAL, which knows their datums and projections, read the CRS of an Ozi or MapInfo file."""

import io
import secrets
import warnings

IMAGE = "blank.tif"


def crs_described_by(text: str, suffix: str) -> str | None:
    """WKT, or None if GDAL cannot tell. `text` must name no file but IMAGE."""
    import rasterio
    from PIL import Image
    from rasterio._err import CPLE_BaseError

    blank = io.BytesIO()
    Image.new("L", (1, 1)).save(blank, "TIFF")
    folder = secrets.token_hex(8)
    with (
        rasterio.Env(),
        warnings.catch_warnings(),
        rasterio.MemoryFile(blank.getvalue(), folder, IMAGE) as image,
        rasterio.MemoryFile(text.encode(), folder, IMAGE.replace(".tif", suffix)) as sidecar,
    ):
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        try:
            with sidecar.open(driver="MAP") if suffix == ".map" else image.open() as dataset:
                crs = dataset.crs or dataset.gcps[1]
        except (rasterio.errors.RasterioError, CPLE_BaseError, ValueError):
            return None
        return crs.to_wkt() if crs and (crs.is_projected or crs.is_geographic) else None

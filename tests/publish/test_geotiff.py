"""The GeoTIFF writer, read back by GDAL."""

import errno

import cv2
import numpy as np
import pytest
import rasterio
import shapely
from pyproj import CRS
from rio_cogeo import cog_validate

from sheetwarp.pixels import Pixels
from sheetwarp.publish import geotiff, geotiff_layout
from sheetwarp.warp.grid import Grid
from sheetwarp.warp.resampler import Resampler

GRID = Grid(720_000.25, 4_368_000.5, 0.25, 0.5)


def picture(width, height):
    coarse = np.random.default_rng(0).integers(0, 256, (height // 9 + 2, width // 9 + 2, 3), "u1")
    return cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC)


def written(folder, image, crs="EPSG:25830", order=1, outline=None):
    height, width, _ = image.shape
    outline = outline or shapely.box(0, 0, width, height)
    resampler = Resampler(Pixels.of(image), outline, outline, lambda at: at, 1)
    path = folder / f"sheet{order}.tif"
    writer = geotiff.GeoTiff(path, folder, GRID, (width, height), CRS(crs).to_wkt())
    for task in writer.tasks(resampler)[::order]:
        task()
    writer.finish()
    return path


def read(path, **options):
    with rasterio.open(path, **options) as raster:
        return np.moveaxis(raster.read(), 0, 2)


@pytest.mark.parametrize("big", [False, True], ids=["classic", "BigTIFF"])
@pytest.mark.parametrize("size", [(1, 1), (200, 90), (1024, 512), (2049, 1031), (3, 4100)])
def test_it_is_a_valid_cog_with_the_very_pixels(tmp_path, monkeypatch, size, big):
    if big:
        monkeypatch.setattr(geotiff_layout, "_MOST_CLASSIC_BYTES", 0)
    image = picture(*size)
    path = written(tmp_path, image)
    assert path.read_bytes()[2] == (43 if big else 42)
    assert cog_validate(path, strict=True, quiet=True) == (True, [], [])
    with rasterio.open(path) as raster:
        assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert raster.transform == rasterio.Affine(0.25, 0, 720_000.25, 0, -0.5, 4_368_000.5)
    np.testing.assert_array_equal(read(path), cv2.cvtColor(image, cv2.COLOR_RGB2RGBA))


@pytest.mark.parametrize("size", [(2049, 1031), (1500, 1200)])
def test_each_overview_is_the_average_of_the_ground_that_it_covers(tmp_path, size):
    path = written(tmp_path, picture(*size))
    larger = read(path)
    for level in range(3):
        overview = read(path, overview_level=level)
        exact = cv2.resize(larger.astype("f4"), overview.shape[1::-1], interpolation=cv2.INTER_AREA)
        # Halving that took no heed of an odd size would be out by 3 or more.
        assert np.abs(overview - exact).mean() < 0.4
        larger = overview


@pytest.mark.parametrize(
    "crs",
    [
        "EPSG:4326",
        "EPSG:2062",
        "EPSG:6557",
        "EPSG:4807",
        "EPSG:31469",
        "EPSG:4979",
        "EPSG:7405",
        "EPSG:900913",
        "ESRI:54009",
        "+proj=aeqd +lat_0=48.83 +lon_0=2.33 +ellps=GRS80 +towgs84=1,2,3 +type=crs",
    ],
)
def test_gdal_finds_the_crs_that_it_finds_in_its_own_file(tmp_path, crs):
    shape = {"width": 1, "height": 1, "count": 1, "dtype": "uint8"}
    place = {"crs": CRS(crs).to_wkt(), "transform": rasterio.Affine.scale(3, -3)}
    rasterio.open(tmp_path / "gdal.tif", "w", **shape, **place).close()
    with (
        rasterio.open(tmp_path / "gdal.tif") as theirs,
        rasterio.open(written(tmp_path, picture(9, 9), crs)) as ours,
    ):
        assert ours.crs.to_wkt() == theirs.crs.to_wkt()


def test_the_order_of_the_blocks_does_not_matter_and_empty_ones_are_clear(tmp_path):
    image, corner = picture(2300, 2100), shapely.Polygon([(0, 0), (1500, 0), (0, 1500)])
    first, second = (written(tmp_path, image, order=way, outline=corner) for way in (1, -1))
    assert first.read_bytes() == second.read_bytes()
    assert not read(first)[800:, 800:].any()


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EIO])
def test_a_failure_keeps_its_cause_and_names_the_geotiff(tmp_path, monkeypatch, number):
    def fail(*_):
        raise OSError(number, "the cause")

    monkeypatch.setattr(geotiff, "header", fail)
    with pytest.raises(OSError, match="the cause") as caught:
        written(tmp_path, picture(9, 9))
    assert (caught.value.errno, caught.value.filename) == (number, str(tmp_path / "sheet1.tif"))
    assert not (tmp_path / "sheet1.tif").exists()

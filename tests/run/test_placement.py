"""Marks drawn at known coordinates are found there again, by PROJ's and mercantile's reckoning."""

import numpy as np
import pytest
import rasterio
from PIL import Image, ImageOps
from pyproj import Transformer
from rasterio.warp import Resampling, reproject
from skimage.registration import phase_cross_correlation

from sheetwarp import read_saved_fit, run_config
from support.outputs import dark_centre, mosaic, read_tiles
from support.series import PAPER, cell, draw_sheet, read_points, write_config, write_points
from support.shared import shared

# The CRS, a frame in it, a scan pixel in its unit, and the zoom nearest to that pixel.
PLACES = {
    "metres": ("EPSG:25830", cell(0, 0, 200), 0.25, 19),
    "feet": ("EPSG:2263", [987000, 211000, 987600, 211600], 0.75, 19),
    "degrees": ("EPSG:4326", [30, -2, 30.008, -1.992], 1e-5, 17),
    "northing first": ("EPSG:31467", [3500000, 5400000, 3500200, 5400200], 0.25, 19),
}


def marked_sheet(folder, frame, pixel, blur=4, **shape):
    low, high = np.reshape(frame, (2, 2))
    shares = np.stack(np.meshgrid(*[np.linspace(0.15, 0.85, 4)] * 2), 2).reshape(-1, 2)
    marks = low + (high - low) * (shares + np.random.default_rng(3).uniform(-0.02, 0.02, (16, 2)))

    def paint(x, y):
        ink = sum(
            np.exp(-((x - a) ** 2 + (y - b) ** 2) / (2 * (blur * pixel) ** 2)) for a, b in marks
        )
        return np.multiply.outer(1 - 0.95 * ink, PAPER)

    return draw_sheet(folder, "plan", frame, pixel, paint=paint, **shape), marks


def rms_miss(image, columns, rows, radius):
    expected = np.column_stack([columns, rows])
    found = [dark_centre(image, *at, radius) for at in expected]
    return np.sqrt(np.mean(np.sum((found - expected) ** 2, axis=1)))


def tile_miss(out, zoom, crs, marks, scheme="xyz", radius=24):
    stitched = mosaic(out, zoom, scheme)
    return rms_miss(stitched.image, *stitched.pixels(crs, *marks.T), radius)


def test_a_mirrored_scan_lands_in_place_only_if_declared(tmp_path):
    crs, frame, pixel, top = PLACES["metres"]
    sheet, marks = marked_sheet(tmp_path, frame, pixel, turn=7)
    with Image.open(tmp_path / "plan.png") as scan:
        mirrored = ImageOps.mirror(scan)
    mirrored.save(tmp_path / "plan.png")
    rows = read_points(tmp_path / "plan.csv")
    rows[:, 0] = mirrored.width - rows[:, 0]
    write_points(tmp_path / "plan.csv", rows)
    assert "mirror image" in run_config(write_config(tmp_path, [sheet])).failed[0].error
    config = write_config(tmp_path, [sheet | {"mirrored": True}], tiles={"zoom": [top, top]})
    assert tile_miss(run_config(config).output, top, crs, marks) < 0.05


def test_a_scan_that_spills_to_disk_lands_in_place(tmp_path, monkeypatch):
    monkeypatch.setattr("sheetwarp.pixels.MAX_BYTES_IN_MEMORY", 0)
    crs, frame, pixel, top = PLACES["metres"]
    sheet, marks = marked_sheet(tmp_path, frame, pixel, turn=7, bend=5)
    out = run_config(write_config(tmp_path, [sheet], tiles={"zoom": [top, top]})).output
    assert tile_miss(out, top, crs, marks) < 0.05


@pytest.mark.parametrize("scheme", ["xyz", "tms"])
@pytest.mark.parametrize("place", PLACES)
def test_marks_in_tiles_and_geotiff(tmp_path, place, scheme):
    crs, frame, pixel, top = PLACES[place]
    sheet, marks = marked_sheet(tmp_path, frame, pixel, turn=7, bend=5)
    tiles = {"zoom": [top - 2, top], "scheme": scheme}
    target = crs if scheme == "xyz" else "EPSG:3857"
    geotiff = target == crs or target
    out = run_config(write_config(tmp_path, [sheet], crs=crs, tiles=tiles, geotiff=geotiff)).output
    for below in range(3):
        assert tile_miss(out, top - below, crs, marks, scheme, 28 >> below) < 0.05
    with rasterio.open(out / "sheets/plan.tif") as raster:
        assert raster.crs.to_string() == target
        places = Transformer.from_crs(crs, target, always_xy=True).transform(*marks.T)
        image = np.moveaxis(raster.read(), 0, 2)
        assert rms_miss(image, *(~raster.transform @ places), 20) < 0.05


@pytest.mark.parametrize(
    ("tiles", "radius"),
    [
        ({"zoom": [18, 18]}, 12),
        ({"zoom": [17, 17]}, 7),
        ({"zoom": [16, 16]}, 4),
        ({"zoom": [20, 20]}, 48),
        ({"zoom": [18, 18], "size": 512}, 24),
        ({"zoom": [19, 19], "resampling": "bilinear"}, 24),
        ({"zoom": [19, 19], "resampling": "lanczos"}, 24),
        ({"zoom": [19, 19], "compression": "small"}, 24),
    ],
    ids=str,
)
def test_marks_under_other_settings(tmp_path, tiles, radius):
    crs, frame, pixel, _ = PLACES["metres"]
    sheet, marks = marked_sheet(tmp_path, frame, pixel, turn=-40)
    out = run_config(write_config(tmp_path, [sheet], tiles=tiles)).output
    assert tile_miss(out, tiles["zoom"][0], crs, marks, radius=radius) < 0.05


def test_marks_through_a_local_grid(tmp_path):
    def national(x, y):
        return 726000 + 0.9996 * x - 0.03 * y, 4372000 + 0.029 * x + 1.0002 * y

    sheet, marks = marked_sheet(tmp_path, [0, 0, 200, 200], 0.25, bend=3)
    local = np.random.default_rng(1).uniform(-500, 700, (8, 2))
    write_points(tmp_path / "network.csv", [(*at, *national(*at)) for at in local])
    config = write_config(tmp_path, [sheet], local_to_crs={"control": "network.csv"})
    result = run_config(config)
    assert result.zooms[1] == 19
    assert tile_miss(result.output, 19, "EPSG:25830", np.column_stack(national(*marks.T))) < 0.05

    saved = read_saved_fit(result.output / "sheets/plan.fit.json").chain
    pixels = np.random.default_rng(2).uniform(0, 850, (200, 2))
    assert np.abs(saved.inverse(saved(pixels)) - pixels).max() < 0.001


@pytest.mark.parametrize("zoom", [16, 17, 18])
def test_fine_hatching_does_not_alias_at_a_coarse_top_zoom(tmp_path, zoom):
    def hatching(x, _):
        return 128 + 100 * np.sin(2 * np.pi * x / 0.26)[..., None]

    sheet = draw_sheet(tmp_path, "hatched", cell(0, 0), 0.1, paint=hatching)
    out = run_config(write_config(tmp_path, [sheet], tiles={"zoom": [zoom, zoom]})).output
    stitched = mosaic(out, zoom)
    x, y = stitched.places("EPSG:25830")
    inside = (np.abs(x - 726050) < 45) & (np.abs(y - 4372050) < 45)
    # Point samples would keep the hatching's own deviation of 71.
    assert stitched.image[inside, 0].std() < 10


@pytest.mark.parametrize(
    ("crs", "frame", "pixel"),
    [
        ("EPSG:4326", [179.99, -17, 180.01, -16.98], 4e-5),
        ("EPSG:32760", [818500, 8118500, 820500, 8120500], 4),
    ],
)
def test_a_sheet_across_the_antimeridian_is_on_both_sides(tmp_path, crs, frame, pixel):
    sheet, marks = marked_sheet(tmp_path, frame, pixel, blur=2)
    result = run_config(write_config(tmp_path, [sheet], crs=crs, geotiff=True))
    zoom, out = result.zooms[1], result.output
    assert zoom == 15
    assert len(read_tiles(out, zoom)) <= 12
    longitudes = Transformer.from_crs(crs, 4326, always_xy=True).transform(*marks.T)[0] % 360
    for columns, side in (
        (range(9), longitudes > 180.001),
        (range(9, 2**zoom), longitudes < 179.999),
    ):
        stitched = mosaic(out, zoom, columns=columns)
        assert side.sum() >= 4
        assert rms_miss(stitched.image, *stitched.pixels(crs, *marks[side].T), 12) < 0.05


def test_sanborn_lands_on_its_reference_warp(tmp_path):
    folder = shared("scans/sanborn-alexandria")
    sheet = {"scan": str(folder / "alexandria-1892.jpg"), "control": str(folder / "control.csv")}
    config = write_config(tmp_path, [sheet], crs="EPSG:4326", tiles={"zoom": [20, 20]})
    stitched = mosaic(run_config(config).output, 20)
    ours, theirs = stitched.image[..., 1], np.zeros(stitched.image.shape[:2], np.uint8)
    grid = rasterio.Affine(stitched.pixel, 0, stitched.left, 0, -stitched.pixel, stitched.top)
    with rasterio.open(folder / "reference-3857.tif") as reference:
        ratio = stitched.pixel / reference.res[0]
        reproject(
            rasterio.band(reference, 2),
            theirs,
            dst_transform=grid,
            dst_crs="EPSG:3857",
            resampling=Resampling.cubic,
        )
    shifts, taper = [], np.outer(np.hanning(256), np.hanning(256))
    for top in range(0, len(ours) - 256, 256):
        for left in range(0, ours.shape[1] - 256, 256):
            part = np.s_[top : top + 256, left : left + 256]
            if stitched.image[part][..., 3].all() and theirs[part].std() > 20:
                pair = [(image[part] - image[part].mean()) * taper for image in (ours, theirs)]
                shifts.append(
                    phase_cross_correlation(*pair, upsample_factor=100, normalization=None)[0]
                )
    assert len(shifts) >= 9
    assert np.linalg.norm(shifts, axis=1).max() * max(ratio, 1) < 0.25

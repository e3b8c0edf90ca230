import cv2
import numpy as np
import pytest
import rasterio
from PIL import Image

from sheetwarp.ingest.scans.read import decode_bands, open_scan

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


def decoded(path, **options):
    return np.concatenate(list(decode_bands(open_scan(path, **options))))


def write_tiff(path, image, palette=None, **options):
    bands = np.atleast_3d(image).transpose(2, 0, 1)
    with rasterio.open(path, "w", "GTiff", *bands.shape[::-1], dtype=image.dtype, **options) as out:
        out.write(bands)
        if palette:
            out.write_colormap(1, palette)
    return path


@pytest.mark.parametrize(
    ("kind", "scale", "nodata"),
    [
        ("uint8", 1, 0),
        ("uint8", 1, 255),
        ("uint16", 4095 / 255, 65535),
        ("float32", 1, np.nan),
        ("float32", 1, -3.4e38),
        ("int16", 1, -9999),
    ],
)
def test_nodata_is_transparent_only_where_all_bands_have_it(tmp_path, kind, scale, nodata):
    shown = np.full((20, 30, 3), (240, 230, 200))
    shown[5] = (255, 0, 0)
    stored = np.round(shown * scale).astype(kind)
    stored[:, :10] = nodata
    image = decoded(write_tiff(tmp_path / "a.tif", stored, nodata=nodata))
    assert (image[:, :10, 3] == 0).all() and (image[:, 10:, 3] == 255).all()
    assert (image[:, 10:, :3] == shown[:, 10:]).all()


def test_a_palettes_nodata_is_an_index_and_not_a_colour(tmp_path):
    indexes = np.tile(np.uint8([0, 1, 2]), (4, 1))
    palette = {0: (240, 230, 200), 1: (0, 0, 0), 2: (0, 0, 0)}
    image = decoded(write_tiff(tmp_path / "a.tif", indexes, palette, nodata=2))
    assert image[0].tolist() == [[240, 230, 200, 255], [0, 0, 0, 255], [0, 0, 0, 0]]


def test_a_bitonal_scan_keeps_its_ink(tmp_path):
    path = write_tiff(tmp_path / "a.tif", np.eye(8, dtype=np.uint8), nbits=1, nodata=0)
    assert decoded(path).shape[2] == 3
    assert "nodata value is ignored" in open_scan(path).notices[0]


@pytest.mark.parametrize(
    ("name", "border", "paper"),
    [
        ("a.png", 255, (250, 250, 244)),
        ("a.png", 0, (240, 230, 200)),
        ("a.jpg", 255, (225, 215, 170)),
        ("a.jpg", 0, (240, 230, 200)),
    ],
)
def test_a_border_goes_and_its_colour_stays_inside_the_map(tmp_path, name, border, paper):
    sheet = np.zeros((400, 600), np.uint8)
    cv2.fillPoly(sheet, [np.int32([(40, 0), (599, 45), (560, 399), (300, 340), (0, 360)])], 1)
    image = np.where(sheet[..., None], paper, border).astype(np.uint8)
    image[150:200, 200:300] = border  # a lake
    image[100:102] = border  # a line that runs into the border
    Image.fromarray(image).save(tmp_path / name, quality=85)
    alpha = decoded(tmp_path / name, transparent=(border,) * 3)[..., 3]
    depth = cv2.distanceTransform(sheet, cv2.DIST_L2, 3)
    assert (alpha[depth > 20] == 255).all()
    bleed = 2 if name == "a.jpg" else 0  # JPEG stores colour at half the resolution
    assert (alpha[cv2.distanceTransform(1 - sheet, cv2.DIST_L2, 3) > bleed] == 0).all()
    assert (alpha[(depth > 1) & (image != border).any(axis=2)] == 255).all()


def test_a_scan_without_that_border_stays_whole(tmp_path):
    Image.new("RGB", (60, 40), (240, 230, 200)).save(tmp_path / "a.png")
    assert (decoded(tmp_path / "a.png", transparent=(255, 255, 255))[..., 3] == 255).all()

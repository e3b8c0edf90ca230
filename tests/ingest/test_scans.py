import errno
import os
import struct
import subprocess
import sys
from unittest.mock import Mock

import numpy as np
import pytest
import rasterio
from PIL import Image, ImageCms
from simplejpeg import encode_jpeg

from sheetwarp import run_config
from sheetwarp.errors import SheetError
from sheetwarp.ingest.scans import plain as plain_scans
from sheetwarp.ingest.scans import read as scans
from sheetwarp.ingest.scans.read import decode_bands, open_scan, read_pixels

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

ROWS, COLUMNS = np.indices((96, 128))
RGB = np.dstack([2 * COLUMNS, 255 - 2 * ROWS, ROWS + COLUMNS]).astype(np.uint8)
GREY = np.dstack([RGB[..., 0]] * 3)
INK = (ROWS // 8 + COLUMNS // 24) % 3 == 0
BITONAL = np.dstack([np.where(INK, 0, 255)] * 3).astype(np.uint8)
RGBA = np.dstack([RGB, np.where(INK, 128, 255)]).astype(np.uint8)
PALETTE = Image.fromarray(RGB).quantize(64)
NOISE = np.random.default_rng(0).integers(0, 256, (300, 400, 3), np.uint8)


def pillow(image, **options):
    image = Image.fromarray(image) if isinstance(image, np.ndarray) else image
    return lambda path: image.save(path, **options)


def gdal(samples, driver="GTiff", **options):
    bands = np.atleast_3d(samples).transpose(2, 0, 1)
    count, height, width = bands.shape

    def write(path):
        with rasterio.open(
            path, "w", driver, width, height, count, dtype=bands.dtype, **options
        ) as dataset:
            dataset.write(bands)

    return write


def deep(bits):
    return np.round(RGB * ((2**bits - 1) / 255)).astype(np.uint16)


def decoded(path):
    return np.concatenate(list(decode_bands(open_scan(path))))


CMYK = Image.fromarray(RGB).convert("CMYK")
YCCK = encode_jpeg(255 - np.array(CMYK), 95, "CMYK")  # as Photoshop saves it
FAX = {"nbits": 1, "compress": "ccittfax4"}
# How it is written, its plain twin, and the loss of its encoding in levels.
KINDS = {
    "strips.tif": (gdal(RGB, compress="lzw"), RGB, 0),
    "planes.tif": (gdal(RGB, interleave="band", compress="deflate"), RGB, 0),
    "big.tif": (gdal(RGB, bigtiff="yes", tiled=True, blockxsize=32, blockysize=32), RGB, 0),
    "big-endian.tif": (gdal(deep(16), bigtiff="yes", endianness="big"), RGB, 0),
    "jpeg.tif": (gdal(RGB, compress="jpeg", photometric="ycbcr", jpeg_quality=95), RGB, 6),
    "black-is-0.tif": (gdal((~INK).astype(np.uint8), photometric="minisblack", **FAX), BITONAL, 0),
    "white-is-0.tif": (gdal(INK.astype(np.uint8), photometric="miniswhite", **FAX), BITONAL, 0),
    "grey-white-is-0.tif": (gdal(255 - GREY[..., 0], photometric="miniswhite"), GREY, 0),
    "deep-white-is-0.tif": (gdal(65535 - deep(16)[..., 0], photometric="miniswhite"), GREY, 0),
    "1-bit.png": (pillow(~INK), BITONAL, 0),
    "grey.png": (pillow(GREY[..., 0]), GREY, 0),
    "grey.jpg": (pillow(GREY[..., 0], quality=95), GREY, 2),
    "grey-alpha.png": (pillow(RGBA[..., [0, 3]]), RGBA[..., [0, 0, 0, 3]], 0),
    "palette.png": (pillow(PALETTE), np.array(PALETTE.convert("RGB")), 0),
    "palette.tif": (pillow(PALETTE), np.array(PALETTE.convert("RGB")), 0),
    "palette.gif": (pillow(PALETTE), np.array(PALETTE.convert("RGB")), 0),
    "alpha.png": (pillow(RGBA), RGBA, 0),
    "alpha.tif": (pillow(RGBA), RGBA, 0),
    "cmyk.tif": (pillow(CMYK), RGB, 0),
    "cmyk.jpg": (pillow(CMYK, quality=95), RGB, 4),
    "ycck.jpg": (lambda path: path.write_bytes(YCCK), RGB, 4),
    "16-bit.png": (gdal(deep(16), "PNG"), RGB, 0),
    "12-in-16.tif": (gdal(deep(12), photometric="rgb"), RGB, 0),
    "12-bit.tif": (gdal(deep(12), nbits=12), RGB, 0),
    "32-bit.tif": (gdal(RGB * np.uint32(0x01010101)), RGB, 0),
    "float.tif": (gdal((RGB / 255).astype(np.float32)), RGB, 0),
    "plain.png": (pillow(RGB), RGB, 0),
    "plain.bmp": (pillow(RGB), RGB, 0),
    "plain.jpg": (pillow(RGB, quality=95), RGB, 6),
    "progressive.jpg": (pillow(RGB, quality=95, progressive=True), RGB, 6),
    "lossless.jp2": (pillow(RGB), RGB, 0),
    "lossless.webp": (pillow(RGB, lossless=True), RGB, 0),
    "misnamed.tif": (pillow(RGB, format="PNG"), RGB, 0),
}


@pytest.fixture(params=["whole", "streamed"])
def route(request, monkeypatch):
    """Small scans stand in for large ones, which are decoded band by band."""
    if request.param == "streamed":
        monkeypatch.setattr(plain_scans, "MAX_PLAIN_PIXELS", 0)
        monkeypatch.setattr(scans, "_BAND_BYTES", 10_000)


@pytest.mark.parametrize("name", KINDS)
def test_each_kind_looks_like_its_plain_twin(tmp_path, name, route):
    write, twin, loss = KINDS[name]
    write(tmp_path / name)
    assert open_scan(tmp_path / name).notices == ()
    image = decoded(tmp_path / name)
    assert (image.shape, image.dtype) == (twin.shape, np.uint8)
    assert np.abs(image.astype(int) - twin).max() <= loss


def tiles_of(folder, name, write):
    folder.mkdir()
    write(folder / name)
    corners = "0 0 700000 4300000\n128 0 700128 4300010\n0 96 700008 4299904"
    (folder / "points.txt").write_text(corners)
    (folder / "map.yaml").write_text(
        "crs: 25830\ngeotiff: false\ntiles: {zoom: [16, 17], resampling: bilinear}\n"
        f"sheets: [{{scan: {name}, control: points.txt}}]"
    )
    output = run_config(folder / "map.yaml", workers=1).output
    files = sorted((output / "tiles").rglob("*.png"))
    return {f.relative_to(output): np.array(Image.open(f).convert("RGBA"), int) for f in files}


@pytest.mark.parametrize("name", KINDS)
def test_each_kind_gives_the_tiles_of_its_plain_twin(tmp_path, name):
    write, twin, loss = KINDS[name]
    tiles = tiles_of(tmp_path / "kind", name, write)
    expected = tiles_of(tmp_path / "twin", "twin.png", pillow(twin))
    assert tiles.keys() == expected.keys()
    assert max(np.abs(tiles[tile] - expected[tile]).max() for tile in tiles) <= loss


@pytest.mark.parametrize("name", KINDS)
def test_a_truncated_scan_fails(tmp_path, name, route):
    path = tmp_path / name
    KINDS[name][0](path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 4 // 5])
    with pytest.raises(SheetError, match=name):
        decoded(path)


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.tif"])
def test_truncation_shows_before_any_decoding(tmp_path, name):
    path = tmp_path / name
    pillow(NOISE)(path)
    path.write_bytes(path.read_bytes()[:-5000])
    with pytest.raises(SheetError, match="cut short"):
        open_scan(path)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.jpg", pillow(NOISE)),
        ("a.png", pillow(NOISE)),
        ("deflate.tif", gdal(NOISE // 16, compress="deflate")),
        ("jpeg.tif", gdal(NOISE, compress="jpeg")),
    ],
)
def test_a_hole_in_the_data_fails(tmp_path, name, write, route):
    write(path := tmp_path / name)
    data = path.read_bytes()
    middle = len(data) // 2
    path.write_bytes(data[:middle] + b"\xff\xd0" * 500 + data[middle + 1000 :])
    with pytest.raises(SheetError, match="damaged"):
        decoded(path)


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data[:-2] + bytes(40) + data[-2:],
        lambda data: data + b"a scanner's trailer",
        lambda data: data.replace(b"JFIF\0\1", b"JFIF\0\3"),
        lambda data: data.replace(b"\xff\xdb", b"\0\0\xff\xdb", 1),
    ],
    ids=["padding", "trailer", "revision", "stray bytes"],
)
def test_harmless_jpeg_quirks_pass(tmp_path, change, route):
    pillow(RGB)(path := tmp_path / "a.jpg")
    sound = np.array(Image.open(path), int)
    path.write_bytes(change(path.read_bytes()))
    assert np.abs(decoded(path) - sound).max() <= 6  # decoders upsample the colour differently


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
def test_a_colour_profile_is_applied(tmp_path, name, route):
    # sRGB with its red and blue primaries exchanged.
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    profile = profile.replace(b"rXYZ", b"....").replace(b"bXYZ", b"rXYZ").replace(b"....", b"bXYZ")
    pillow(RGB[..., ::-1].copy(), icc_profile=profile)(tmp_path / name)
    assert np.abs(decoded(tmp_path / name).astype(int) - RGB).max() <= 2


def test_an_orientation_tag_turns_nothing_and_gets_a_notice(tmp_path):
    exif = Image.Exif()
    exif[274] = 6
    pillow(RGB, exif=exif, dpi=(400, 400), quality=95)(path := tmp_path / "a.jpg")
    scan = open_scan(path)
    assert (scan.width, scan.height, scan.dpi) == (128, 96, (400, 400))
    assert "orientation" in scan.notices[0]
    assert np.abs(read_pixels(scan).window(0, 0, 128, 96).astype(int) - RGB).max() <= 6


def test_old_georeferencing_gets_a_notice(tmp_path):
    gdal(RGB, transform=rasterio.Affine(2, 0, 100, 0, -2, 900))(tmp_path / "a.tif")
    pillow(RGB)(tmp_path / "b.jpg")
    assert open_scan(tmp_path / "b.jpg").notices == ()
    (tmp_path / "b.jgw").write_text("1\n0\n0\n-1\n5\n5\n")
    for name in ("a.tif", "b.jpg"):
        assert "georeferencing" in open_scan(tmp_path / name).notices[0]
    assert open_scan(tmp_path / "b.jpg", control=tmp_path / "b.jgw").notices == ()


def test_a_strip_longer_than_32767_pixels(tmp_path, route):
    strip = np.tile(NOISE[:4], (1, 100, 1))
    pillow(strip)(tmp_path / "a.png")
    assert np.array_equal(decoded(tmp_path / "a.png"), strip)


def test_too_many_pixels(tmp_path):
    options = {"dtype": "uint8", "sparse_ok": True, "tiled": True, "blockxsize": 4096}
    rasterio.open(tmp_path / "a.tif", "w", "GTiff", 200_000, 60_000, 1, **options).close()
    with pytest.raises(SheetError, match="200,000 × 60,000 pixels is over the limit"):
        open_scan(tmp_path / "a.tif")


def test_what_is_no_scan(tmp_path):
    pillow(RGB)(tmp_path / "sheet-1.png")
    with pytest.raises(SheetError, match=r"no such file. Did you mean `sheet-1\.png`"):
        open_scan(tmp_path / "Sheet-1.PNG.")
    with pytest.raises(SheetError, match="folder"):
        open_scan(tmp_path)
    # A VRT can name any file or address, so none is opened, whatever it is called.
    (tmp_path / "a.tif").write_text('<VRTDataset rasterXSize="9" rasterYSize="9"></VRTDataset>')
    with pytest.raises(SheetError, match="not a TIFF"):
        open_scan(tmp_path / "a.tif")


@pytest.mark.parametrize("name", ["a.jpg", "a.png"])
def test_a_plain_scan_is_read_without_gdal(tmp_path, name):
    pillow(RGB)(tmp_path / name)
    script = (
        "import sys, pathlib; from sheetwarp.ingest.scans.read import *;"
        "read_pixels(open_scan(pathlib.Path(sys.argv[1]))); print('rasterio' in sys.modules)"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script, tmp_path / name]).strip() == b"False"
    )


def run_length_bmp(indexes, palette, bits, rng):
    """Runs and literal stretches of random lengths."""
    data = bytearray()
    for row in indexes[::-1].tolist():
        while row:
            count = min(int(rng.integers(3, 256)), len(row))
            if count >= 3 and len(set(row[:count])) > 1:
                part = row[:count] + [0] * (count % 2 if bits == 4 else 0)
                packed = bytes(
                    part if bits == 8 else np.reshape(part, (-1, 2)).dot([16, 1]).tolist()
                )
                data += bytes([0, count]) + packed + bytes(len(packed) % 2)
            else:
                count = count if count >= 3 else 1
                data += bytes([count, row[0] * (1 if bits == 8 else 17)])
            row = row[count:]
        data += b"\0\0"
    data[-1] = 1
    colours = np.pad(palette[:, ::-1], ((0, 0), (0, 1))).tobytes()
    start, (height, width) = 54 + len(colours), indexes.shape
    about = (40, width, height, 1, bits, 1 if bits == 8 else 2, len(data), 0, 0, len(palette), 0)
    return struct.pack("<2sI4xII2i2H6I", b"BM", start + len(data), start, *about) + colours + data


@pytest.mark.parametrize("bits", [4, 8])
@pytest.mark.parametrize("seed", range(3))
def test_run_length_bmp(tmp_path, bits, seed):
    rng = np.random.default_rng(seed)
    palette = rng.integers(0, 256, (16, 3), np.uint8)
    indexes = np.zeros((150, 901 + seed), int)
    indexes[::10] = rng.integers(0, 16, indexes[::10].shape)
    (path := tmp_path / "a.bmp").write_bytes(data := run_length_bmp(indexes, palette, bits, rng))
    assert (decoded(path) == palette[indexes]).all()
    path.write_bytes(data[:-300])
    with pytest.raises(SheetError, match="cut short"):
        decoded(path)


@pytest.mark.parametrize(
    ("failure", "raised"),
    [
        (MemoryError(), MemoryError),
        (ValueError("Insufficient memory (case 4)"), MemoryError),
        (OSError("out of memory when reading image file"), MemoryError),
        (OSError(errno.EIO, os.strerror(errno.EIO)), OSError),
        (OSError("broken data stream"), SheetError),
    ],
)
def test_a_failure_of_the_machine_is_no_damaged_image(tmp_path, monkeypatch, failure, raised):
    Image.fromarray(RGB).save(path := tmp_path / "out of memory.png")
    monkeypatch.setattr(plain_scans, "_decode_png", Mock(side_effect=failure))
    with pytest.raises(raised):
        decoded(path)


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space as Linux does")
def test_gdal_running_out_of_memory_is_no_damaged_image(tmp_path):
    Image.new("L", (9500, 9500)).save(path := tmp_path / "a.jpg", progressive=True)
    script = """if True:
        import pathlib, resource, sys, psutil
        from sheetwarp.ingest.scans.read import decode_bands, open_scan
        scan = open_scan(pathlib.Path(sys.argv[1]))
        room = psutil.Process().memory_info().vms + 120_000_000
        resource.setrlimit(resource.RLIMIT_AS, (room, room))
        next(decode_bands(scan))
    """
    done = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)
    assert done.stderr.splitlines()[-1].startswith("MemoryError")

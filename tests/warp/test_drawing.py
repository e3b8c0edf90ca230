"""The lattice, masks, encoders and tile covers against plain per-pixel reckoning."""

import io

import cv2
import mercantile
import numpy as np
import pytest
import shapely
from PIL import Image

from sheetwarp import pixels as pixels_module
from sheetwarp.pixels import Pixels
from sheetwarp.tiles.cover import cover
from sheetwarp.tiles.encode import Encoder
from sheetwarp.tiles.ids import zxy
from sheetwarp.warp.images import halved
from sheetwarp.warp.lattice import interpolate, sample_lattice
from sheetwarp.warp.mask import Mask
from sheetwarp.warp.resampler import Resampler
from sheetwarp.warp.tuning import tuned_for_drawing

seeds = pytest.mark.parametrize("seed", range(12))


def centres(left, top, width, height):
    return np.stack(np.meshgrid(left + np.arange(width), top + np.arange(height)), 2) + 0.5


def star(rng, centre, radius):
    angles = np.linspace(0, 2 * np.pi, 9, endpoint=False) + rng.uniform(0, 0.6, 9)
    spokes = np.column_stack([np.cos(angles), np.sin(angles)]) * rng.uniform(0.3, 1, (9, 1))
    return shapely.Polygon(centre + radius * spokes)


def waves(rng):
    height, length = 10 ** rng.uniform(-1, 1), 10 ** rng.uniform(1.7, 3)
    return lambda at: 0.9 * at + 20 + height * np.sin(at[:, ::-1] / length)


@seeds
def test_the_lattice_keeps_its_error_bound(seed):
    rng = np.random.default_rng(seed)
    mapping, box = waves(rng), rng.integers(1, 400, 4).tolist()
    nodes, step = sample_lattice(mapping, *box, 0.02)
    dense = np.dstack([interpolate(nodes[..., k], step, *box[2:]) for k in (0, 1)])
    assert np.abs(dense.reshape(-1, 2) - mapping(centres(*box).reshape(-1, 2))).max() <= 0.02


@seeds
def test_a_mask_holds_the_pixels_whose_centres_are_inside(seed):
    rng = np.random.default_rng(seed)
    shape = star(rng, [50, 40], 80) - star(rng, [50, 40], 15)
    places = centres(7, -3, 90, 70)
    inside = shapely.contains_xy(shape, places[..., 0], places[..., 1])
    np.testing.assert_array_equal(Mask(shape).within(7, -3, 90, 70) > 0, inside)


@pytest.mark.parametrize("in_memory", [True, False])
def test_blocks_drawn_apart_equal_one_exact_render(monkeypatch, in_memory):
    if not in_memory:
        monkeypatch.setattr(pixels_module, "MAX_BYTES_IN_MEMORY", 0)
    rng = np.random.default_rng(0)
    scan, mapping = rng.integers(60, 200, (700, 700, 3), np.uint8), waves(rng)
    whole = shapely.box(0, 0, 700, 700)
    resampler = Resampler(Pixels.of(scan), whole, whole, mapping, 0.9, "bilinear")
    rows = [[resampler.render(x, y, 300, 200) for x in (0, 300)] for y in (0, 200, 400)]
    at = mapping(centres(0, 0, 600, 600).reshape(-1, 2)).reshape(600, 600, 2) - 0.5
    exact = cv2.remap(scan, at.astype(np.float32), None, cv2.INTER_LINEAR)
    assert cv2.absdiff(np.vstack([np.hstack(row) for row in rows]), exact).max() <= 3


def test_a_strip_longer_than_opencv_takes():
    scan = np.random.default_rng(0).integers(0, 256, (40, 40_000, 3), np.uint8)
    whole = shapely.box(0, 0, 40_000, 40)
    drawn = Resampler(Pixels.of(scan), whole, whole, lambda at: at, 1).render(0, 0, 40_000, 40)
    np.testing.assert_array_equal(drawn[..., :3], scan)


@seeds
def test_halving_weighs_colours_by_their_alpha(seed):
    rng = np.random.default_rng(seed)
    image = rng.integers(0, 256, (16, 24, 4), np.uint8)
    image[..., 3] = rng.choice([0, 90, 255], (16, 24))
    image[image[..., 3] == 0] = 0
    alpha = image[..., 3:].astype(float)
    colour, weight = (
        part.reshape(8, 2, 12, 2, -1).sum((1, 3)) for part in (image[..., :3] * alpha, alpha)
    )
    expected = np.dstack([colour / np.maximum(weight, 1), weight / 4])
    assert np.abs(halved(image) - expected).max() < 1


@pytest.mark.parametrize("compression", ["fast", "small"])
@pytest.mark.parametrize("channels", [3, 4])
def test_png_is_lossless(compression, channels):
    image = np.random.default_rng(0).integers(0, 256, (300, 300, channels), np.uint8)[9:265, 5:261]
    data = Encoder("png", compression=compression)(image)
    Image.open(io.BytesIO(data)).verify()
    np.testing.assert_array_equal(Image.open(io.BytesIO(data)), image)


@seeds
def test_a_cover_is_the_tiles_that_mercantile_finds_under_the_outline(seed):
    rng = np.random.default_rng(seed)
    shape = star(rng, rng.uniform(-1.5e7, 1.5e7, 2), 30_000)
    corners = (*mercantile.lnglat(*shape.bounds[:2]), *mercantile.lnglat(*shape.bounds[2:]))
    boxes = {
        (tile.z, tile.x, tile.y): shapely.box(*mercantile.xy_bounds(tile))
        for tile in mercantile.tiles(*corners, [10, 11, 12])
    }
    ours, pixel = set(map(zxy, cover(shape, (10, 12), 256).tolist())), 38.3
    assert ours <= {tile for tile, box in boxes.items() if box.intersects(shape)}
    assert ours >= {tile for tile, box in boxes.items() if box.buffer(-pixel).intersects(shape)}


def test_opencv_gets_its_threads_back_after_drawing():
    before = cv2.getNumThreads()
    cv2.setNumThreads(3)
    with tuned_for_drawing():
        with tuned_for_drawing():
            pass
        assert cv2.getNumThreads() == 1
    assert cv2.getNumThreads() == 3
    cv2.setNumThreads(before)

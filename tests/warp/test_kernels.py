"""The cubic kernel against SciPy's exact spline, and PNG's filter against its specification."""

import io

import cv2
import numpy as np
import pytest
import shapely
from isal import igzip_lib
from PIL import Image
from scipy.ndimage import map_coordinates

from sheetwarp.pixels import Pixels
from sheetwarp.tiles.encode import Encoder
from sheetwarp.tiles.formats.png import _paeth_filtered
from sheetwarp.warp.lattice import affines_through, sample_lattice, squares_of
from sheetwarp.warp.resampler import Resampler
from support.shared import shared


def noise():
    return np.random.default_rng(0).integers(0, 256, (500, 500, 3), np.uint8)


def black_lines():
    image = np.full((500, 500, 3), 255, np.uint8)
    for ends in np.random.default_rng(0).integers(0, 500, (200, 2, 2)).tolist():
        cv2.line(image, *ends, (0, 0, 0))
    return image


def real_scan():
    return cv2.imread(str(shared("scans/series/usgs-sfn-1993.jpg")))[2400:2900, 1300:1800]


@pytest.mark.parametrize("scan", [noise, black_lines, real_scan])
@pytest.mark.parametrize(("ratio", "degrees"), [(0.3, 0.4), (0.8, 30), (1, 0.4), (1.15, 3)])
@pytest.mark.parametrize("wave", [0, 2])  # no square of a wavy mapping is affine
def test_cubic_is_nearer_the_exact_spline_than_cubic_convolution(scan, ratio, degrees, wave):
    image, whole = scan(), shapely.box(0, 0, 500, 500)
    turn = cv2.getRotationMatrix2D((0, 0), degrees, ratio)[:, :2]

    def to_scan(places):
        return (places - 150) @ turn + 250 + wave * np.sin(places[..., ::-1] / 60)

    resampler = Resampler(Pixels.of(image), whole, whole, to_scan, ratio)
    drawn = resampler.render(0, 0, 300, 300)
    at = to_scan(np.dstack(np.mgrid[:300, :300][::-1]) + 0.5) - 0.5
    channels = [map_coordinates(part, at.T[::-1], float).T for part in cv2.split(image)]
    exact = np.dstack(channels).clip(0, 255)
    convolved = cv2.remap(image, at.astype(np.float32), None, cv2.INTER_CUBIC)
    assert np.std(drawn - exact) < np.std(convolved - exact)
    # The squares in which it is drawn leave no seams: they fall elsewhere in this box.
    # It starts on a node of a wavy mapping's lattice, so that the places are the same.
    x, y = (128, 64) if wave else (99, 77)
    assert cv2.absdiff(resampler.render(x, y, 300 - x, 300 - y), drawn[y:, x:]).max() <= 1


@pytest.mark.parametrize("seed", range(20))
def test_a_square_is_warped_by_a_matrix_only_where_that_is_true(seed):
    rng = np.random.default_rng(seed)
    bend, (width, height) = 10 ** rng.uniform(-8, -5), rng.integers(1, 700, 2).tolist()
    turn = cv2.getRotationMatrix2D((0, 0), rng.uniform(0, 360), rng.uniform(0.3, 1.2))[:, :2]

    def mapping(at):
        return at @ turn + bend * (at**2 + at[..., ::-1] * at)

    nodes, step = sample_lattice(mapping, 0, 0, width, height, 0.02)
    matrices, affine = affines_through(squares_of(nodes, step, width, height, 256), step, 0.01)
    assert affine.all() or bend > 2e-7
    exact = mapping(np.dstack(np.mgrid[:height, :width][::-1]) + 0.5)
    for row, column in np.argwhere(affine):
        wanted = exact[256 * row :, 256 * column :][:256, :256]
        y, x = np.indices(wanted.shape[:2])
        assert (
            np.abs(np.dstack([x, y, np.ones_like(x)]) @ matrices[row, column].T - wanted).max()
            < 0.02
        )


@pytest.mark.parametrize("turns", range(4))
def test_a_scan_on_the_output_grid_keeps_its_pixels(turns):
    image, whole = noise(), shapely.box(0, 0, 500, 500)
    turn = np.linalg.matrix_power([[0, 1], [-1, 0]], turns)
    resampler = Resampler(Pixels.of(image), whole, whole, lambda at: (at - 250) @ turn + 250.003, 1)
    np.testing.assert_array_equal(resampler.render(0, 0, 500, 500), np.rot90(image, turns))


@pytest.mark.parametrize("seed", range(10))
def test_pngs_encoded_together_are_those_encoded_alone(seed):
    rng = np.random.default_rng(seed)
    height, width = rng.choice([1, 2, 40, 256], 2)
    # Grey images and coloured ones are deflated differently.
    images = [
        np.broadcast_to(
            rng.integers(0, 9, (height, width, rng.choice([1, channels])), np.uint8) * 31,
            (height, width, channels),
        ).copy()
        for channels in rng.choice([3, 3, 3, 4], 12)
    ]
    files = Encoder().several(images)
    assert files == [Encoder()(image) for image in images]
    for file, image in zip(files, images, strict=True):
        np.testing.assert_array_equal(Image.open(io.BytesIO(file)), image)


@pytest.mark.parametrize("name", ["soi-63P14-1918.jpg", "jac-20.jpg"])
def test_a_real_tile_gets_the_better_of_the_two_windows(name):
    scan = cv2.imread(str(shared(f"scans/series/{name}")))
    tile = cv2.resize(scan[1500:1700, 1500:1700], (256, 256), interpolation=cv2.INTER_CUBIC)
    rows = _paeth_filtered([tile])[0].tobytes()
    sizes = [len(igzip_lib.compress(rows, 2, mem_level=2, hist_bits=bits)) for bits in (1, 10)]
    assert len(Encoder()(tile)) < min(sizes) + 100 < max(sizes)


def test_paeth_for_every_three_bytes():
    a, b = np.mgrid[:256, :256].reshape(2, -1).astype(np.int16)
    image = np.zeros((2, 2 * len(a), 1), np.uint8)
    image[1, ::2, 0], image[0, 1::2, 0] = a, b
    for c in range(256):
        image[0, ::2] = c
        out = _paeth_filtered([image])[0, :, 1:]
        to_a, to_b, to_c = (np.abs(a + b - c - byte) for byte in (a, b, c))
        nearest = np.where((to_a <= to_b) & (to_a <= to_c), a, np.where(to_b <= to_c, b, c))
        assert (out[1, 1::2] == -nearest % 256).all()

"""The cubic kernel against SciPy's exact spline, and PNG's filter against its specification."""

import cv2
import numpy as np
import pytest
import shapely
from scipy.ndimage import map_coordinates

from sheetwarp.pixels import Pixels
from sheetwarp.tiles.formats.png import _paeth_filtered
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
def test_cubic_is_nearer_the_exact_spline_than_cubic_convolution(scan, ratio, degrees):
    image, whole = scan(), shapely.box(0, 0, 500, 500)
    turn = cv2.getRotationMatrix2D((0, 0), degrees, ratio)[:, :2]

    def to_scan(places):
        return (places - 150) @ turn + 250

    resampler = Resampler(Pixels.of(image), whole, whole, to_scan, ratio)
    drawn = resampler.render(0, 0, 300, 300)
    at = to_scan(np.dstack(np.mgrid[:300, :300][::-1]) + 0.5) - 0.5
    channels = [map_coordinates(part, at.T[::-1], float).T for part in cv2.split(image)]
    exact = np.dstack(channels).clip(0, 255)
    convolved = cv2.remap(image, at.astype(np.float32), None, cv2.INTER_CUBIC)
    assert np.std(drawn - exact) < np.std(convolved - exact)
    # The squares in which it is drawn leave no seams: they fall elsewhere in this box.
    assert cv2.absdiff(resampler.render(99, 77, 201, 223), drawn[77:, 99:]).max() <= 1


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

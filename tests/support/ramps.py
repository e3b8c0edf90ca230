"""Scans whose colours say where on the scan they are, so that every drawn pixel can be checked."""

import numpy as np
from PIL import Image
from scipy.ndimage import binary_dilation

from support.series import write_points

SIZE = np.array([256, 192])


def write_ramp(path, size=SIZE):
    """Red is the column and green the row, so a scan has at most 256 of each."""
    rows, columns = np.indices(size[::-1])
    Image.fromarray(np.dstack([columns, rows, rows * 0 + 99]).astype(np.uint8)).save(path)
    return path.name


def write_ramp_points(path, to_map, shares=(0.2, 0.35, 0.5, 0.65, 0.8)):
    """`to_map` takes N×2 pixels to N×2 targets."""
    pixels = np.array([(a, b) for a in shares for b in shares]) * SIZE
    write_points(path, np.hstack([pixels, to_map(pixels)]))
    return path.name


def assert_shows(image, columns, rows, size=SIZE):
    """An RGBA image shows the ramp at these true places on the scan, and nothing off the scan."""
    true = np.dstack([columns, rows])
    with np.errstate(invalid="ignore"):
        depth = np.minimum(true, size - true).min(axis=2)
    inside, outside = depth > 0.3, ~(depth > -0.3)
    # Beyond a horizon there is no distance to the edge, so the pixels that touch it are let be.
    outside &= np.isfinite(depth) | ~binary_dilation(np.isfinite(depth))
    assert inside.sum() > 1000
    assert (image[inside, 3] == 255).all()
    assert (image[outside, 3] == 0).all()
    misses = (image[..., :2] + 0.5 - true)[depth > 2]
    # Colours are whole levels, and a tile's pixel averages where it is far larger than the scan's.
    assert np.abs(misses.mean(axis=0)).max() < 0.15
    assert np.percentile(np.abs(misses), 99) < 1

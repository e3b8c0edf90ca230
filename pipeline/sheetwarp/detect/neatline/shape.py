"""How far four corners on the scan are from having the shape of the index's frame."""

import numpy as np

from sheetwarp.arrays import Array

# Old paper and roller scanners stretch one way by up to about 2 %.
MAX_DISTORTION = 0.025
# The top, right, bottom and left, and the two diagonals.
_FROM, _TO = [0, 1, 2, 3, 0, 1], [1, 2, 3, 0, 2, 3]


def scales(corners: Array, frame: Array) -> Array:
    """Metres to a pixel along the four sides and the two diagonals, for corners of ...×4×2."""
    return _lengths(frame) / _lengths(corners)


def distortions(corners: Array, frame: Array) -> Array:
    """...×4, as shares: width against height, top against bottom, left against right, and shear."""
    top, right, bottom, left, falling, rising = np.moveaxis(np.log(scales(corners, frame)), -1, 0)
    stretch = (top + bottom - left - right) / 2
    return np.abs(np.stack([stretch, top - bottom, left - right, falling - rising], axis=-1))


def aspect(corners: Array) -> float:
    """Width over height."""
    top, right, bottom, left = _lengths(corners)[:4]
    return float((top + bottom) / (left + right))


def _lengths(corners: Array) -> Array:
    return np.linalg.norm(corners[..., _FROM, :] - corners[..., _TO, :], axis=-1)

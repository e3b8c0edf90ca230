"""A scan as viewers show it, by its orientation tag. Pixel coordinates stay those as stored."""

import numpy as np

from sheetwarp.arrays import Array

# By the tag's value: the 2×2 from directions as stored to directions as shown, y down in both.
_TO_SHOWN = {
    1: ((1, 0), (0, 1)),
    2: ((-1, 0), (0, 1)),
    3: ((-1, 0), (0, -1)),
    4: ((1, 0), (0, -1)),
    5: ((0, 1), (1, 0)),
    6: ((0, -1), (1, 0)),
    7: ((0, -1), (-1, 0)),
    8: ((0, 1), (-1, 0)),
}
ORIENTATIONS = tuple(_TO_SHOWN)


def nearest_orientation(to_shown: Array) -> int:
    """The tag's value for a 2×2 from directions as stored to directions as shown."""
    return max(_TO_SHOWN, key=lambda value: np.sum(to_shown * _TO_SHOWN[value]))


def is_mirrored(orientation: int) -> bool:
    return bool(np.linalg.det(_TO_SHOWN[orientation]) < 0)


def in_stored_order(corners: Array, orientation: int) -> Array:
    """Four corners, clockwise from the top left as shown, put in that order as stored."""
    return corners[_shown_corners(orientation)]


def in_shown_order(corners: Array, orientation: int) -> Array:
    """Four corners, clockwise from the top left as stored, put in that order as shown."""
    return corners[np.argsort(_shown_corners(orientation))]


def _shown_corners(orientation: int) -> list[int]:
    """For each corner as stored, which one it is as shown."""
    sides = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    shown = (sides @ np.transpose(_TO_SHOWN[orientation])).tolist()
    return [sides.tolist().index(side) for side in shown]

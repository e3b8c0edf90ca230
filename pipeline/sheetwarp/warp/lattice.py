"""Where each output pixel lies on the scan, from the chain evaluated on a coarse lattice."""

import math
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sheetwarp.arrays import Array, Mapping2D

_COARSEST_STEP = 64


def sample_lattice(
    mapping: Mapping2D, left: int, top: int, width: int, height: int, tolerance: float
) -> tuple[Array, int]:
    """The coarsest lattice that interpolates the mapping to `tolerance`, and its step.

    Nodes stand on the centre of every step-th pixel, from one step before the box to two after, so
    that the bend is known in each cell. At step 1 the nodes are the pixels, and may be NaN.
    """
    step = _COARSEST_STEP
    while True:
        x, y = (
            start + 0.5 + step * np.arange(-1, -(-length // step) + 2)
            for start, length in ((left, width), (top, height))
        )
        places = np.empty((len(y), len(x), 2))
        places[..., 0], places[..., 1] = x, y[:, None]
        nodes = mapping(places.reshape(-1, 2)).reshape(places.shape)
        # Half the second difference bounds the error even across the crease between triangles.
        error = sum(np.abs(np.diff(nodes, 2, axis)).max() for axis in (0, 1)) / 2
        if step == 1 or error <= tolerance:
            return nodes, step
        step //= 2 if error < 4 * tolerance or step == 2 else 4


def interpolate(nodes: Array, step: int, width: int, height: int) -> Array:
    """One coordinate of a lattice at every pixel of its box."""
    rows = _between_rows(spanning(nodes, step, width, height).T, step)[:width].T
    return _between_rows(rows, step)[:height]


def squares_of(nodes: Array, step: int, width: int, height: int, side: int) -> Array:
    """Rows × columns × 2 × N: the N nodes that span each square of the box, as x's and y's.

    `side` is a multiple of `step`. Where a square overhangs the box, the lattice goes straight on.
    """
    used, cells = spanning(nodes, step, width, height), side // step
    more = [(0, (1 - count) % cells) for count in used.shape[:2]]
    if any(after for _, after in more):
        used = np.pad(used, [*more, (0, 0)], "reflect", reflect_type="odd")
    squares = sliding_window_view(used, (cells + 1, cells + 1), (0, 1))[::cells, ::cells]
    return squares.reshape(*squares.shape[:3], -1)


def affines_through(squares: Array, step: int, tolerance: float) -> tuple[Array, Array]:
    """For each of `squares_of`, a 2×3 matrix from its pixels, and whether that will do.

    It will if it is within `tolerance` at every node. Whole numbers are preferred.
    """
    if step < _COARSEST_STEP:
        return np.zeros((*squares.shape[:3], 3)), np.zeros(squares.shape[:2], bool)
    pixels, solver = _design(math.isqrt(squares.shape[3]))

    def will_do(matrices: Array) -> Array:
        return np.abs(matrices @ pixels - squares).max(axis=(2, 3)) <= tolerance

    fitted = squares @ solver
    matrices = np.where(will_do(fitted.round())[..., None, None], fitted.round(), fitted)
    return matrices, will_do(matrices)


@cache
def _design(count: int) -> tuple[Array, Array]:
    """The x, y and 1 of the pixels at count×count nodes, as three rows; and the pseudo-inverse."""
    y, x = _COARSEST_STEP * np.indices((count, count)).reshape(2, -1)
    pixels = np.array([x, y, np.ones(len(x))])
    return pixels, np.linalg.pinv(pixels)


def spanning(nodes: Array, step: int, width: int, height: int) -> Array:
    """The nodes between which the pixels of the box lie."""
    return nodes[1 : -(-height // step) + 2, 1 : -(-width // step) + 2]


def _between_rows(rows: Array, step: int) -> Array:
    """`step` rows from each row to the next. No matrix product: its last bit depends on threads."""
    rows = np.ascontiguousarray(rows, np.float32)[:, None]
    dense = (rows[1:] - rows[:-1]) * (np.arange(step, dtype=np.float32) / step)[:, None]
    dense += rows[:-1]
    return dense.reshape(-1, rows.shape[2])

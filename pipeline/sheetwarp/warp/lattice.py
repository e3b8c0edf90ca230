"""Where each output pixel lies on the scan, from the chain evaluated on a coarse lattice."""

from functools import cache

import numpy as np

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


def affine_through(
    nodes: Array, step: int, width: int, height: int, tolerance: float
) -> Array | None:
    """A 2×3 matrix that takes the box's pixels to within `tolerance` of the lattice, or None.

    Its entries are whole numbers if those will do.
    """
    if step < _COARSEST_STEP:
        return None
    used = spanning(nodes, step, width, height)
    pixels, solver = _design(*used.shape[:2])
    places = used.reshape(-1, 2)
    fitted = solver @ places
    for matrix in (fitted.round(), fitted):
        if np.abs(pixels @ matrix - places).max() <= tolerance:
            return matrix.T
    return None


@cache
def _design(rows: int, columns: int) -> tuple[Array, Array]:
    """Each node of the coarsest lattice as its pixel's x, y and 1; and the pseudo-inverse."""
    y, x = _COARSEST_STEP * np.indices((rows, columns)).reshape(2, -1)
    pixels = np.column_stack([x, y, np.ones(len(x))])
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

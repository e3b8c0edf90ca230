"""Where each output pixel lies on the scan, from the chain evaluated on a coarse lattice."""

import cv2
import numpy as np

from sheetwarp.arrays import Array, Mapping2D

_COARSEST_STEP = 64


def sample_lattice(
    mapping: Mapping2D, left: int, top: int, width: int, height: int, tolerance: float
) -> tuple[Array, int]:
    """The coarsest lattice that interpolates the mapping to `tolerance`, and its step.

    Nodes stand at the centres of step×step cells, with one more ring around the box, because
    OpenCV's `resize` clamps at the border. At step 1 the nodes are the pixels, and may be NaN.
    """
    step = _COARSEST_STEP
    while True:
        x, y = (
            start + step * (np.arange(-1, -(-length // step) + 1) + 0.5)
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
    size = (nodes.shape[1] * step, nodes.shape[0] * step)
    dense = cv2.resize(nodes.astype(np.float32), size, interpolation=cv2.INTER_LINEAR)
    return dense[step : step + height, step : step + width]

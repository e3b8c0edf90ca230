"""How much each place in a strip of the scan looks like part of a stroke.

A stroke runs down the strip. Every row is judged alone, by the share of its variation that the
stroke's profile explains, so darker detail across a faint stroke costs only the rows it covers.
"""

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.sampling import patch
from sheetwarp.pixels import Pixels

# Radians of the cosine that weighs a profile, which leaves its ends about half their weight.
_TAPER = 1.1
# Rows that are averaged against noise.
_ROWS = 3
# The least and the greatest share explained: no one row may decide a mark.
_SHARES = (-0.3, 0.99)


def strips(
    pixels: Pixels,
    centres: Array,
    axes: Array,
    stroke: int,
    reach: tuple[int, int],
    fine: int = 1,
    mix: Array | None = None,
) -> Array:
    """A patch at each centre with `axes[n, stroke]` running down it.

    It is `fine` times as densely sampled across as along. `reach` is along and across, in lengths
    of the axes.
    """
    along, across = reach
    return np.array(
        [
            patch(
                pixels, centre, pair[1 - stroke] / fine, pair[stroke], (across * fine, along), mix
            )
            for centre, pair in zip(centres, axes, strict=True)
        ]
    )


def compare(ink: Array, profile: Array) -> tuple[Array, Array, float]:
    """At each place, the row's variance and its covariance with a profile; and the profile's."""
    taper = np.cos(np.linspace(-_TAPER, _TAPER, len(profile)))
    taper /= taper.sum()
    shape = profile - taper @ profile
    rows = _filtered(ink, np.ones((_ROWS, 1)) / _ROWS)
    mean = _filtered(rows, taper[None])
    variance = np.maximum(_filtered(rows * rows, taper[None]) - mean * mean, 0)
    return variance, _filtered(rows, (taper * shape)[None]), float(taper @ shape**2)


def likeness(
    compared: tuple[Array, Array, float], noise: float, strengths: tuple[float, float]
) -> Array:
    """The share explained, below 1, by the profile within a range of strengths."""
    variance, covariance, own = compared
    strength = np.maximum(covariance / own, strengths[0])
    share = np.clip(strength * (2 * covariance - strength * own) / (variance + noise), *_SHARES)
    if np.isinf(strengths[1]):
        return share
    # Much darker ink is map detail, however well it is shaped.
    excess = np.square(strength / strengths[1])
    return share / (1 + excess * excess * excess)


def _filtered(stack: Array, kernel: Array) -> Array:
    """One filter over a whole stack of strips, which bleed into each other by its height."""
    flat = stack.reshape(-1, stack.shape[-1])
    return cv2.filter2D(flat, -1, kernel.astype(np.float32)).reshape(stack.shape)

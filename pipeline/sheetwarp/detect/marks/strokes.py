"""How much each place in a strip of the scan looks like part of a pen stroke.

A stroke runs down the strip. Every row is judged alone, by the share of its variation that the
stroke's profile explains, so darker detail across a faint stroke costs only the rows it covers.
"""

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.sampling import patch
from sheetwarp.pixels import Pixels


def strip(
    pixels: Pixels, centre: Array, axes: Array, stroke: int, reach: tuple[int, int], fine: int = 1
) -> Array:
    """RGB with `axes[stroke]` running down it, `fine` times as densely sampled across as along.

    `reach` is along and across, in lengths of the axes.
    """
    along, across = reach
    return patch(pixels, centre, axes[1 - stroke] / fine, axes[stroke], (across * fine, along))


def compare(ink: Array, profile: Array) -> tuple[Array, Array, float]:
    """At each place, the row's variance and its covariance with a profile; and the profile's."""
    taper = np.cos(np.linspace(-1.1, 1.1, len(profile)))
    taper /= taper.sum()
    shape = profile - taper @ profile
    rows = _each(ink, np.ones((3, 1)) / 3)
    rows -= rows.mean(axis=-1, keepdims=True)
    mean = _each(rows, taper[None])
    variance = np.maximum(_each(rows * rows, taper[None]) - mean * mean, 0)
    return variance, _each(rows, (taper * shape)[None]), float(taper @ shape**2)


def likeness(ink: Array, profile: Array, noise: float, strengths: tuple[float, float]) -> Array:
    """The share explained, below 1, by the profile within a range of strengths."""
    variance, covariance, own = compare(ink, profile)
    strength = np.maximum(covariance / own, strengths[0])
    share = np.clip(strength * (2 * covariance - strength * own) / (variance + noise), -0.3, 0.99)
    # Much darker ink is map detail, however well it is shaped.
    return share / (1 + (strength / strengths[1]) ** 6)


def _each(strips: Array, kernel: Array) -> Array:
    """One filter over a whole stack of strips, which bleed into each other by its height."""
    flat = strips.reshape(-1, strips.shape[-1])
    return cv2.filter2D(flat, -1, kernel.astype(np.float32)).reshape(strips.shape)

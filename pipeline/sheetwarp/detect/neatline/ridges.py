"""Where a scan looks like part of a level line, and where it has other detail.

The scan is averaged along narrow upright stripes. A level line is then a dark ridge in every
stripe that it crosses. Upright lines are found in the same way on the transposed scan.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from sheetwarp.arrays import Array

# Stripes are wide enough to average out noise, and narrow enough not to smear a leaning line.
_STRIPES, _STRIPE_WIDTHS = 300, (6, 16)
# Smoothing and distance to the paper beside it, in pixels, for a fine and for a bold line.
_FINE, _BOLD = (0.7, 3), (2.2, 7)
# A line is bold if that scale gives it this many times the contrast. Two fine lines do not.
_BOLD_GAIN = 1.3
# Grey levels, beyond the noise, at which a ridge counts half.
_HALF_CONTRAST = 5.0
# What a crest in the next row counts for, and the rows over which chance is judged.
_NEXT_ROW, _NEIGHBOURHOOD = 0.65, 31
# Detail is ink that crosses a level line within this many pixels, and is this many levels dark.
_DETAIL_WIDTH, _DETAIL_CONTRAST = 9, 16


@dataclass(frozen=True, eq=False)
class Ridges:
    """Arrays of stripe × row, up to 1.

    `evidence` is how clearly a ridge has its crest in that row. `excess` is the evidence in or
    next to the row, less what is usual around it, so it may be negative. `detail` is the share of
    the stripe that has ink which is no part of a level line.
    """

    stripe_width: int
    evidence: Array
    excess: Array
    detail: Array


def find_ridges(image: Array, noise: float) -> Ridges:
    """`image` is 8-bit grey, column × row, and `noise` is that of its paper in levels."""
    width = int(np.clip(round(max(image.shape) / _STRIPES), *_STRIPE_WIDTHS))
    profiles = _stripe_means(image, width)
    fine, bold = (_crests(profiles, *scale) for scale in (_FINE, _BOLD))
    around = np.ones((1, 2 * _FINE[1] + 1), np.uint8)
    bold *= bold > _BOLD_GAIN * cv2.dilate(fine, around)
    contrast = np.maximum(bold, fine * (cv2.dilate(bold, around) == 0))
    contrast = np.maximum(contrast - np.float32(2 * noise / np.sqrt(width)), 0)
    evidence = contrast / (contrast + _HALF_CONTRAST)
    near = cv2.addWeighted(
        evidence, 1 - _NEXT_ROW, cv2.dilate(evidence, np.ones((1, 3))), _NEXT_ROW, 0
    )
    excess = near - cv2.blur(near, (_NEIGHBOURHOOD, 1))

    smooth = cv2.blur(image, (2, 2))
    crossing = cv2.morphologyEx(smooth, cv2.MORPH_BLACKHAT, np.ones((_DETAIL_WIDTH, 1), np.uint8))
    inked = cv2.threshold(crossing, _DETAIL_CONTRAST + noise, 255, cv2.THRESH_BINARY)[1]
    return Ridges(width, evidence, excess, _stripe_means(inked, width) / 255)


def _stripe_means(image: Array, width: int) -> Array:
    stripes = image[: len(image) // width * width].reshape(-1, width, image.shape[1])
    return stripes.sum(axis=1, dtype=np.uint16) / np.float32(width)


def _crests(profiles: Array, smoothing: float, reach: int) -> Array:
    """At each darkest point, how much lighter the paper gets on both sides; elsewhere 0."""
    smooth = cv2.GaussianBlur(profiles, (2 * reach + 1, 1), smoothing)
    flank = np.ones((1, reach + 1), np.uint8)
    before, after = (cv2.dilate(smooth, flank, anchor=(end, 0)) for end in (0, reach))
    darkest = smooth <= cv2.erode(smooth, np.ones((1, 3), np.uint8))
    return (np.minimum(before, after) - smooth) * darkest

"""Finds the lines of the map that run into one side of a sheet."""

from dataclasses import dataclass

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.pixels import on_white
from sheetwarp.warp.edges import MAP_DEPTH, half_height_span, rows_from, sampled
from sheetwarp.warp.neatline import Edge

# Lengths are in the strip's samples. Anything wider than this is an area and not a line.
_WIDEST_LINE = 25
# The depth over which a line is fitted: short, since a stream or a contour bends.
_FITTED_DEPTH = 9
# This many of those rows may be spoilt, by a gap in the ink or by another line.
_SPOILT_ROWS = 3
# Lines are read from so far inside the margin that hiding leaves, as many bend near the edge.
_HEAD_START = 1.0
# The share of the background's light that the faintest line takes, in any one channel.
_FAINTEST_LINE = 0.1
# What is under this share of the side's dark lines is a crease or the scanner's streak.
_STREAK = 0.25
# A line is this many times darker than the mean around it, which noise and screens are not.
_ABOVE_TEXTURE = 1.6
# Columns per row. A flatter line's place along the edge is too uncertain to measure a step.
_SLOPES = np.sinh(np.linspace(-1.7, 1.7, 29))
# RMS distance of a line's middle from the straight line fitted to it.
_MOST_WOBBLE = 0.4
# The standard error of a clean line that meets the edge squarely.
_LEAST_ERROR = 0.2
# A line that keeps this share of its darkness all through `MAP_DEPTH` is no letter or symbol.
_UNBROKEN = 0.4


@dataclass(frozen=True, eq=False)
class Crossings:
    """N lines in order along a side: the strip's column at which each meets the neatline, its
    slope in columns per row of depth, whether it runs on far into the map, and the standard error
    of its column."""

    columns: Array
    slopes: Array
    long: Array
    errors: Array

    def __getitem__(self, chosen: Array) -> "Crossings":
        return Crossings(*(values[chosen] for values in vars(self).values()))


def find_crossings(edge: Edge) -> Crossings:
    darkness = _darkness(edge)
    first_row = cv2.GaussianBlur(darkness[:1] + darkness[1:2], (3, 1), 0)[0] / 2
    middle = first_row[1:-1]
    peaks = (middle > first_row[:-2]) & (middle >= first_row[2:]) & (middle > _FAINTEST_LINE)
    starts = np.flatnonzero(peaks) + 1.0
    # OpenCV takes fewer than 32,767 rows of places; only a halftone screen has so many lines.
    if not 0 < len(starts) < 32_767 // _FITTED_DEPTH:
        return Crossings(np.empty(0), np.empty(0), np.empty(0, bool), np.empty(0))

    rays = _along_rays(darkness, starts, _SLOPES[None], _FITTED_DEPTH)
    slopes = _SLOPES[np.minimum(rays, 1.5 * rays[:2].max(axis=0)).sum(axis=0).argmax(axis=1)]
    starts, slopes, wobble, strength, errors = _fitted(darkness, starts, slopes)

    nearby = slopes[:, None] + np.linspace(-0.2, 0.2, 7) * np.hypot(1, slopes)[:, None]
    far = _along_rays(darkness, starts, nearby, MAP_DEPTH)
    long = (far > _UNBROKEN * strength[:, None]).sum(axis=0).max(axis=1) >= MAP_DEPTH - _SPOILT_ROWS

    columns = starts - slopes * (np.median(edge.clean - edge.line) - _HEAD_START)
    around = cv2.blur(darkness.mean(axis=0)[None], (2 * _WIDEST_LINE + 1, 1))[0]
    texture = _ABOVE_TEXTURE * np.interp(starts, np.arange(len(around)), around)
    faintest = np.maximum(texture, max(_FAINTEST_LINE, _STREAK * np.quantile(strength, 0.9)))
    sound = (strength > faintest) & (wobble < _MOST_WOBBLE * np.hypot(1, slopes))
    sound &= (np.abs(slopes) < _SLOPES[-1]) & (columns > 0) & (columns < darkness.shape[1] - 1)
    found = Crossings(columns, slopes, long, errors)[sound]
    found = found[np.argsort(found.columns, kind="stable")]
    # A wide line has several peaks, which all lead to its middle.
    return found[np.diff(found.columns, prepend=-np.inf) > 1.5]


def _darkness(edge: Edge) -> Array:
    """Rows of the map beside the neatline: the share of light that thin ink takes, from 0 to 1."""
    first = edge.strip.reach + edge.clean - _HEAD_START
    beside = on_white(rows_from(edge.strip.image, first, MAP_DEPTH))
    # Blurred, so that the background is the paper's mean and not its lightest grain.
    kernel = np.ones((1, _WIDEST_LINE), np.uint8)
    background = cv2.morphologyEx(cv2.blur(beside, (3, 3)), cv2.MORPH_CLOSE, kernel)
    red, green, blue = cv2.split(
        cv2.divide(cv2.subtract(background, beside), background, scale=255)
    )
    return cv2.GaussianBlur(cv2.max(cv2.max(red, green), blue) * np.float32(1 / 255), (3, 1), 0.7)


def _along_rays(darkness: Array, starts: Array, slopes: Array, depth: int) -> Array:
    """depth×N×S values on the rays from N starts in the first row, at N×S or 1×S slopes."""
    rows = np.arange(depth)[:, None, None]
    columns = np.rint(starts[:, None] + rows * slopes).clip(0, darkness.shape[1] - 1)
    return darkness[rows, columns.astype(np.intp)]


def _fitted(darkness: Array, starts: Array, slopes: Array) -> tuple[Array, ...]:
    """Straight lines through the middle of the ink in each row: their starts and slopes, the RMS
    misfit, their darkness, and the error of their starts. Only that counts the spoilt rows."""
    rows, reach = np.arange(_FITTED_DEPTH), _WIDEST_LINE // 2 + 4
    guesses = np.rint(starts[:, None] + slopes[:, None] * rows)
    columns = guesses.reshape(-1, 1) + np.arange(-reach, reach + 1)
    in_row = np.broadcast_to(np.tile(rows, len(starts))[:, None], columns.shape)
    profiles = sampled(darkness, columns, in_row)
    peaks = reach - 1 + profiles[:, reach - 1 : reach + 2].argmax(axis=1)
    before, after = half_height_span(profiles, peaks)
    middles = guesses + ((before + after) / 2 - reach).reshape(guesses.shape)
    heights = profiles[np.arange(len(peaks)), peaks].reshape(guesses.shape)
    kept = np.ones(guesses.shape, bool)
    for _ in range(_SPOILT_ROWS):
        starts, slopes = fit_lines(rows, middles, kept)
        misfit = np.abs(middles - starts - slopes * rows) * kept
        spoilt = misfit.max(axis=1) > _MOST_WOBBLE
        kept[spoilt, misfit[spoilt].argmax(axis=1)] = False
    starts, slopes = fit_lines(rows, middles, kept)
    misfit = middles - starts - slopes * rows
    wobble = np.sqrt((misfit**2).mean(axis=1, where=kept))
    # A line that bends is nearer to its first rows than to the fit.
    bend = np.median(misfit[:, :3], axis=1).clip(-2, 2)
    # The middle of a line is doubtful where other ink touches it, and its width varies.
    widths = (after - before).reshape(guesses.shape)
    variance = (misfit**2).mean(axis=1) + widths.var(axis=1) / 4
    errors = np.sqrt(variance + _LEAST_ERROR**2 * (1 + slopes[:, 0] ** 2) ** 2)
    strength = np.sort(heights)[:, _SPOILT_ROWS]
    return starts[:, 0] + bend, slopes[:, 0], wobble, strength, errors


def fit_lines(x: Array, y: Array, chosen: Array) -> tuple[Array, Array]:
    """Intercepts and slopes (N×1) by least squares through the chosen points of each of N rows."""
    weights = chosen / np.maximum(chosen.sum(axis=1, keepdims=True), 1)

    def mean(values: Array) -> Array:
        return (weights * values).sum(axis=1, keepdims=True)

    centred = x - mean(x)
    slopes = mean(centred * y) / np.maximum(mean(centred**2), 1e-9)
    return mean(y) - slopes * mean(x), slopes

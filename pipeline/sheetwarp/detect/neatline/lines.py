"""The long lines of a scan that run one way, and what is measured on and beside each."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sheetwarp.arrays import Array
from sheetwarp.detect.greyscale import Greyscale
from sheetwarp.detect.neatline.curves import fit_curves
from sheetwarp.detect.neatline.paths import find_paths
from sheetwarp.detect.neatline.ridges import Ridges, find_ridges

# More could not be combined into frames quickly.
_MOST_LINES = 48
# How far beside a line the scan is described, as a share of its longer side: past any margin.
_REACH = 0.1
# Pixels on each side of a line in which its own ink, and the paper beside it, are looked for.
_PROFILE = 9
# A line is there wherever it has this share of its usual contrast.
_INKED = 0.35
# The share of a line that is each of its ends, and that which may be other ink beyond them.
_END, _FRAYED = 0.25, 0.015
# A profile that falls by this share of its range has come to another line.
_FALL = 0.25
# Pixels. A line that is wider has a flat crest, which does not show its middle.
_BOLD = 3.5
# Pixels: dots and dashes this far apart still make a line.
_DOTS = 5


@dataclass(frozen=True, eq=False)
class Lines:
    """Lines from the top down, or on the transposed scan from the left. Each array has a row each.

    Lengths are in pixels of the greyscale. `detail` and `parallel` are line × way × distance, where
    way 0 looks up from the line and way 1 down.
    """

    stations: Array  # the columns at which `rows` are given
    rows: Array
    inked: Array  # whether the line is there, in every column
    width: Array
    contrast: Array  # grey levels
    span: Array  # whether each station lies between its ends
    bend: Array  # the RMS distance from a parabola
    detail: Array  # the share of its length that has map detail
    end_detail: Array  # the same close beside it, with a third axis for its two ends
    parallel: Array  # the evidence of another line, up to about 0.7

    def __len__(self) -> int:
        return len(self.rows)

    def at(self, index: int, columns: Array) -> Array:
        return np.interp(columns, self.stations, self.rows[index])


def trace_lines(grey: Greyscale, upright: bool) -> Lines | None:
    """None if there are not even two."""
    image = grey.image if upright else cv2.transpose(grey.image)
    ridges = find_ridges(image, grey.noise)
    rows, gains = fit_curves(ridges, find_paths(ridges))
    if len(rows) < 2:
        return None
    kept = _likeliest_sides(ridges, rows, gains)
    rows, gains = rows[kept], gains[kept]
    stations = (np.arange(rows.shape[1]) + 0.5) * ridges.stripe_width
    ink = [_ink(image, stations, *line) for line in zip(rows, gains, strict=True)]
    inked, off, width, contrast = map(np.array, zip(*ink, strict=True))
    rows = rows + off[:, None]
    reach = int(_REACH * max(image.shape))
    detail, parallel = (
        _beside(values, rows, gains, reach) for values in (ridges.detail, ridges.excess)
    )
    along = np.cumsum(gains, axis=1) / gains.sum(axis=1, keepdims=True)
    ends = (gains * (np.abs(along - end) < _END) + 1e-9 for end in (0, 1))
    end_detail = np.stack([_beside(ridges.detail, rows, end, 2 * _PROFILE) for end in ends], axis=2)
    span = np.abs(along - 0.5) < 0.5 - _FRAYED
    bend = np.array([_bend(*line) for line in zip(rows, gains, strict=True)])
    return Lines(
        stations, rows + 0.5, inked, width, contrast, span, bend, detail, end_detail, parallel
    )


def _likeliest_sides(ridges: Ridges, rows: Array, gains: Array) -> Array:
    """Indices from the top down. Long lines are preferred, far out and with one side quiet."""
    middle = rows[:, rows.shape[1] // 2]
    detail = _beside(ridges.detail, rows, gains, 2 * _PROFILE).mean(axis=2)
    quiet = 1 - detail.min(axis=1) / (np.median(detail) + detail.min(axis=1) + 1e-3)
    far_out = np.abs(middle / ridges.detail.shape[1] - 0.5)
    kept = np.argsort(-gains.sum(axis=1) * (quiet + far_out), kind="stable")[:_MOST_LINES]
    return kept[np.argsort(middle[kept], kind="stable")]


def _beside(values: Array, rows: Array, gains: Array, reach: int) -> Array:
    """Line × way × distance: the mean of stripe × row values along where each line is seen."""
    around = sliding_window_view(np.pad(values, ((0, 0), (reach, reach))), 2 * reach + 1, axis=1)
    stripes = np.arange(len(values))
    rows = np.clip(np.round(rows).astype(int), 0, values.shape[1] - 1)
    weights = (gains / gains.sum(axis=1, keepdims=True)).astype(np.float32)
    means = np.array([w @ around[stripes, row] for w, row in zip(weights, rows, strict=True)])
    return np.stack([means[:, reach::-1], means[:, reach:]], axis=1)


def _ink(
    image: Array, stations: Array, rows: Array, gains: Array
) -> tuple[Array, float, float, float]:
    """Whether a line is there in each column, and what `_line_in` gives."""
    columns = np.arange(len(image), dtype=np.float32)
    across = np.arange(-_PROFILE, _PROFILE + 1, dtype=np.float32)[:, None]
    y = np.interp(columns, stations, rows).astype(np.float32) + across
    strip = cv2.remap(image, y, columns + 0 * across, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
    strip = cv2.blur(strip, (3, 1)).astype(np.int16)
    clearest = stations[gains >= 0.8 * gains.max()].astype(int)
    off, width, contrast = _line_in(np.median(strip[:, clearest], axis=1))
    flank = min(int(width / 2 + abs(off) + 3), _PROFILE)
    above, below = strip[_PROFILE - flank : _PROFILE], strip[_PROFILE + 1 : _PROFILE + flank + 1]
    paper = np.minimum(above.max(axis=0), below.max(axis=0))
    dark = paper - strip[_PROFILE - 1 : _PROFILE + 2].min(axis=0) > _INKED * contrast
    inked = cv2.morphologyEx(dark[None].astype(np.uint8), cv2.MORPH_CLOSE, np.ones((1, _DOTS)))[0]
    return inked, off, width, contrast


def _line_in(profile: Array) -> tuple[float, float, float]:
    """How far the dark line in a profile of greys is off its middle; its width and its contrast."""
    middle = len(profile) // 2
    darkest = middle - 1 + int(profile[middle - 1 : middle + 2].argmin())
    halves = []
    for half in (profile[darkest::-1] - profile[darkest], profile[darkest:] - profile[darkest]):
        # It rises to the paper, and ends where it falls again towards another line.
        peak = np.maximum.accumulate(half)
        halves.append(peak[: np.append(peak - half > _FALL * np.ptp(half) + 1, True).argmax()])
    contrast = max(float(min(half[-1] for half in halves)), 1.0)
    before, after = (float(np.interp(contrast / 2, half, np.arange(len(half)))) for half in halves)
    off = darkest - middle + (after - before) / 2
    return (off if before + after > _BOLD else 0), max(before + after, 1.0), contrast


def _bend(rows: Array, gains: Array) -> float:
    places = np.linspace(-1, 1, len(rows))
    parabola = np.polyval(np.polyfit(places, rows, 2, w=np.sqrt(gains) + 1e-6), places)
    return float(np.sqrt(np.average((rows - parabola) ** 2, weights=gains)))

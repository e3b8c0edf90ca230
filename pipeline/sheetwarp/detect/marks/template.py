"""How this sheet's marks are drawn, learnt from the first ones, and the search for more.

Lengths are in steps: pixels, or several on a very large scan.
"""

from dataclasses import dataclass

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.marks.expected import ExpectedMarks
from sheetwarp.detect.marks.strokes import compare, likeness, strips
from sheetwarp.detect.marks.styles import LONGEST_ARM_SHARE, Trial, clear_of_side
from sheetwarp.detect.records import Share
from sheetwarp.detect.sampling import shared_map
from sheetwarp.pixels import Pixels

# Samples to a step, across a stroke.
_FINE = 2
# How far a mark is learnt across its strokes, and along them.
_ACROSS, _LONGEST_ARM = 9, 44
# Rows past a stroke's end that show whether a line goes on.
_PAST_END = 5
# A stroke may be this many times as dark as the template. One that is darker is map detail.
_STRENGTHS = (0.55, 1.9)
# Grey levels: a fainter median is no stroke.
_LEAST_CONTRAST = 2
# A profile takes in this many half widths of the stroke, and this many steps of paper.
_PROFILE_WIDTHS, _PROFILE_PAPER = 1.3, 1.5
# This quantile of the rows' misfit is the noise, or at least this share of a stroke's variance.
_NOISE_QUANTILE, _LEAST_NOISE = 0.4, 0.04
# The share of the map's scatter that is added in every colour, so that no mix exploits JPEG noise.
_SHRINKAGE = 0.1
# Marks are matched in batches that stay in the processor's cache.
_BATCH = 16


@dataclass(frozen=True, eq=False)
class MarkTemplate:
    step: float  # pixels to a row
    ink: Array  # weights of red, green and blue
    profile: Array  # across a stroke, in parts of a step
    extent: Array  # the weight of each row, about the centre
    noise: float
    short: bool  # the strokes end, so a line that goes on is map detail

    def find(
        self, pixels: Pixels, expected: ExpectedMarks, centres: Array, radii: Array, share: Share
    ) -> tuple[Array, Array]:
        """The best position within each radius, and how clear its weakest stroke is there."""
        steps = np.ceil(radii / self.step).astype(int)
        alike = [np.flatnonzero(steps == radius) for radius in np.unique(steps)]
        batches = [each[n : n + _BATCH] for each in alike for n in range(0, len(each), _BATCH)]

        def match(batch: Array) -> tuple[Array, Array]:
            return self._match(pixels, expected[batch], centres[batch], int(steps[batch[0]]))

        positions, clarity = centres.copy(), np.zeros(len(centres))
        for batch, found in zip(batches, shared_map(share, match, batches), strict=True):
            positions[batch], clarity[batch] = found
        return expected.snapped(positions), clarity

    def _match(
        self, pixels: Pixels, expected: ExpectedMarks, centres: Array, radius: int
    ) -> tuple[Array, Array]:
        axes = expected.axes * self.step
        slide = 0 if expected.are_ticks else radius
        maps = [self._evidence(pixels, centres, axes, n, slide, radius) for n in expected.strokes]
        maps[1:] = [each.swapaxes(1, 2) for each in maps[1:]]
        total = np.sum(maps, axis=0) + np.min(maps, axis=0)
        each = np.arange(len(centres))
        row, column = np.unravel_index(total.reshape(len(each), -1).argmax(axis=1), total.shape[1:])
        moves = np.zeros((len(each), 2))
        moves[:, 0] = _summits(maps[0][each, row], column) / _FINE - radius
        if slide:
            moves[:, 1] = _summits(maps[1][each, :, column], row) / _FINE - radius
        peaked = ~np.isnan(moves.sum(axis=1))
        positions = centres + np.einsum("ni,nij->nj", np.where(peaked[:, None], moves, 0), axes)
        return positions, peaked * np.min([stroke[each, row, column] for stroke in maps], axis=0)

    def _evidence(
        self, pixels: Pixels, centres: Array, axes: Array, stroke: int, slide: int, radius: int
    ) -> Array:
        """Mark × offset along × offset across, in parts of a step: how clear one stroke is."""
        arm, margin = len(self.extent) // 2, len(self.profile) // (2 * _FINE) + 1
        reach = (arm + slide + _PAST_END, radius + margin)
        ink = strips(pixels, centres, axes, stroke, reach, _FINE, self.ink)
        if self.short:
            # Take away whatever ink is in nearly every row, past both ends of the stroke.
            ink -= np.partition(ink, 2, axis=1)[:, 2:3]
        within = np.s_[:, _PAST_END:-_PAST_END, margin * _FINE : -margin * _FINE]
        variance, covariance, own = compare(ink, self.profile)
        share = likeness((variance[within], covariance[within], own), self.noise, _STRENGTHS)
        slid = np.array([np.pad(self.extent, (n, 2 * slide - n)) for n in range(2 * slide + 1)])
        sums = slid @ -np.log(1 - share)
        return sums[:, (np.arange(2 * slide * _FINE + 1) + _FINE // 2) // _FINE]


def learn_template(pixels: Pixels, trial: Trial, step: float) -> MarkTemplate | None:
    """The median of the marks, in which the map around each cancels out; None if it is no mark."""
    expected = trial.expected
    longest = min(_LONGEST_ARM, LONGEST_ARM_SHARE * expected.cell / step)
    arm = int(max(np.abs(trial.rows).max(), longest))
    colours = np.concatenate(
        [
            strips(pixels, trial.positions, expected.axes * step, stroke, (arm, _ACROSS), _FINE)
            for stroke in expected.strokes
        ]
    )
    colours -= np.sort(colours[:, :, ::_FINE], axis=2)[:, :, _ACROSS, None]
    core, middle = arm + trial.rows, _ACROSS * _FINE
    ink = _best_ink(colours[:, core], trial.ink)
    inked = colours @ ink
    # A cross is the same from either end.
    both_ways = inked if expected.are_ticks else np.concatenate([inked, inked[:, ::-1]])
    profile = np.median(both_ways[:, core], axis=0).mean(axis=0)
    profile = (profile + profile[::-1]) / 2
    if profile[middle] < _LEAST_CONTRAST:
        return None
    half_width = int(np.argmax(profile[middle:] < profile[middle] / 2))
    half = min(int(_PROFILE_WIDTHS * half_width + _PROFILE_PAPER * _FINE), middle)
    profile = profile[middle - half : middle + half + 1]

    variance, covariance, own = compare(inked, profile)
    variance, covariance = variance[..., middle], covariance[..., middle]
    present = np.median(covariance, axis=0) > own / 2
    hub = clear_of_side(expected, step) if expected.are_ticks else half_width / _FINE + 0.5
    present &= np.abs(np.arange(-arm, arm + 1)) > hub
    if present.sum() < 2 or own <= 0:
        return None
    misfit = (variance - covariance**2 / own)[:, present]
    unused = arm - int(np.abs(np.flatnonzero(present) - arm).max())
    extent = present[unused : len(present) - unused] / present.sum()
    noise = max(float(np.quantile(misfit, _NOISE_QUANTILE)), _LEAST_NOISE * own)
    return MarkTemplate(step, ink, profile, extent.astype(np.float32), noise, unused > _PAST_END)


def _best_ink(colours: Array, guessed: Array) -> Array:
    """Fisher's discriminant: the mix of red, green and blue that best tells strokes from map."""
    colour = np.median(colours[:, :, colours.shape[2] // 2].reshape(-1, 3), axis=0)
    around = colours[:, :, ::_FINE].reshape(-1, 3)
    scatter = around.T @ around / len(around)
    ink = np.linalg.solve(scatter + (_SHRINKAGE * np.trace(scatter) + 1) * np.eye(3), colour)
    return (ink / np.abs(ink).sum() if colour @ guessed > 0 else guessed).astype(np.float32)


def _summits(rows: Array, index: Array) -> Array:
    """Where a parabola through each row's peak has its top; NaN where it is no peak."""
    inner = np.clip(index, 1, rows.shape[1] - 2)
    before, here, after = (rows[np.arange(len(rows)), inner + n] for n in (-1, 0, 1))
    bend = before - 2 * here + after
    move = np.clip((before - after) / (2 * np.minimum(bend, -1e-9)), -1, 1)
    return np.where((bend < 0) & (inner == index), index + move, np.nan)

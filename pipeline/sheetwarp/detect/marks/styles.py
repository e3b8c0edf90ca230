"""The first marks of a sheet, found before anything is known of how they are drawn.

Inks, widths and lengths are tried in turn. The right style gives marks that neighbours agree on.
Lengths are in steps: pixels, or several on a very large scan.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.marks.distortion import PaperDistortion
from sheetwarp.detect.marks.expected import ExpectedMarks
from sheetwarp.detect.marks.strokes import compare, likeness, strips
from sheetwarp.detect.records import Share
from sheetwarp.detect.sampling import LUMINANCE, shared_map
from sheetwarp.pixels import Pixels

# Weights of red, green and blue that rise with any dark ink, and with blue, red and green ink.
_INKS = np.array([-LUMINANCE, (-0.8, -0.1, 0.6), (0.6, -0.6, -0.3), (-0.5, 0.6, -0.4)], np.float32)
# Levels. A scan whose red and blue differ by less from place to place is grey.
_COLOURED = 3
# Of a stroke, and of an arm from the centre. An arm takes at most this share of a cell.
_WIDTHS, _ARMS, LONGEST_ARM_SHARE = (1.8, 3.6, 7.0), (5, 9, 18, 36), 0.4
# Beside a window, for the widest stroke's profile.
_MARGIN = 8
# This many places are tried, if their standard deviation is under this share of a cell or near the
# least that there is.
_PLACES, _SURE_SHARE, _NEAR_LEAST = 40, 0.12, 1.5
# A window reaches this many standard deviations, within these bounds and this share of a cell.
_SIGMAS, _RADII, _WINDOW_SHARE = 4, (6, 48), 0.35
# Marks within this share of the sheet, or this many cells, are shifted alike within a few steps.
_NEIGHBOURS, _NEIGHBOUR_CELLS, _ALIKE = 0.15, 1.2, np.ones((5, 5), np.uint8)
# The weight of neighbours that a place is presumed to have, and the vote that it gives itself.
_UNSEEN_NEIGHBOURS, _OWN_VOTE = 0.3, 0.05
# A mark must score this much above this quantile of its window; a tick fills more of its own.
_STANDS_OUT, _BACKGROUND = 0.04, (0.7, 0.45)
# What the stronger arm adds to the weaker, since detail may hide one.
_STRONGER_ARM = 0.25
_STYLES_SCREENED = 10


@dataclass(frozen=True, eq=False)
class Trial:
    """The marks that one style gave, and the rows of their strokes, counted from the centre."""

    expected: ExpectedMarks
    positions: Array
    rows: Array
    ink: Array
    merit: float


def try_styles(
    pixels: Pixels, expected: ExpectedMarks, paper: PaperDistortion, step: float, share: Share
) -> list[Trial]:
    """The likeliest readings of the places that `paper` predicts best. `step` is in pixels."""
    shifts, sigma = paper.at(expected.nominal)
    surest = np.argsort(sigma, kind="stable")[:_PLACES]
    surest = surest[sigma[surest] <= max(_SURE_SHARE * expected.cell, _NEAR_LEAST * sigma.min())]
    expected, sigma = expected[surest], sigma[surest] / step
    centres = expected.snapped(expected.nominal + shifts[surest])
    radius = np.clip(_SIGMAS * sigma.max(), *_RADII)
    radius = int(min(radius, _WINDOW_SHARE * expected.cell / step))
    offsets = np.arange(-radius, radius + 1)
    u, v = np.meshgrid(offsets, [0] if expected.are_ticks else offsets)
    moves = np.column_stack([u.ravel(), v.ravel()]) * step
    # Wide, as the corners that it comes from may be a little out.
    prior = np.exp(-(u**2 + v**2).ravel() / (2 * (3 * sigma[:, None] + 2) ** 2)).astype(np.float32)
    voters = _voters(expected, paper.prior.size)
    windows = _Windows.of(pixels, expected, centres, step, radius)

    def trials(ink: Array) -> list[Trial]:
        found = []
        for rows, maps in windows.scores(ink):
            maps = np.maximum(maps, 0)
            spread = np.array([cv2.dilate(each, _ALIKE).ravel() for each in maps])
            scores = maps.reshape(len(maps), -1)
            best = (scores * prior * (voters @ spread + _OWN_VOTE)).argmax(axis=1)
            sample = np.sort(spread[:, :: 1 + spread.shape[1] // 256], axis=1)
            clear = scores[np.arange(len(best)), best]
            clear -= sample[:, int(_BACKGROUND[expected.are_ticks] * sample.shape[1])]
            positions = centres + np.einsum("ni,nij->nj", moves[best], expected.axes)
            seen = clear > _STANDS_OUT
            found.append(
                Trial(expected[seen], positions[seen], rows, ink, float(clear[seen].sum()))
            )
        return found

    tried = [trial for each in shared_map(share, trials, windows.inks()) for trial in each]
    tried.sort(key=lambda trial: -trial.merit)
    tried = [_agreed(trial, paper) for trial in tried[:_STYLES_SCREENED]]
    return sorted((trial for trial in tried if trial.merit), key=lambda trial: -trial.merit)


def clear_of_side(expected: ExpectedMarks, step: float) -> float:
    """How far from a tick's foot the neatline's own ink ends."""
    return expected.sides[0].width / 2 / step + 1.5


def _voters(expected: ExpectedMarks, size: float) -> Array:
    """Place × place: the weight of one's find in choosing the other's."""
    distances = np.linalg.norm(expected.nominal[:, None] - expected.nominal, axis=2)
    near = np.exp(-((distances / max(_NEIGHBOURS * size, _NEIGHBOUR_CELLS * expected.cell)) ** 2))
    near = (near - np.eye(len(expected))).astype(np.float32)
    return near / (near.sum(axis=1, keepdims=True) + _UNSEEN_NEIGHBOURS)


def _agreed(trial: Trial, paper: PaperDistortion) -> Trial:
    expected, positions = trial.expected, trial.expected.snapped(trial.positions)
    kept = paper.agreeing(expected.nominal, positions - expected.nominal)
    merit = trial.merit * (kept.sum() / max(len(kept), 1)) ** 2 * kept.sum()
    return replace(trial, expected=expected[kept], positions=positions[kept], merit=merit)


@dataclass(frozen=True, eq=False)
class _Windows:
    """`colours` is stroke × place × along × across × RGB. A mark may `slide` so far along."""

    colours: Array
    arms: list[int]
    slide: int
    hub: int

    @classmethod
    def of(
        cls, pixels: Pixels, expected: ExpectedMarks, centres: Array, step: float, radius: int
    ) -> "_Windows":
        longest = max(_ARMS[0], LONGEST_ARM_SHARE * expected.cell / step)
        arms = [arm for arm in _ARMS if arm <= longest]
        slide, hub = (0, int(clear_of_side(expected, step))) if expected.are_ticks else (radius, 0)
        reach = (slide + hub + arms[-1] + 2, radius + _MARGIN)
        axes = expected.axes * step
        colours = [strips(pixels, centres, axes, stroke, reach) for stroke in expected.strokes]
        return cls(np.array(colours), arms, slide, hub)

    def inks(self) -> list[Array]:
        sample: Array = self.colours[:, :, ::4]
        coloured = np.ptp(sample[..., 0] - sample[..., 2], axis=-1).mean() > _COLOURED
        return list(_INKS if coloured else _INKS[:1])

    def scores(self, ink: Array) -> Iterator[tuple[Array, Array]]:
        """For each width and length: the rows of its strokes, and a score at every offset."""
        flat = self.colours.reshape(-1, *self.colours.shape[-2:])
        inked: Array = cv2.transform(flat, ink[None]).reshape(self.colours.shape[:-1])
        first = inked.shape[2] // 2 - self.slide
        for width in _WIDTHS:
            gap = max(self.hub, int(width / 2 + 0.5))
            totals = np.cumsum(_any_stroke(inked, width)[..., _MARGIN:-_MARGIN], axis=2)
            for arm in (self.hub + arm for arm in self.arms if arm >= 2 * width):
                a, b, c, d = (
                    totals[:, :, first + row : first + row + 2 * self.slide + 1]
                    for row in (-arm - 1, -gap - 1, gap, arm)
                )
                behind, ahead = (b - a) / (arm - gap), (d - c) / (arm - gap)
                rows = np.arange(gap + 1, arm + 1)
                if len(inked) == 1:
                    yield rows, ahead[0]
                    yield -rows, behind[0]
                else:
                    down, across = np.minimum(ahead, behind) + _STRONGER_ARM * np.abs(
                        ahead - behind
                    )
                    yield np.r_[-rows, rows], np.minimum(down, across.swapaxes(1, 2))


def _any_stroke(ink: Array, width: float) -> Array:
    """The likeness to a stroke of some width and any darkness."""
    half = int(0.75 * width + 2)
    compared = compare(ink, 0.5 ** ((2 * np.arange(-half, half + 1) / width) ** 2))
    # The quietest quarter of the rows is bare paper.
    noise = float(np.quantile(compared[0][:, ::2, ::5, ::3], 0.25))
    return likeness(compared, 2 * noise + 1, (0, np.inf))

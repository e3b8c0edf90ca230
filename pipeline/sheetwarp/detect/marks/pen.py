"""How this sheet's marks are drawn, learnt from the first ones, and the search for one more."""

from dataclasses import dataclass

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.marks.first_look import Guess
from sheetwarp.detect.marks.sites import Sites
from sheetwarp.detect.marks.strokes import compare, likeness, strip
from sheetwarp.pixels import Pixels

_FINE = 3
_ACROSS, _LONGEST_ARM = 9, 56
_PAST_END = 5
_STRENGTHS = (0.55, 1.9)


@dataclass(frozen=True, eq=False)
class Pen:
    step: float  # pixels to a row
    ink: Array  # weights of red, green and blue
    profile: Array  # across a stroke, in parts of a step
    extent: Array  # the weight of each row, about the centre
    noise: float
    short: bool  # the strokes end, so a line that goes on is map detail

    def find(
        self, pixels: Pixels, sites: Sites, centres: Array, radii: Array
    ) -> tuple[Array, Array]:
        """The best position within each radius, and how clear its weakest stroke is there."""
        strokes = (1,) if sites.are_ticks else (1, 0)
        found = [
            self._find(pixels, centre, axes * self.step, int(np.ceil(radius / self.step)), strokes)
            for centre, axes, radius in zip(centres, sites.axes, radii, strict=True)
        ]
        positions = np.array([position for position, _ in found]).reshape(-1, 2)
        return sites.snapped(positions), np.array([clarity for _, clarity in found])

    def _find(
        self, pixels: Pixels, centre: Array, axes: Array, radius: int, strokes: tuple[int, ...]
    ) -> tuple[Array, float]:
        slide = radius * (len(strokes) - 1)
        arm, margin = len(self.extent) // 2, len(self.profile) // (2 * _FINE) + 1
        maps = []
        for stroke in strokes:
            reach = (arm + slide + _PAST_END, radius + margin)
            ink = strip(pixels, centre, axes, stroke, reach, _FINE) @ self.ink
            if self.short:
                # Take away whatever ink is in nearly every row, past both ends of the stroke.
                ink -= np.partition(ink, 2, axis=0)[2]
            ink = ink[_PAST_END:-_PAST_END]
            share = likeness(ink, self.profile, self.noise, _STRENGTHS)
            evidence = -np.log1p(-share[:, margin * _FINE : -margin * _FINE])
            sums = cv2.filter2D(evidence, -1, self.extent[:, None])[arm:-arm]
            sums = np.repeat(sums, _FINE, axis=0)[_FINE // 2 : -(_FINE // 2)]
            maps.append(sums if stroke else sums.T)
        total = np.sum(maps, axis=0) + np.min(maps, axis=0)
        row, column = np.unravel_index(total.argmax(), total.shape)
        move = np.array([_summit(maps[0][row], int(column)) - radius * _FINE, 0])
        if slide:
            move[1] = _summit(maps[1][:, column], int(row)) - radius * _FINE
        if np.isnan(move).any():
            return centre, 0.0
        return centre + move / _FINE @ axes, min(float(each[row, column]) for each in maps)


def learn_pen(pixels: Pixels, guess: Guess, step: float) -> Pen | None:
    """The median of the marks, in which the map around each cancels out; None if it is no mark."""
    sites = guess.sites
    arm = int(max(np.abs(guess.rows).max(), min(_LONGEST_ARM, 0.4 * sites.cell / step)))
    strips = np.array(
        [
            strip(pixels, position, axes * step, stroke, (arm, _ACROSS), _FINE)
            for position, axes in zip(guess.positions, sites.axes, strict=True)
            for stroke in ((1,) if sites.are_ticks else (1, 0))
        ]
    )
    strips -= np.median(strips[:, :, ::_FINE], axis=2, keepdims=True)
    core, middle = arm + guess.rows, _ACROSS * _FINE
    ink = _best_ink(strips[:, core], guess.ink)
    inked = strips @ ink
    typical = np.median(inked if sites.are_ticks else np.concatenate([inked, inked[:, ::-1]]), 0)
    profile = typical[core].mean(axis=0)
    profile = (profile + profile[::-1]) / 2
    if profile[middle] < 2:
        return None
    half_width = int(np.argmax(profile[middle:] < 0.5 * profile[middle]))
    half = min(int(1.3 * half_width + 1.5 * _FINE), middle)
    profile = profile[middle - half : middle + half + 1]

    variance, covariance, own = (np.asarray(each) for each in compare(inked, profile))
    variance, covariance = variance[..., middle], covariance[..., middle]
    present = np.median(covariance, axis=0) > 0.5 * own
    hub = sites.sides[0].width / 2 / step + 1.5 if sites.are_ticks else half_width / _FINE + 0.5
    present &= np.abs(np.arange(-arm, arm + 1)) > hub
    if present.sum() < 2 or own <= 0:
        return None
    misfit = (variance - covariance**2 / own)[:, present]
    unused = arm - int(np.abs(np.flatnonzero(present) - arm).max())
    extent = present[unused : len(present) - unused] / present.sum()
    noise = max(float(np.quantile(misfit, 0.4)), 0.04 * float(own))
    return Pen(step, ink, profile, extent.astype(np.float32), noise, unused > _PAST_END)


def _best_ink(strips: Array, guessed: Array) -> Array:
    """The mix of red, green and blue that best tells the strokes from the map around them."""
    colour = np.median(strips[:, :, strips.shape[2] // 2].reshape(-1, 3), axis=0)
    around = strips[:, :, ::_FINE].reshape(-1, 3)
    scatter = around.T @ around / len(around)
    ink = np.linalg.solve(scatter + (0.1 * np.trace(scatter) + 1) * np.eye(3), colour)
    return (ink / np.abs(ink).sum() if colour @ guessed > 0 else guessed).astype(np.float32)


def _summit(values: Array, index: int) -> float:
    """Where a parabola through a peak and its neighbours has its top; NaN if it is no peak."""
    if not 0 < index < len(values) - 1:
        return np.nan
    before, here, after = values[index - 1 : index + 2]
    bend = before - 2 * here + after
    return index + float(np.clip((before - after) / (2 * bend), -1, 1)) if bend < 0 else np.nan

"""The first marks of a sheet, found before anything is known of how they are drawn.

Inks, widths and lengths are tried in turn. The right ones give marks that neighbours agree on.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.marks.drift import Drift
from sheetwarp.detect.marks.sites import Sites
from sheetwarp.detect.marks.strokes import compare, likeness, strip
from sheetwarp.detect.sampling import LUMINANCE
from sheetwarp.pixels import Pixels

# Weights of red, green and blue that rise with any dark ink, and with blue, red and green ink.
_INKS = np.array([-LUMINANCE, (-0.8, -0.1, 0.6), (0.6, -0.6, -0.3), (-0.5, 0.6, -0.4)], np.float32)
_WIDTHS = (1.8, 3.6, 7.0)
_ARMS = (5, 9, 18, 36)
_SITES = 48
_MAX_RADIUS = 48


@dataclass(frozen=True, eq=False)
class Guess:
    """Marks that agree, and the rows of their strokes, counted from the centre, that showed."""

    sites: Sites
    positions: Array
    rows: Array
    ink: Array
    merit: float


def first_look(pixels: Pixels, sites: Sites, drift: Drift, step: float) -> list[Guess]:
    """The likeliest readings of the sites that `drift` predicts best. `step` is in pixels."""
    shifts, sigma = drift.at(sites.flat)
    surest = np.argsort(sigma, kind="stable")[:_SITES]
    surest = surest[sigma[surest] <= max(0.12 * sites.cell, 1.5 * sigma.min())]
    sites, sigma = sites[surest], sigma[surest] / step
    centres = sites.snapped(sites.flat + shifts[surest])
    radius = int(min(max(6, 4 * sigma.max()), 0.35 * sites.cell / step, _MAX_RADIUS))
    offsets = np.arange(-radius, radius + 1)
    u, v = np.meshgrid(offsets, [0] if sites.are_ticks else offsets)
    prior = np.exp(-(u**2 + v**2) / (2 * (3 * sigma[:, None, None] + 2) ** 2)).astype(np.float32)
    distances = np.linalg.norm(sites.flat[:, None] - sites.flat, axis=2)
    near = np.exp(-((distances / max(0.15 * drift.paper.size, 1.2 * sites.cell)) ** 2))
    near = (near - np.eye(len(sites))).astype(np.float32)
    near /= near.sum(axis=1, keepdims=True) + 0.3

    guesses = []
    for ink, rows, scores in _scores(pixels, sites, centres, step, radius):
        scores = np.maximum(scores, 0)
        spread = np.array([cv2.dilate(score, np.ones((5, 5))) for score in scores])
        votes = near @ spread.reshape(len(sites), -1)
        ranks = (scores * prior).reshape(len(sites), -1) * (votes + 0.05)
        best = ranks.argmax(axis=1)
        score = scores.reshape(len(sites), -1)[np.arange(len(sites)), best]
        # A mark must stand out from the rest of its window.
        clear = score - np.quantile(spread.reshape(len(sites), -1)[:, ::3], 0.7, axis=1)
        moves = np.column_stack([u.ravel()[best], v.ravel()[best]]) * step
        positions = sites.snapped(centres + np.einsum("ni,nij->nj", moves, sites.axes))
        seen = clear > 0.04
        guesses.append(Guess(sites[seen], positions[seen], rows, ink, float(clear[seen].sum())))
    guesses = [_agreed(guess, drift) for guess in sorted(guesses, key=lambda g: -g.merit)[:10]]
    return sorted((guess for guess in guesses if guess.merit), key=lambda guess: -guess.merit)


def _agreed(guess: Guess, drift: Drift) -> Guess:
    kept = drift.agreeing(guess.sites.flat, guess.positions - guess.sites.flat)
    merit = guess.merit * (kept.sum() / max(len(kept), 1)) ** 2 * kept.sum()
    return replace(guess, sites=guess.sites[kept], positions=guess.positions[kept], merit=merit)


def _scores(
    pixels: Pixels, sites: Sites, centres: Array, step: float, radius: int
) -> Iterator[tuple[Array, Array, Array]]:
    """For each way of drawing: its ink, its rows, and a score for every site and offset."""
    arms = [arm for arm in _ARMS if arm <= max(_ARMS[0], 0.4 * sites.cell / step)]
    slide = 0 if sites.are_ticks else radius
    hub = int(sites.sides[0].width / 2 / step + 1.5) if sites.are_ticks else 0
    margin = 8
    reach = (slide + hub + arms[-1] + 2, radius + margin)
    pairs = list(zip(centres, sites.axes * step, strict=True))
    colours = np.array(
        [
            [strip(pixels, centre, axes, stroke, reach) for centre, axes in pairs]
            for stroke in ((1,) if sites.are_ticks else (1, 0))
        ]
    )
    coloured = np.ptp((colours[..., 0] - colours[..., 2])[..., ::4, :], axis=-1).mean() > 3
    for ink in _INKS if coloured else _INKS[:1]:
        inked = colours @ ink
        for width in _WIDTHS:
            gap = max(hub, int(width / 2 + 0.5))
            totals = np.cumsum(_any_stroke(inked, width)[..., margin:-margin], axis=2)
            at = reach[0] + np.arange(-slide, slide + 1)
            for arm in (hub + arm for arm in arms if arm >= 2 * width):
                ahead = (totals[:, :, at + arm] - totals[:, :, at + gap]) / (arm - gap)
                behind = (totals[:, :, at - gap - 1] - totals[:, :, at - arm - 1]) / (arm - gap)
                rows = np.arange(gap + 1, arm + 1)
                if sites.are_ticks:
                    yield ink, rows, ahead[0]
                    yield ink, -rows, behind[0]
                else:
                    down, across = np.minimum(ahead, behind) + 0.25 * np.abs(ahead - behind)
                    yield ink, np.r_[-rows, rows], np.minimum(down, across.swapaxes(1, 2))


def _any_stroke(ink: Array, width: float) -> Array:
    """The likeness to a stroke of some width and any darkness."""
    half = int(0.75 * width + 2)
    profile = np.exp(-2.77 * (np.arange(-half, half + 1) / width) ** 2)
    noise = float(np.quantile(compare(ink[:, ::4], profile)[0], 0.25))
    return likeness(ink, profile, 2 * noise + 1, (0, np.inf))

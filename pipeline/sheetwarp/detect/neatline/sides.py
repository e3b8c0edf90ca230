"""A side of the neatline, traced on the scan itself to a fraction of a pixel."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from sheetwarp.arrays import Array
from sheetwarp.detect.neatline.splines import Smoother
from sheetwarp.detect.sampling import LUMINANCE, patch, unit
from sheetwarp.pixels import Pixels

# The side is cut across at this many stations, but no closer than this many pixels.
_STATIONS, _CLOSEST = 110, 9
# Pixels of the greyscale at each end that are left to the other side's ink.
_CLEAR_OF_CORNER = 4
# Samples to a pixel of the greyscale, across the side.
_FINE = 3
# Pixels of the greyscale: how far from the curve the line is looked for, and the paper beyond it.
_SEARCH, _PAPER = 1.7, 3.0
_MOST_PASSES = 3  # each of which may move the strip that is searched
# A cut is clean if its width is the side's within this share and this many pixels, and it has this
# share of the side's contrast. One that is wider has other ink touching it, and counts for less,
# and only where it agrees with the rough course.
_SAME_WIDTH, _WIDTH_NOISE, _FAINTEST, _TOUCHED = 0.15, 0.3, 0.35, 0.1
# Supple enough for cockled paper, once a stiff fit has shown which cuts are stray.
_SMOOTHERS = (Smoother(10, 3, 0.1), Smoother(26, 0.3, 0.8))
# Pixels of the greyscale, round by round: a cut this close to the curve is never stray.
_LEAST_SCATTERS = (1.2, 0.7, 0.4)
# Pixels by which the outer edge is preferred, as it is the map that mostly touches a neatline.
_OUTER_EDGE = 0.7
# A profile that falls by this share of its rise has come to another line.
_FALL = 0.15


@dataclass(frozen=True, eq=False)
class Side:
    """A line that runs along x (`axis` 0) or y (1), in pixels of the scan.

    `offsets` are the other coordinate at the `stations`. `seen` is the first and the last place
    along the axis where its ink was found.
    """

    axis: int
    stations: Array
    offsets: Array
    width: float
    seen: tuple[float, float]

    def at(self, along: ArrayLike) -> Array:
        return np.interp(np.asarray(along, float), self.stations, self.offsets)

    def points(self, along: ArrayLike) -> Array:
        pair = [np.asarray(along, float), self.at(along)]
        return np.stack(pair[::-1] if self.axis else pair, axis=-1)


def meeting(level: Side, upright: Side) -> Array:
    x = upright.offsets.mean()
    for _ in range(5):
        y = level.at(x)
        x = upright.at(y)
    return np.array([x, y])


def retraced(pixels: Pixels, rough: Side, factor: int, outwards: int) -> Side:
    """A side that is known to about `factor` pixels, between the places that `seen` gives.

    `outwards` is 1 if the margin lies at greater offsets, and else -1.
    """
    along = np.linspace(*rough.seen, _STATIONS)
    for _ in range(_MOST_PASSES):
        side = _traced_near(pixels, rough, factor, outwards)
        # A line that has left the strip that was searched is followed further.
        if np.abs(side.at(along) - rough.at(along)).max() < _SEARCH * factor:
            break
        rough = replace(side, width=rough.width, seen=rough.seen)
    return side


def _traced_near(pixels: Pixels, rough: Side, factor: int, outwards: int) -> Side:
    start, stop = rough.seen
    count = int(np.clip((stop - start) / _CLOSEST, 8, _STATIONS))
    margin = rough.width + _CLEAR_OF_CORNER * factor
    edges = np.linspace(start + margin, stop - margin, count + 1)
    stations = (edges[1:] + edges[:-1]) / 2
    step = factor / _FINE
    reach = int((rough.width / 2 + factor * (2 * _SEARCH + _PAPER)) / step)
    profiles = _cuts(pixels, rough, edges, step, reach)

    # The curve reaches a little past the corners, which may yet move.
    extra = edges[1] - edges[0] + margin
    beyond = np.linspace(start - extra, stop + extra, 2 * count)
    places = [(along - beyond[0]) / (beyond[-1] - beyond[0]) for along in (stations, beyond)]
    base = rough.at(stations)
    curve, courses = base, []
    for smoother in _SMOOTHERS:
        expected = np.clip((curve - base) / step, -_SEARCH * _FINE, _SEARCH * _FINE) + reach
        first, last, contrast = _edges(profiles, expected, rough.width / step)
        first, last = (base + step * (edge - reach) for edge in (first, last))
        middles, trust, width = _middles(first, last, contrast, curve, factor, outwards)
        trust[(trust < 1) & (np.abs(middles - base) > factor)] = 0
        basis = smoother.basis(places[0])
        for least in _LEAST_SCATTERS:
            miss = np.abs(middles - curve)
            scatter = max(least * factor, 3 * float(np.median(miss[trust == trust.max()])))
            weights = trust / (1 + (miss / scatter) ** 4)
            coefficients = smoother.fit(basis, middles[None], weights[None])
            curve = basis @ coefficients[0]
        courses.append(smoother.basis(places[1]) @ coefficients[0])
    held = np.convolve((trust > 0) & (miss < factor), np.ones(5), "same") >= 3
    seen = (edges[:-1][held][0], edges[1:][held][-1]) if held.any() else (start, start)
    # Over blank paper the last wiggle of the supple curve is not carried on, only the stiff course.
    stiff, supple = courses
    wiggle = np.interp(np.clip(beyond, seen[0] - extra, seen[1] + extra), beyond, supple - stiff)
    return Side(rough.axis, beyond, stiff + wiggle, width, seen)


def _cuts(pixels: Pixels, rough: Side, edges: Array, step: float, reach: int) -> Array:
    """Station × place across: the grey between each pair of edges, with crossing ink left out."""
    ends = rough.points(edges)
    centres = rough.points((edges[1:] + edges[:-1]) / 2)
    pitch = max(1.0, step * _FINE / 2)
    half = max(2, int((edges[1] - edges[0]) / 2 / pitch))
    across = np.eye(2)[1 - rough.axis] * step
    pieces = [
        patch(pixels, centre, along * pitch, across, (half, reach), LUMINANCE)
        for centre, along in zip(centres, unit(np.diff(ends, axis=0)), strict=True)
    ]
    return np.sort(pieces, axis=2)[..., half // 2 : 2 * half + 1 - half // 2].mean(axis=2)


def _edges(profiles: Array, expected: Array, width: float) -> tuple[Array, Array, Array]:
    """Where each profile rises half way from the line to the paper on either side; its contrast."""
    place = np.arange(profiles.shape[1])
    away = np.abs(place - expected[:, None])
    # Of two lines side by side, the nearer is taken unless it is much fainter.
    darkness = np.median(profiles, axis=1, keepdims=True) - profiles
    crest = profiles <= np.minimum(np.roll(profiles, 1, axis=1), np.roll(profiles, -1, axis=1))
    appeal = (1 + crest * np.maximum(darkness, 0)) / (1 + (away / _FINE) ** 2)
    darkest = (appeal * (away <= _SEARCH * _FINE + width / 4)).argmax(axis=1)
    each = np.arange(len(profiles))
    flank = np.arange(int(width / 2 + _PAPER * _FINE))
    edges, rises = [], []
    for way in (-1, 1):
        outwards = profiles[each[:, None], np.clip(darkest[:, None] + way * flank, 0, place[-1])]
        rise = outwards - outwards[:, :1]
        fall = np.maximum.accumulate(rise, axis=1) - rise
        rise = rise * np.logical_and.accumulate(
            fall <= _FALL * np.ptp(rise, axis=1)[:, None], axis=1
        )
        half = rise.max(axis=1) / 2
        above = np.maximum((rise > half[:, None]).argmax(axis=1), 1)
        before, after = rise[each, above - 1], rise[each, above]
        edges.append(darkest + way * (above - (after - half) / np.maximum(after - before, 1e-6)))
        rises.append(2 * half)
    return edges[0], edges[1], np.minimum(*rises)


def _middles(
    first: Array, last: Array, contrast: Array, curve: Array, factor: int, outwards: int
) -> tuple[Array, Array, float]:
    """The line's middle at each station, how far to trust that, and the line's width."""
    inked = contrast > _FAINTEST * np.quantile(contrast, 0.65)
    if not inked.any():
        return curve, np.zeros(len(curve)), float(factor)
    widths = last - first
    width = float(np.quantile(widths[inked], 0.4))
    excess = (widths - width) / (_SAME_WIDTH * width + _WIDTH_NOISE * factor)
    # Ink that touches the line widens it on one side, and leaves the other edge where it was.
    by_first, by_last = first + width / 2, last - width / 2
    last_nearer = np.abs(by_first - curve) - np.abs(by_last - curve)
    by_edge = np.where(last_nearer + outwards * _OUTER_EDGE * factor > 0, by_last, by_first)
    middles = np.where(excess > 1, by_edge, (first + last) / 2)
    return middles, inked * np.where(np.abs(excess) > 1, _TOUCHED, 1), width

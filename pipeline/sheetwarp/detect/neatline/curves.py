"""Smooth curves from the paths: each path as it runs, and its parts carried on without a kink.

Where a grid line meets the neatline at a shallow angle, the best path may change from one to the
other. Both readings are kept, and the choice of the frame decides between them.
"""

from itertools import combinations

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.neatline.paths import SEGMENT
from sheetwarp.detect.neatline.ridges import Ridges
from sheetwarp.detect.neatline.splines import Smoother

_SUPPLE = Smoother(13, 2, 0.5)
# Rows: how far a curve is drawn towards a crest, and how far apart two curves are two lines.
_PULL, _APART = 0.9, 1.2
# The parts of a path, as shares of its gain, that are carried on.
_PARTS = ((0.03, 0.45), (0.55, 0.97))
# Each is carried on as an arc and as a straight line, reaching further by these shares of the scan.
_CARRYING = (
    (Smoother(13, 3000, 1), (0, 0.04, 0.1, 0.18, 0.3, 0.5, 1)),
    (Smoother(1, 1e6, 1e6), (0, 0.2, 1)),
)
# A curve needs this share of its gain where a better one does not run, and this many stripes'
# worth.
_OWN_SHARE, _LEAST_GAIN = 0.03, 6.0
# Of two curves that gain about as much, the stiff one is kept.
_STIFF_BONUS = 1.04
_MOST_PATHS = 80
# A border runs within this share of the scan outside its neatline, and the paper bends both alike.
BORDER_REACH = 0.035
# A line guides another if it is seen along this share of that, and followed along this share.
_WHOLE, _FOLLOWING = 0.75, 0.55
# Two lines may have been swapped if each has this share of the longest one's gain, and they run
# together over this share of the scan.
_LONG, _TOGETHER = 0.8, 0.04


def fit_curves(ridges: Ridges, paths: Array) -> tuple[Array, Array]:
    """Curves × stripes, twice: the row of each curve, and its gain there."""
    paths, evidence, excess = paths[:_MOST_PATHS], ridges.evidence, ridges.excess
    if not len(paths):
        return paths, paths
    places = np.linspace(0, 1, len(evidence))
    gains = _gains(excess, paths)
    supple = _pulled(_SUPPLE, evidence, paths, gains > 0)
    supple = _pulled(_SUPPLE, evidence, supple, _gains(excess, supple) > 0)

    total = np.cumsum(gains, axis=1) / (gains.sum(axis=1, keepdims=True) + 1e-9)
    low, high = (
        np.concatenate([places[(total >= part[end]).argmax(axis=1)] for part in _PARTS])[:, None]
        for end in (0, 1)
    )
    carried = []
    for smoother, reaches in _CARRYING:
        parts = np.tile(supple, (len(_PARTS), 1))
        for reach in reaches:
            within = (places >= low - reach) & (places <= high + reach)
            parts = _pulled(smoother, evidence, parts, within * _gains(excess, parts))
        carried.append(parts)
    stiff = np.vstack(carried)

    curves = np.vstack([supple, stiff])
    gains = _gains(excess, curves)
    merits = gains.sum(axis=1) * np.repeat([1, _STIFF_BONUS], [len(supple), len(stiff)])
    kept: list[int] = []
    for index in np.argsort(-merits, kind="stable")[: np.count_nonzero(merits > _LEAST_GAIN)]:
        own = (np.abs(curves[kept] - curves[index]) > _APART) @ gains[index]
        if (own > _OWN_SHARE * merits[index]).all():
            kept.append(index)
    curves, gains = curves[kept], gains[kept]
    more = np.vstack([_beside_border(curves, gains, evidence.shape[1]), _spliced(curves, gains)])
    more = more[_gains(excess, more).sum(axis=1) > _LEAST_GAIN] if len(more) else more
    curves = np.vstack([curves, more])
    return curves, _gains(excess, curves) if len(curves) else curves


def _spliced(curves: Array, gains: Array) -> Array:
    """Of two long lines that run together and part at both ends, each with the other's far end."""
    spliced = []
    totals, stripes = gains.sum(axis=1), np.arange(curves.shape[1])
    for first, second in combinations(np.flatnonzero(totals > _LONG * totals.max(initial=0)), 2):
        apart = np.abs(curves[first] - curves[second])
        together = stripes[apart < _PULL]
        if len(together) < _TOGETHER * len(stripes):
            continue
        parted = (apart > 2 * _APART) & (gains[[first, second]].min(axis=0) > 0.5)
        if min(parted[: together[0]].sum(), parted[together[-1] :].sum()) > _LEAST_GAIN:
            blend = np.interp(stripes, together[[0, -1]], [0, 1]) * (curves[second] - curves[first])
            spliced += [curves[first] + blend, curves[second] - blend]
    return np.reshape(spliced, (-1, len(stripes)))


def _beside_border(curves: Array, gains: Array, rows: int) -> Array:
    """For each curve that mostly follows a line just outside it, one that does throughout."""
    guided: list[Array] = []
    middles = curves[:, curves.shape[1] // 2]
    for index in np.argsort(-gains.sum(axis=1), kind="stable")[:_MOST_PATHS]:
        seen = gains[index] > 0.5
        outside = (middles - middles[index]) * np.sign(middles[index] - rows / 2)
        whole = gains[:, seen].sum(axis=1) > _WHOLE * seen.sum()
        guides = curves[(outside > 2 * _APART) & (outside < BORDER_REACH * rows) & whole]
        if not len(guides):
            continue
        guides = guides + np.median((curves[index] - guides)[:, seen], axis=1, keepdims=True)
        misses = np.abs(guides - curves[index])[:, seen]
        following = (misses < _PULL / 2).mean(axis=1)
        guide = guides[following.argmax()]
        known = np.vstack([curves, *guided])
        if following.max() > _FOLLOWING and np.abs(known - guide)[:, seen].max(1).min() > _APART:
            guided.append(guide)
    return np.reshape(guided, (-1, curves.shape[1]))


def _gains(excess: Array, curves: Array) -> Array:
    """How far the ridges on each curve exceed chance, over a segment about each stripe."""
    rows = np.clip(np.round(curves).astype(int), 0, excess.shape[1] - 1)
    met = cv2.blur(excess[np.arange(len(excess)), rows], (SEGMENT // 2, 1))
    return np.clip(met - 0.1, 0, 0.3) / 0.3


def _pulled(smoother: Smoother, evidence: Array, curves: Array, weights: Array) -> Array:
    """The curves, fitted to the crests beside them."""
    first = np.clip(np.floor(curves) - 1, 0, evidence.shape[1] - 4)
    index = first.astype(np.int32) + evidence.shape[1] * np.arange(len(evidence), dtype=np.int32)
    away = np.float32(first - curves) + np.arange(4, dtype=np.float32)[:, None, None]
    pulls = np.array([evidence.ravel()[row:].take(index) for row in range(4)])
    pulls *= np.exp(-0.5 / _PULL**2 * np.minimum(away**2, 25))
    pull = pulls.sum(axis=0) + 1e-6
    crests = curves + (pulls * away).sum(axis=0) / pull
    basis = smoother.basis(np.linspace(0, 1, len(evidence)))
    return smoother.fit(basis, crests, 2 * pull * weights) @ basis.T

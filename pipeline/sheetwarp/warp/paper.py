"""Estimates the colour of a sheet's bare paper, everywhere on it.

Ink multiplies the paper's colour, so all is done in logarithms. The collar gives the paper's
level. Within the map, paper and light change slowly while a tint begins with a step, so the small
differences between neighbouring cells give the paper's shape, even under a tint (Land's Retinex).
One smooth surface is fitted to both by reweighted least squares.
"""

from dataclasses import dataclass

import numpy as np
from shapely import Geometry

from sheetwarp.arrays import Array
from sheetwarp.pixels import Pixels
from sheetwarp.warp.paper_samples import Backgrounds, Cells, backgrounds

# Limits are differences of logarithms: 0.01 is 1 %, or about 2.3 levels.
# For each round of the fit: the surface's stiffness, and how far the collar may differ from it.
_ROUNDS = ((300.0, 0.25), (5.0, 0.07), (0.3, 0.04), (0.3, 0.04))
# Neighbouring cells that differ by more than this, beyond the paper's slope, have a tint's edge
# between them. A cell of the map that is nearer than this to the surface is bare paper.
_FAINTEST_TINT = 0.02
# Under more ink than this share, a cell's background is darkened by the blur of its lines.
_MOST_INK = 0.3
# Holds the surface level where nothing is known of it, against a weight of 1 for a difference.
_TENSION = 0.005
# The darkest paper, in levels, and the most that its channels differ: brown paper reaches 0.5.
_DARKEST_PAPER, _STRONGEST_CAST = 90, 0.8
# No ink lightens paper, so a collar that is darker than the map by this much is something else.
_DARKER_COLLAR = 0.3
# With no collar to vouch for it, a colour with more green or blue than red is sea or forest.
_COOLEST_PAPER = 0.04
_FEWEST_COLLAR_CELLS = 12


@dataclass(frozen=True, eq=False)
class Paper:
    """`colours` is rows×columns×3, in levels, at the centres of `cells`."""

    cells: Cells
    colours: Array


@dataclass(frozen=True, eq=False)
class _Equations:
    """N weighted sums of K cells each (`cells` and `factors` are N×K), and their values (N×3)."""

    cells: Array
    factors: Array
    values: Array

    def misfit(self, surface: Array) -> Array:
        fitted = np.einsum("nk,nkc->nc", self.factors, surface[self.cells])
        return np.abs(fitted - self.values).max(axis=1)


def estimate_paper(pixels: Pixels, footprint: Geometry) -> Paper | None:
    """None if no bare paper is to be seen."""
    cells = Cells.over(footprint)
    collar, inside = backgrounds(pixels, footprint, cells)
    witnesses = _bare_paper(collar, inside)
    if witnesses is None:
        return None
    inside = inside[inside.clear > 1 - _MOST_INK]
    levels, inner = _levels(witnesses, cells), _levels(inside, cells)
    differences = _differences(inside, cells)
    bending = _band(_derivatives(cells, order=2), 1.0, cells)
    tension = _band(_derivatives(cells, order=1), _TENSION, cells)

    surface = np.tile(np.median(witnesses.colours, axis=0), (cells.rows * cells.columns, 1))
    for number, (stiffness, limit) in enumerate(_ROUNDS):
        weighted = [
            (levels, _biweight(levels.misfit(surface) / limit)),
            (differences, _biweight(differences.misfit(surface) / _FAINTEST_TINT)),
        ]
        # Earlier, the surface is too rough a guess to tell bare paper from a pale tint.
        if number >= len(_ROUNDS) - 2:
            weighted.append((inner, _biweight(inner.misfit(surface) / _FAINTEST_TINT)))
        surface = _solve(weighted, stiffness * bending + tension, surface, cells)
    return Paper(
        cells, np.exp(surface).clip(_DARKEST_PAPER / 2, 255).reshape(cells.rows, cells.columns, 3)
    )


def _bare_paper(collar: Backgrounds, inside: Backgrounds) -> Backgrounds | None:
    """The collar if it can be paper, or else the lightest cells of the map if they can."""

    def paper_like(cells: Backgrounds) -> Array:
        bright = cells.colours.max(axis=1) > np.log(_DARKEST_PAPER)
        return bright & (np.ptp(cells.colours, axis=1) < _STRONGEST_CAST)

    if not len(inside.cells):
        return None
    lightness = inside.colours.mean(axis=1)
    light = collar.colours.mean(axis=1) > np.median(lightness) - _DARKER_COLLAR
    collar = collar[paper_like(collar) & light]
    if len(collar.cells) >= _FEWEST_COLLAR_CELLS:
        return collar
    warm = inside.colours.max(axis=1) - inside.colours[:, 0] < _COOLEST_PAPER
    lightest = inside[paper_like(inside) & warm & (lightness >= np.quantile(lightness, 0.9))]
    return lightest if len(lightest.cells) else None


def _levels(known: Backgrounds, cells: Cells) -> _Equations:
    """The surface, interpolated bilinearly, has each background's colour."""
    corner = np.clip(np.floor(known.places), 0, [cells.columns - 2, cells.rows - 2])
    u, v = (known.places - corner).T
    first = (corner @ [1, cells.columns]).astype(int)
    factors = np.column_stack([(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v])
    around = first[:, None] + [0, 1, cells.columns, cells.columns + 1]
    return _Equations(around, factors, known.colours)


def _differences(known: Backgrounds, cells: Cells) -> _Equations:
    """Between neighbouring cells, the surface changes as the background does."""
    index = np.full(cells.rows * cells.columns + cells.columns, -1)
    index[known.cells] = np.arange(len(known.cells))
    first = np.tile(np.arange(len(known.cells)), 2)
    second = index[np.append(known.cells + 1, known.cells + cells.columns)]
    first, second = first[second >= 0], second[second >= 0]
    pairs = known.cells[np.column_stack([first, second])]
    # A cell on the cut has its samples to one side.
    apart = np.abs(known.places[second] - known.places[first]).max(axis=1)
    return _Equations(pairs, np.outer(apart, [-1, 1]), known.colours[second] - known.colours[first])


def _derivatives(cells: Cells, order: int) -> _Equations:
    """The first or second differences along rows and along columns are zero."""
    numbers = np.arange(cells.rows * cells.columns).reshape(cells.rows, cells.columns)
    factors = np.diff(np.eye(order + 1), order, axis=0)
    runs = [
        np.lib.stride_tricks.sliding_window_view(numbers, order + 1, axis).reshape(-1, order + 1)
        for axis in (0, 1)
    ]
    count = sum(map(len, runs))
    return _Equations(np.vstack(runs), factors.repeat(count, axis=0), np.zeros((count, 3)))


def _biweight(scaled: Array) -> Array:
    return np.maximum(1 - scaled**2, 0) ** 2


def _band(equations: _Equations, weights: Array | float, cells: Cells) -> Array:
    """The normal matrix in LAPACK's lower band form. Each equation's cells are in rising order."""
    count, height = cells.rows * cells.columns, 2 * cells.columns + 1
    i, j = np.triu_indices(equations.cells.shape[1])
    first, second = equations.cells[:, i], equations.cells[:, j]
    products = equations.factors[:, i] * equations.factors[:, j] * np.reshape(weights, (-1, 1))
    sums = np.bincount((first * height + second - first).ravel(), products.ravel(), count * height)
    return sums.reshape(count, height).T


def _solve(
    weighted: list[tuple[_Equations, Array]], smoothness: Array, last: Array, cells: Cells
) -> Array:
    from scipy.linalg import solveh_banded

    # A slight pull towards the last surface keeps this solvable if every witness is rejected.
    pull = 1e-6
    band, sums = smoothness, pull * last
    band[0] += pull
    for equations, weights in weighted:
        band += _band(equations, weights, cells)
        factors = equations.factors * weights[:, None]
        for channel, values in enumerate(equations.values.T):
            terms = (factors * values[:, None]).ravel()
            sums[:, channel] += np.bincount(equations.cells.ravel(), terms, len(last))
    return solveh_banded(band, sums, overwrite_ab=True, lower=True, check_finite=False)

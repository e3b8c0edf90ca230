"""Tells grid lines from the map's own, whether or not the config names a grid.

Every sheet of a series has the same grid, so its lines would meet even between the wrong sheets.
They are known by being parallel and evenly spaced from one end of a side to the other.
"""

import math

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.place.joins.crossings import Crossings, fit_lines

# Ruling errors and the paper's distortion: samples, plus a share of the side's length.
_SPACING_ERROR, _SPACING_SHARE = 1.0, 0.001
_SLOPE_ERROR = 0.12
# The share of a grid's lines that must be found; detail and lettering cover the others.
_LEAST_FOUND = 0.6
# How often as many lines of the map itself may be expected to be so evenly spaced.
_MOST_CHANCE = 0.2
# Pairs of a line with this many parallel ones after it are tried as neighbours in a grid.
_MOST_BETWEEN = 24
# A graticule, a grid, and an oblique or second grid with two families of lines.
_MOST_GRIDS = 4
_MOST_LINES = 120


def without_grid_lines(crossings: Crossings, length: int) -> Crossings:
    """`length` is the side's, in samples. The neatlines at its ends are left out too."""
    tolerance = _SPACING_ERROR + _SPACING_SHARE * length
    for _ in range(_MOST_GRIDS):
        # A graticule has few lines, but the corners are among them.
        columns = np.concatenate([[-0.5], crossings.columns, [length - 0.5]])
        slopes = np.concatenate([[0], crossings.slopes, [0]])
        ruled = _best_grid(columns, slopes, length, tolerance)[1:-1]
        if not ruled.any():
            break
        crossings = crossings[~ruled]
    return crossings[np.abs(crossings.columns - length / 2) < length / 2 - 3 * tolerance]


def _best_grid(columns: Array, slopes: Array, length: int, tolerance: float) -> Array:
    """Which lines belong to the most complete grid; none if there is no grid."""
    parallel = np.abs(slopes[:, None] - slopes) < _SLOPE_ERROR * np.hypot(1, slopes)[:, None]
    later = np.triu(parallel, 1)
    first, second = np.nonzero(later & (later.cumsum(axis=1) <= _MOST_BETWEEN))
    spacing = columns[second] - columns[first]
    tried = (spacing > length / _MOST_LINES) & (spacing < length / 2 + tolerance)
    first, second = first[tried], second[tried]
    # Most pairs have no third line in step, and are dropped before the costly test.
    third = 2 * columns[second] - columns[first]
    nearest = np.searchsorted((columns[1:] + columns[:-1]) / 2, third)
    in_step = (np.abs(columns[nearest] - third) < 2 * tolerance) & parallel[first, nearest]
    first, third = first[in_step], columns[nearest[in_step]]
    if not len(first):
        return np.zeros(len(columns), bool)

    origin, spacing = columns[first, None], (third - columns[first])[:, None] / 2
    # The spacing is refined on ever more distant lines.
    for reach in (4, 12, _MOST_LINES, _MOST_LINES):
        number = np.rint((columns - origin) / spacing)
        misfit = np.abs(columns - origin - number * spacing)
        near = parallel[first] & (misfit < 2 * tolerance) & (np.abs(number) <= reach)
        origin, refined = fit_lines(number, columns, near)
        spacing = np.clip(refined, 0.9 * spacing, 1.1 * spacing)
    ruled = parallel[first] & (np.abs(columns - origin - number * spacing) < tolerance)

    expected = np.floor((length + tolerance - origin) / spacing) + (origin + tolerance) // spacing
    found, expected = ruled.sum(axis=1), expected[:, 0] + 1
    # Among many parallel lines, some fall in step by chance. Any two of them do.
    rivals = parallel[first].sum(axis=1)
    chance = np.minimum(2 * tolerance * rivals / length, 1)
    ways = [
        math.comb(max(int(n) - 2, 0), max(k - 2, 0))
        for n, k in zip(expected, found.tolist(), strict=True)
    ]
    by_chance = (
        rivals**2 / (2 * np.maximum(expected, 1)) * np.array(ways, float) * chance ** (found - 2.0)
    )
    sound = (found >= np.maximum(_LEAST_FOUND * expected, 3)) & (by_chance < _MOST_CHANCE)
    return ruled[np.where(sound, 2 * found - expected, 0).argmax()] & sound.any()

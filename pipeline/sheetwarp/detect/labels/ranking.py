"""The frames that have the neatline's proportions, in the order of the support that they get."""

import numpy as np

from sheetwarp.arrays import Array, Bounds
from sheetwarp.detect.labels.evidence import Corners
from sheetwarp.detect.labels.records import System
from sheetwarp.detect.labels.spans import half_circle_seconds, spans

# Scores are those of `spans`, where a label that is read cleanly gives about 4.
_HOPELESS = 12  # this far behind the best span of its axis, a span is left out
_MOST_FRAMES = 2_000_000
_OUTSIDE_AREA = 3.0  # the cost of lying where the CRS is not used
_MAX_STRETCH = 0.03  # of the neatline against the frame; paper and scanners reach 2 %
_SHORTEST_GRID_SIDE, _LONGEST_SIDE_DEGREES = 50, 30  # the first in the grid's unit
_FLATTENING = 1 / 298.3  # any ellipsoid's will do for proportions


def ranked_frames(corners: Corners, sides: Array, system: System) -> tuple[Array, Array]:
    """N×4 frames that have the neatline's proportions and their N scores, best first.

    A frame is west, south, east and north in the system's unit. `sides` are the lengths of the
    neatline's top, right, bottom and left.
    """
    kept = []
    for axis in (0, 1):
        found = spans(corners, axis)
        found[:, :2] /= system.minutes**2 or 1
        found = found[_plausible(found[:, 0], found[:, 1], axis, system)]
        kept.append(found[found[:, 2] > found[:, 2].max(initial=0) - _HOPELESS])
    # Noise allows countless frames, of which none would stand out.
    if len(kept[0]) * len(kept[1]) > _MOST_FRAMES:
        return np.empty((0, 4)), np.empty(0)
    (west, east, x_score), (south, north, y_score) = kept[0].T, kept[1].T
    # The width that each span of y asks for.
    width = (north - south) * (sides[0] + sides[2]) / (sides[1] + sides[3])
    if system.minutes:
        cosine = np.cos((south + north) / 2 * np.pi / _half_circle(system))
        width /= cosine * (1 + 2 * _FLATTENING * cosine**2)
    x, y = np.nonzero(np.abs(np.subtract.outer(np.log(east - west), np.log(width))) < _MAX_STRETCH)
    frames = np.column_stack([west[x], south[y], east[x], north[y]])
    scores = x_score[x] + y_score[y] - _OUTSIDE_AREA * outside(frames, system)
    order = np.argsort(-scores, kind="stable")
    return frames[order], scores[order]


def _plausible(low: Array, high: Array, axis: int, system: System) -> Array:
    if system.minutes:
        limit = _half_circle(system) / (1 + axis)
        on_earth = (-limit <= low) & (low < limit) & ((high <= limit) | (axis == 0))
        return on_earth & (high - low <= _LONGEST_SIDE_DEGREES)
    # Kilometres need four digits: three may as well be hectometres, or lack their leading ones.
    return low >= 1000 if system.unit > 1 else high - low >= _SHORTEST_GRID_SIDE


def outside(frames: Array | Bounds, system: System) -> Array:
    """For one frame or many: whether its middle lies where the CRS is not used."""
    west, south, east, north = system.area or (-np.inf, -np.inf, np.inf, np.inf)
    frames = np.asarray(frames)
    x, y = (frames[..., :2] + frames[..., 2:]).T / 2 * system.unit
    if system.minutes and system.area:
        x = west + (x + system.shift - west) % (2 * _half_circle(system))
    return (x < west) | (x > east) | (y < south) | (y > north)


def _half_circle(system: System) -> float:
    """180 degrees or 200 grads."""
    return half_circle_seconds(system.minutes) / system.minutes**2

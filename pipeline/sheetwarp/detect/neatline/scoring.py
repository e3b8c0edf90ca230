"""One cost for each frame on the scan: the lower, the likelier it is the neatline.

Costs are natural logarithms of odds, so a frame that costs 3 more is a twentieth as likely. The
weights are those of a conditional logit, fitted to real sheets and stand-ins, and rounded.
"""

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.neatline import collar, faults
from sheetwarp.detect.neatline.frames import Frames
from sheetwarp.detect.neatline.shape import distortions

_OF_LINES = {
    faults.bare_sides: 9,
    faults.bare_ends: 1.5,
    faults.open_corners: 6,
    faults.detached_sides: 3,
    faults.overrun_sides: 4,
    faults.crossed_sides: 10,
    faults.grid_lines: 4,
    faults.unlike_widths: 5,
    faults.unlike_ink: 4,
    faults.bent_sides: 2,
    faults.leaves_its_ink: 4,
    faults.askew_to_border: 2.5,
    collar.stray_line_inside: 6,
    collar.stray_line_outside: 2,
    collar.mixed_rings: 6,
    collar.ring_inside: 16,
    faults.small: 5,
}
_OF_DETAIL = {
    collar.detail_just_outside: 7,
    collar.detail_outside: 5,
    collar.bare_just_inside: 5,
    collar.bare_inside_ends: 7,
    collar.margin_inside: 3,
}
# A margin is this many pixels wide at least, and is even if its widths are within this ratio.
_LEAST_MARGIN, _EVEN_MARGIN = 8, 1.1
# A frame costs this much more for enclosing one that is as good, within this share of its size:
# borders lie outside the neatline. This many of the best are compared for that.
_ENCLOSING, _WIDEST_MARGIN, _COMPARED = 6, 0.09, 300
# The distortions that real sheets show, in the order of `distortions`, and their weight. The tail
# is long, as a sheet that is distorted in one way is often so in all.
_USUAL_DISTORTIONS, _SHAPE = np.array([0.003, 0.0015, 0.0015, 0.0025]), 4
# Those of stable paper on a good scanner, and what a frame gains by fitting so well.
_STABLE_DISTORTIONS, _PERFECT_FIT = np.array([0.001, 0.0006, 0.0006, 0.001]), 3
# The weight of a corner's distance from where other evidence puts it.
_CORNER = 2


def scan_costs(frames: Frames) -> Array:
    """From the scan alone."""
    lines, detail = (
        np.sum([weight * fault(frames) for fault, weight in weights.items()], axis=0)
        for weights in (_OF_LINES, _OF_DETAIL)
    )
    costs = lines + _detail_as_at_border(frames, lines, detail)
    return costs + _enclosing(frames, costs)


def _detail_as_at_border(frames: Frames, lines: Array, detail: Array) -> Array:
    """A frame that runs evenly inside another is blamed for no more detail than that one.

    The band between them is a margin, whose ticks and figures may be busier than a map of the sea.
    """
    outer, inner = (np.argsort(each, kind="stable")[:_COMPARED] for each in (lines + detail, lines))
    depths = _depths(frames, outer, inner)
    least, most = depths.min(axis=(0, 1)), depths.max(axis=(0, 1))
    even = (least > _LEAST_MARGIN) & (most < _EVEN_MARGIN * least + faults.SLIVER)
    own = detail[inner]
    at_border = np.minimum(own, np.where(even, detail[outer, None], np.inf).min(axis=0))
    # A frame with three of those sides, as where a line divides off a legend, is let off as much.
    akin = (frames.sides[inner] == frames.sides[inner, None]).sum(axis=2) >= 3
    let_off = at_border[:, None] + np.maximum(own - own[:, None], 0)
    lowered = detail.copy()
    lowered[inner] = np.where(akin, let_off, np.inf).min(axis=0)
    return lowered


def _enclosing(frames: Frames, costs: Array) -> Array:
    """The cost of enclosing a frame that is as good, on three sides or all four."""
    best = np.argsort(costs, kind="stable")[:_COMPARED]
    near = np.flatnonzero(costs < costs[best[-1]] + 2 * _ENCLOSING)
    depths = _depths(frames, near, best)
    apart = (depths.min(axis=1) > faults.SLIVER).sum(axis=0)
    encloses = (apart >= 3) & (depths.min(axis=(0, 1)) > -faults.SLIVER)
    worse_by = costs[best] - costs[near, None]
    added = np.zeros(len(costs))
    added[near] = (encloses * np.clip(_ENCLOSING - worse_by / 2, 0, _ENCLOSING)).max(axis=1)
    return added


def _depths(frames: Frames, outer: Array, inner: Array) -> Array:
    """Side × end × outer × inner: how far inside each side lies; -inf beyond any margin."""
    inwards = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
    corners = frames.corners.astype(np.float32) * inwards.astype(np.float32)
    sides = corners[:, [[0, 1], [1, 2], [2, 3], [3, 0]], [[1], [0], [1], [0]]]
    sides = np.ascontiguousarray(np.moveaxis(sides, 0, 2))
    depths = sides.take(inner, axis=2)[:, :, None] - sides.take(outer, axis=2)[..., None]
    deepest = _WIDEST_MARGIN * np.ptp(frames.corners[outer], axis=1).max(axis=1)
    return np.where(depths < deepest[:, None], depths, -np.inf)


def shape_costs(corners: Array, frame: Array) -> Array:
    """For corners of ...×4×2 on the scan, against the frame's 4×2 in the plane."""
    return _SHAPE * np.log1p(((distortions(corners, frame) / _USUAL_DISTORTIONS) ** 2).sum(axis=-1))


def traced_shape_cost(corners: Array, frame: Array) -> float:
    """For corners that are known to a fraction of a pixel, which can show a perfect fit."""
    misfit = ((distortions(corners, frame) / _STABLE_DISTORTIONS) ** 2).sum()
    return float(shape_costs(corners, frame) - _PERFECT_FIT * np.exp(-misfit / 2))


def corner_costs(misses: Array) -> Array:
    """For misses of ...×4×2, in standard deviations."""
    return _CORNER * np.log1p(misses**2).sum(axis=(-2, -1))

"""Which frame on the scan is the neatline of the index's frame, and what leaves that in doubt.

Only frames that the scan alone makes likely are compared with the index, so that a wrong index
cannot pick whatever lines happen to suit it.
"""

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect import messages
from sheetwarp.detect.neatline import collar, faults
from sheetwarp.detect.neatline.scoring import shape_costs, traced_shape_cost
from sheetwarp.detect.neatline.search import OUT_OF_THE_QUESTION, NeatlineSearch
from sheetwarp.detect.neatline.shape import MAX_DISTORTION, distortions
from sheetwarp.detect.pictures import Refusal

# A frame that costs less than this much more than the best is a rival to it, if a corner of theirs
# differs by this many pixels of the greyscale. This many of the furthest are traced to see.
_RIVAL, _APART, _RIVALS_TRACED = 1.0, 2.5, 3
# A frame that is larger than the scan's best by this share may have taken in a legend, to suit an
# index that is wrong. It may cost only this much more.
_LARGER, _LARGER_COST = 0.08, 5
# This many frames within this much of the best are traced before their shape is judged, if they
# differ by this share of the sheet.
_CLOSE, _CLOSE_TRACED, _SAME_FRAME = 4, 5, 0.0003
# Beyond these a frame is an outer border, though no better one was found.
_BORDER_SIGNS = (
    (collar.margin_inside, 0.5, messages.MAP_STOPS_SHORT),
    (collar.ring_inside, 0.75, messages.RING_INSIDE),
    (faults.detached_sides, 0.4, messages.DETACHED_SIDE),
)


def costs_with_shape(search: NeatlineSearch, frame: Array) -> Array:
    """Each frame's cost with its shape counted; infinity if paper cannot explain that shape."""
    fitting = distortions(search.corners, frame).max(axis=1) <= MAX_DISTORTION
    return np.where(fitting, search.costs + shape_costs(search.corners, frame), np.inf)


def likely_costs(search: NeatlineSearch, frame: Array) -> Array:
    """Those of the frames that the scan makes likely. Refuses if none has the shape."""
    if not len(search.costs):
        raise Refusal(messages.NO_NEATLINE)
    growth = np.ptp(search.corners, axis=1) / np.ptp(search.corners[0], axis=0) - 1
    most = np.where(growth.max(axis=1) > _LARGER, _LARGER_COST, OUT_OF_THE_QUESTION)
    costs = np.where(search.costs < most, costs_with_shape(search, frame), np.inf)
    if np.isinf(costs).all():
        neatline = search.traced(0)
        other_shape = Refusal(messages.other_shape(neatline.corners, frame), neatline.outline())
        raise border_doubt(search, 0) or other_shape
    close = np.where(costs < costs.min() + _CLOSE, costs, np.inf)
    for index in search.distinct(close, _CLOSE_TRACED, _SAME_FRAME):
        traced = search.traced(index)
        # Where a side is not seen, its corner says nothing of the shape.
        if not traced.lost.any():
            costs[index] = search.costs[index] + traced_shape_cost(traced.corners, frame)
    return costs


def border_doubt(search: NeatlineSearch, index: int) -> Refusal | None:
    """Signs that the neatline inside a frame was missed."""
    assert search.frames is not None
    for sign, limit, seen in _BORDER_SIGNS:
        if sign(search.frames[np.array([index])])[0] > limit:
            return Refusal(messages.outer_border(seen), search.traced(index).outline())
    return None


def rival_doubt(search: NeatlineSearch, costs: Array) -> Refusal | None:
    """Another frame that is nearly as likely as the best."""
    first, *others = np.argsort(costs, kind="stable")[: np.sum(costs < costs.min() + _RIVAL)]
    best, limit = search.traced(first), _APART * search.grey.factor
    rough = np.abs(search.corners[others] - search.corners[first]).max(axis=(1, 2), initial=0)
    for index in np.array(others, int)[np.argsort(-rough, kind="stable")][:_RIVALS_TRACED]:
        rival = search.traced(index)
        apart = np.linalg.norm(rival.corners - best.corners, axis=1)
        if apart.max() > limit:
            return Refusal(messages.two_frames(apart), best.outline() + rival.outline())
    return None

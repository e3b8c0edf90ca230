"""The frames that could be a sheet's neatline, described so that its series can choose."""

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.neatline.choice import costs_with_shape
from sheetwarp.detect.neatline.collar import border_lines
from sheetwarp.detect.neatline.search import OUT_OF_THE_QUESTION, NeatlineSearch
from sheetwarp.detect.neatline.shape import scales
from sheetwarp.detect.records import FrameReading

# The most frames that are kept, and the share of the sheet by which each differs from the others.
_READINGS, _DISTINCT = 12, 0.001
# How far outside the frame the border's lines are looked for, in shares of the frame's size.
_BORDER_DEPTHS = np.geomspace(0.003, 0.06, 24)


def frame_readings(
    search: NeatlineSearch, frame: Array, taken: int | None = None
) -> tuple[FrameReading, ...]:
    """The search's frame number `taken` first, then the likeliest others.

    `frame` is the 4×2 corners that the index gives, in metres.
    """
    if search.frames is None:
        return ()
    # The series may bear out a frame that the scan alone would rule out.
    possible = search.costs < 2 * OUT_OF_THE_QUESTION
    costs = np.where(possible, costs_with_shape(search, frame), np.inf)
    ranks = np.where(np.arange(len(costs)) == taken, -1, costs)
    indices = np.array(search.distinct(ranks, _READINGS, _DISTINCT), int)
    if not len(indices):
        return ()
    readings = []
    size = (search.pixels.width, search.pixels.height)
    borders = border_lines(search.frames[indices], _BORDER_DEPTHS)
    for index, border in zip(indices, borders, strict=True):
        corners = search.corners[index]
        middles = (corners + np.roll(corners, -1, axis=0)) / 2
        margins = [middles[0, 1], size[0] - middles[1, 0], size[1] - middles[2, 1], middles[3, 0]]
        # Metres to a pixel in x and in y, each from two opposite sides.
        scale = scales(corners, frame)[:4].reshape(2, 2).mean(axis=0)
        cost = float(costs[index] - costs.min())
        readings.append(FrameReading(corners, cost, scale, np.array(margins), border))
    return tuple(readings)

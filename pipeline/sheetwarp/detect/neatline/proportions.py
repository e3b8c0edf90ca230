"""Whether a box on the scan has the shape of the index's frame."""

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.marks.sites import SIDE_ENDS, frame_corners
from sheetwarp.detect.neatline.boxes import Box
from sheetwarp.detect.pictures import Refusal
from sheetwarp.detect.records import Layout

# Old paper and roller scanners stretch one way by up to about 2 %.
_MAX_STRETCH, _USUAL_STRETCH = 0.025, 0.01
_DIAGONALS = ((0, 3), (1, 2))


def in_proportion(layout: Layout, corners: Array) -> Array:
    """For the corners of one box, or of many."""
    return _stretch(corners, layout) <= _MAX_STRETCH


def refuse_other_proportions(box: Box, layout: Layout) -> None:
    if not in_proportion(layout, box.corners):
        raise Refusal(
            f"the frame's proportions do not match the scan: the neatline is "
            f"{_shape(box.corners)} times as wide as it is high and the frame in the index "
            f"{_shape(frame_corners(layout))}, and their sides differ in scale by "
            f"{_stretch(box.corners, layout):.1%}. Check `frame`, which is west, south, east, "
            "north; and that the scan is the right one, with north at the top.",
            box.outline(),
        )


def proportion_notes(box: Box, layout: Layout) -> list[str]:
    notes = []
    if (stretch := _stretch(box.corners, layout)) > _USUAL_STRETCH:
        notes.append(f"the scan is stretched one way by {stretch:.1%} against the frame")
    scale = float(_scales(box.corners, layout).mean())
    if layout.metres_per_pixel and abs(scale / layout.metres_per_pixel - 1) > 0.05:
        notes.append(
            f"the frame gives {scale:.3g} m to a pixel, but the scale and the scan's dpi give "
            f"{layout.metres_per_pixel:.3g} m: one of the three is wrong"
        )
    return notes


def _lengths(corners: Array) -> Array:
    first, second = np.array(SIDE_ENDS + _DIAGONALS).T
    return np.linalg.norm(corners[..., first, :] - corners[..., second, :], axis=-1)


def _scales(corners: Array, layout: Layout) -> Array:
    return _lengths(frame_corners(layout)) / _lengths(corners)


def _stretch(corners: Array, layout: Layout) -> Array:
    """The greatest difference in scale between width and height, opposite sides or diagonals."""
    top, bottom, left, right, falling, rising = np.log(_scales(corners, layout)).T
    across = (top + bottom - left - right) / 2
    return np.abs([across, top - bottom, left - right, falling - rising]).max(axis=0)


def _shape(corners: Array) -> str:
    lengths = _lengths(corners)
    return f"{lengths[:2].sum() / lengths[2:4].sum():.3f}"

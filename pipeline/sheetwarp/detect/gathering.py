"""Corners and marks as a `Detection`: control and check points, crops and notes."""

from dataclasses import replace

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect import messages
from sheetwarp.detect.marks.expected import frame_corners
from sheetwarp.detect.marks.grid import GridFinds
from sheetwarp.detect.marks.screening import Marks
from sheetwarp.detect.neatline.traced import CORNER_NAMES, TracedNeatline
from sheetwarp.detect.pictures import crop
from sheetwarp.detect.records import CORNER_IDS, Crop, Detection, Layout
from sheetwarp.detect.sampling import spread_out
from sheetwarp.pixels import Pixels
from sheetwarp.points import NO_POINTS, PointSet

# From this many marks up, this share of them is held out of the fit to check it.
_FEWEST_FOR_CHECK, _CHECK_SHARE = 20, 0.2


def within_neatline(
    pixels: Pixels, layout: Layout, neatline: TracedNeatline, finds: GridFinds | None
) -> Detection:
    frame = frame_corners(layout)
    notes = messages.scale_notes(neatline.corners, frame, layout)
    notes += [messages.lost_corner(CORNER_NAMES[n]) for n in np.flatnonzero(neatline.lost)]
    if finds is not None and neatline.lost.any():
        by_grid, sigma = finds.own_corners
        neatline = neatline.with_estimate(by_grid - finds.plate_offset(neatline.corners), sigma)
    neatline = neatline.with_proportions(frame)
    # Corners are named by the compass, whichever way the scan is turned.
    east, north = (frame - frame.mean(axis=0)).T
    order = np.argsort((np.pi - np.arctan2(north, east)) % (2 * np.pi))[[0, 1, 3, 2]]
    corners = PointSet.of(neatline.corners[order], frame[order], CORNER_IDS)
    detection = of_marks(pixels, finds.found if finds else [], corners, tuple(notes))
    return replace(detection, neatline=neatline.record())


def of_marks(
    pixels: Pixels, kinds: list[Marks], corners: PointSet = NO_POINTS, notes: tuple[str, ...] = ()
) -> Detection:
    points, doubts = NO_POINTS, np.empty(0, bool)
    for marks in kinds:
        seen = marks[marks.seen]
        ids = seen.expected.ids.tolist()
        points += PointSet.of(seen.positions, seen.expected.plane, ids, enabled=seen.good)
        doubts = np.concatenate([doubts, seen.doubtful])
    if kinds and all(marks.expected.are_ticks for marks in kinds):
        notes += ("the grid was found only on the frame, so nothing checks the sheet's middle",)
    if false := [points.ids[index] for index in np.flatnonzero(~points.enabled)]:
        notes += (f"left out as false finds: {', '.join(false)}",)
    pictured = corners + points[doubts]
    crops = tuple(
        Crop(label, index >= len(corners), crop(pixels, position, index >= len(corners)))
        for index, (label, position) in enumerate(zip(pictured.ids, pictured.source, strict=True))
    )
    held = _held_out(points)
    return Detection(
        control=corners + points[~held],
        check=points[held],
        corners=corners,
        crops=crops,
        expected=sum(len(marks.expected) for marks in kinds) or len(corners),
        found=int(points.enabled.sum()) or len(corners),
        notes=notes,
    )


def _held_out(points: PointSet) -> Array:
    """A mask of check points, spread over the sheet whatever their quality."""
    held = np.zeros(len(points), bool)
    good = np.flatnonzero(points.enabled)
    if len(good) >= _FEWEST_FOR_CHECK:
        # The first four picked are the outermost, which the fit cannot spare.
        picked = spread_out(points.source[good], 4 + int(_CHECK_SHARE * len(good)))
        held[good[picked[4:]]] = True
    return held

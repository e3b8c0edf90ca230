"""Control points for a sheet, from its scan and what the index says of it."""

from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.marks.grid import (
    grid_from_seeds,
    grid_in_box,
    refuse_other_seeds,
    vouches_for_box,
)
from sheetwarp.detect.marks.search import Marks
from sheetwarp.detect.marks.sites import cell_share, frame_corners
from sheetwarp.detect.neatline.borders import refuse_border
from sheetwarp.detect.neatline.boxes import Box, Mesh
from sheetwarp.detect.neatline.candidates import neatline_candidates, no_neatline, without_panel
from sheetwarp.detect.neatline.proportions import (
    in_proportion,
    proportion_notes,
    refuse_other_proportions,
)
from sheetwarp.detect.neatline.search import NeatlineSearch, as_neatline, search_neatline
from sheetwarp.detect.pictures import Refusal, crop
from sheetwarp.detect.records import (
    CORNER_IDS,
    Crop,
    Detection,
    DetectionError,
    Layout,
    Share,
    in_turn,
)
from sheetwarp.detect.sampling import spread_out
from sheetwarp.pixels import Pixels
from sheetwarp.points import NO_POINTS, PointSet

_FEWEST_FOR_CHECK = 20
_OTHER_BOXES = 2
_CHECK_SHARE = 0.2


def detect_control(
    pixels: Pixels,
    layout: Layout,
    seeds: PointSet | None = None,
    *,
    search: NeatlineSearch | None = None,
    share: Share = in_turn,
) -> Detection:
    """Find the neatline's corners and the grid's marks, or raise DetectionError.

    With `seeds` and a grid, the search starts from them. They are not among the points returned.
    """
    try:
        if seeds is not None and layout.grid is not None:
            return _from_seeds(pixels, layout, seeds[seeds.enabled & (seeds.weights > 0)])
        if layout.frame is None:
            raise Refusal("there is nothing to start from. Give the sheet a `frame` or `control`.")
        return _from_frame(pixels, layout, search or search_neatline(pixels, share))
    except Refusal as refusal:
        raise DetectionError(str(refusal), refusal.picture(pixels)) from None


def _from_frame(pixels: Pixels, layout: Layout, search: NeatlineSearch) -> Detection:
    lines = search.lines
    if min(map(len, lines)) < 2:
        raise no_neatline(lines)
    mesh = Mesh(pixels, lines)
    boxes = neatline_candidates(pixels, lines, mesh)
    if boxes and not any(in_proportion(layout, box.corners) for box in boxes):
        boxes += without_panel(boxes[0], lines)
    # The first refusal is the one reported, so a box of the right shape goes first.
    boxes.sort(key=lambda box: not in_proportion(layout, box.corners))
    accepted, refusals = [], []
    for box in boxes + _other_boxes(mesh, layout, boxes):
        try:
            refuse_other_proportions(box, layout)
            kinds = [] if layout.grid is None else grid_in_box(pixels, layout, box)
            if not vouches_for_box(kinds):
                refuse_border(pixels, box, lines)
            if kinds:
                return _in_box(pixels, layout, box, kinds)
            if box in boxes:
                accepted.append(box)
        except Refusal as refusal:
            refusals.append(refusal)
    if not accepted:
        raise refusals[0] if boxes else no_neatline(lines)
    if len(accepted) > 1:
        raise Refusal(
            "either of two frames on the scan could be the neatline. Give the sheet its `grid`, "
            "or a `control` table with its corners.",
            [side for box in accepted for side in box.outline()],
        )
    box = accepted[0]
    return _in_box(pixels, layout, box, [])


def _in_box(pixels: Pixels, layout: Layout, box: Box, kinds: list[Marks]) -> Detection:
    detection = _detection(pixels, _corners(box, layout), kinds, proportion_notes(box, layout))
    return replace(detection, neatline=as_neatline(box))


def _other_boxes(mesh: Mesh, layout: Layout, tried: list[Box]) -> list[Box]:
    """Boxes that only suit the index, which is enough where a grid will have to bear them out."""
    if layout.grid is None:
        return []
    shaped = mesh.boxes_shaped(partial(in_proportion, layout), cell_share(layout))
    if tried:
        # A box that is larger by a cell may have taken in a legend, to suit a frame that is wrong.
        most = 0.55 * cell_share(layout) * np.sqrt(2) * tried[0].size
        shaped = (box for box in shaped if min(map(box.excess_over, tried)) < most)
    new = (b for b in shaped if not any(np.allclose(b.corners, t.corners, atol=1) for t in tried))
    return list(islice(new, _OTHER_BOXES))


def _from_seeds(pixels: Pixels, layout: Layout, seeds: PointSet) -> Detection:
    try:
        return _detection(pixels, NO_POINTS, [grid_from_seeds(pixels, layout, seeds)], [])
    except Refusal as refusal:
        if layout.frame is None:
            raise
        # Ticks stand on the neatline, so only a search from there finds them.
        try:
            detection = _from_frame(pixels, layout, search_neatline(pixels))
        except Refusal:
            raise refusal from None
    found = detection.control[detection.control.enabled]
    near = 0.05 * float(np.ptp(found.source, axis=0).max())
    refuse_other_seeds(found.source, found.target, seeds, near)
    return detection


def _corners(box: Box, layout: Layout) -> PointSet:
    """Named by the compass, whichever way the scan is turned."""
    plane = frame_corners(layout)
    east, north = (plane - plane.mean(axis=0)).T
    turning = np.argsort((np.pi - np.arctan2(north, east)) % (2 * np.pi))[[0, 1, 3, 2]]
    return PointSet.of(box.corners[turning], plane[turning], CORNER_IDS)


def _detection(
    pixels: Pixels, corners: PointSet, kinds: list[Marks], notes: list[str]
) -> Detection:
    points, doubts = NO_POINTS, np.empty(0, bool)
    for marks in kinds:
        seen = marks[marks.seen]
        ids = seen.sites.ids.tolist()
        points += PointSet.of(seen.positions, seen.sites.plane, ids, enabled=seen.good)
        doubts = np.concatenate([doubts, seen.doubtful])
    if kinds and all(marks.sites.are_ticks for marks in kinds):
        notes.append("the grid was found only on the frame, so nothing checks the sheet's middle")
    if false := [points.ids[index] for index in np.flatnonzero(~points.enabled)]:
        notes.append(f"left out as false finds: {', '.join(false)}")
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
        expected=sum(len(marks.sites) for marks in kinds) or len(corners),
        found=int(points.enabled.sum()) or len(corners),
        notes=tuple(notes),
    )


def _held_out(points: PointSet) -> Array:
    """A mask of check points, spread over the sheet whatever their quality."""
    held = np.zeros(len(points), bool)
    good = np.flatnonzero(points.enabled)
    if len(good) >= _FEWEST_FOR_CHECK:
        # The first picked are the outermost, which the fit cannot spare.
        picked = spread_out(points.source[good], 4 + int(_CHECK_SHARE * len(good)))
        held[good[picked[4:]]] = True
    return held

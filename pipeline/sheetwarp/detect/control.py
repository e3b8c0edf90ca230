"""Control points for a sheet, from its scan and what the index says of it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect import messages
from sheetwarp.detect.decision import decide
from sheetwarp.detect.gathering import of_marks, within_neatline
from sheetwarp.detect.marks.expected import frame_corners
from sheetwarp.detect.marks.grid import all_over, find_grid
from sheetwarp.detect.marks.other_grids import find_spacing, possible_grids
from sheetwarp.detect.marks.seeded import (
    marks_from_seeds,
    refuse_other_seeds,
    refuse_stray_seed,
    seeded_area,
)
from sheetwarp.detect.neatline.choice import costs_with_shape, likely_costs
from sheetwarp.detect.neatline.readings import frame_readings
from sheetwarp.detect.neatline.search import NeatlineSearch, search_neatline
from sheetwarp.detect.pictures import Contradiction, Refusal
from sheetwarp.detect.records import Detection, DetectionError, Layout, Share, in_turn
from sheetwarp.detect.snapping import neatline_through
from sheetwarp.pixels import Pixels
from sheetwarp.points import PointSet

# Given points must lie within about this share of the sheet of the marks found from its frame.
_NEAR_MARKS = 0.05


def detect_control(
    pixels: Pixels,
    layout: Layout,
    seeds: PointSet | None = None,
    *,
    grids: Sequence[Layout] = (),
    settled: Array | None = None,
    search: NeatlineSearch | None = None,
    share: Share = in_turn,
) -> Detection:
    """Find the neatline's corners and the grid's marks, or raise DetectionError.

    With `seeds` and a grid, the search starts from them. They are not among the points returned.
    If `layout` has no grid, the finest of `grids` that the sheet has is taken. `settled` is the
    corners of one of the sheet's `readings`, which its series has shown to be the neatline.
    """
    try:
        if seeds is not None and (layout.grid is not None or grids):
            seeds = seeds[seeds.enabled & (seeds.weights > 0)]
            return _from_seeds(pixels, layout, grids, seeds, search, share)
        if layout.frame is None:
            raise Refusal(messages.NOTHING_TO_START_FROM)
        search = search or search_neatline(pixels, share)
        return _from_frame(search, layout, grids, settled)
    except Refusal as refusal:
        open_to_series = search is not None and seeds is None and type(refusal) is not Contradiction
        readings = (
            frame_readings(search, frame_corners(layout)) if search and open_to_series else ()
        )
        raise DetectionError(str(refusal), refusal.picture(pixels), readings) from None


def detect_from_corners(
    pixels: Pixels,
    layout: Layout,
    corners: Array,
    grids: Sequence[Layout] = (),
    search: NeatlineSearch | None = None,
) -> Detection:
    """The grid within corners that the user vouches for: 4×2, in the order of `layout.frame`.

    Nothing is refused. If the grid is not found, the corners stand alone, with a warning.
    """
    search = search or search_neatline(pixels)
    neatline = neatline_through(search, layout, corners)
    finds, warnings = None, []
    if layout.grid is None and grids:
        finds = find_spacing(pixels, search.grey, grids, neatline, search.share)
    elif layout.grid is not None:
        try:
            finds = find_grid(pixels, layout, neatline, search.share)
            if not finds.found:
                marks = finds.likelier
                raise Refusal(messages.grid_missed(marks.good.sum(), len(marks.good)))
        except Refusal as refusal:
            finds, warnings = None, [str(refusal)]
    detection = replace(within_neatline(pixels, layout, neatline, finds), warnings=tuple(warnings))
    return _with_spacing(detection, finds.layout if finds else None) if grids else detection


def _from_frame(
    search: NeatlineSearch, layout: Layout, grids: Sequence[Layout], settled: Array | None = None
) -> Detection:
    frame = frame_corners(layout)
    if settled is not None:
        apart = np.abs(search.corners - settled).max(axis=(1, 2))
        costs = np.where(apart == apart.min(), costs_with_shape(search, frame), np.inf)
    if settled is None or np.isinf(costs).all():
        costs, settled = likely_costs(search, frame), None
    decision = decide(search, costs, layout, grids, settled is not None)
    detection = replace(
        within_neatline(search.pixels, layout, search.traced(decision.frame), decision.finds),
        warnings=(decision.warning,) if decision.warning else (),
        readings=frame_readings(search, frame, decision.frame),
    )
    if settled is not None:
        detection = replace(detection, notes=(*detection.notes, messages.SETTLED_BY_SERIES))
    finds = decision.finds
    return _with_spacing(detection, finds.layout if finds else None) if grids else detection


def _from_seeds(
    pixels: Pixels,
    layout: Layout,
    grids: Sequence[Layout],
    seeds: PointSet,
    search: NeatlineSearch | None,
    share: Share,
) -> Detection:
    to_pixels, ring, agreeing = seeded_area(pixels, layout, seeds)
    warnings = []
    for grid in possible_grids(grids, to_pixels, ring) if grids else [layout]:
        marks = marks_from_seeds(pixels, grid, seeds, share)
        if all_over(marks):
            good = marks[marks.good]
            refuse_other_seeds(good.positions, good.expected.plane, agreeing, good.expected.cell)
            detection = of_marks(pixels, [marks])
            return _with_spacing(detection, grid) if grids else detection
        warnings = [] if grids else [messages.points_alone(marks.good.sum(), len(marks.good))]
    # Ticks stand on the neatline, so only a search from there finds them.
    if layout.frame is not None:
        try:
            detection = _from_frame(search or search_neatline(pixels, share), layout, grids)
        except Contradiction:
            raise
        except Refusal:
            detection = of_marks(pixels, [])
        found = detection.control[detection.control.enabled]
        if len(found) > len(detection.corners):
            near = _NEAR_MARKS * float(np.ptp(found.source, axis=0).max())
            refuse_other_seeds(found.source, found.target, seeds, near)
            return detection
    if not grids:
        refuse_stray_seed(pixels, layout, seeds, share)
    detection = replace(of_marks(pixels, []), warnings=tuple(warnings))
    return _with_spacing(detection, None) if grids else detection


def _with_spacing(detection: Detection, grid: Layout | None) -> Detection:
    name = grid.grid_name if grid else None
    return replace(detection, grid=name, notes=(messages.spacing_found(name), *detection.notes))

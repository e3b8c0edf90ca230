"""The grid of a sheet, searched from its neatline or from given points, and held against them."""

from dataclasses import replace

import numpy as np
import shapely

from sheetwarp.arrays import Array
from sheetwarp.detect.marks.drift import Drift, Paper
from sheetwarp.detect.marks.search import Marks, search
from sheetwarp.detect.marks.sites import crossings, frame_corners, frame_ring, ticks
from sheetwarp.detect.neatline.boxes import Box
from sheetwarp.detect.pictures import Refusal
from sheetwarp.detect.records import CORNER_IDS, Layout
from sheetwarp.fit.models.registry import solve_model
from sheetwarp.fit.plane import fit_plane
from sheetwarp.pixels import Pixels
from sheetwarp.points import PointSet

_MIN_SHARE = 0.5
# With fewer crossings than this, the ends of the grid lines are wanted too.
_FEW = 16
_TO_JUDGE_PAPER = 12
_CHECK_INDEX = (
    "Check `frame` and `grid` against the figures on the sheet; if it has no grid, remove `grid`."
)


def grid_in_box(pixels: Pixels, layout: Layout, box: Box) -> list[Marks]:
    """The crossings, the ticks on the frame, or both; whichever the sheet has."""
    to_pixels = solve_model("projective", frame_corners(layout), box.corners, expect_mirrored=True)
    ring = frame_ring(layout)
    paper = _usual_paper(to_pixels(ring))
    # A grid printed from its own plate is not quite in register with the frame.
    start = Drift(paper, box.corners, np.zeros((4, 2)), np.full(4, _register(paper)))
    inner = search(pixels, crossings(layout, to_pixels, ring), start)
    edge_sites, are_crossings = ticks(layout, to_pixels, box.sides, inner.sites.cell)
    if _covers(inner):
        start = inner.added_to(start)
        if inner.good.sum() >= _FEW:
            edge_sites = edge_sites[are_crossings]
    edge = search(pixels, edge_sites, start)
    if not len(inner.sites) and not len(edge.sites):
        return []
    kinds = [marks for marks in (inner, edge) if _covers(marks)]
    if not kinds:
        shown = inner if len(inner.sites) and inner.good.sum() >= edge.good.sum() else edge
        raise _too_few(shown, box.outline(), _CHECK_INDEX)
    # Crossings that are too patchy to use can still show that the box is wrong.
    for marks in (inner, edge):
        if _covers(marks) or (marks is inner and inner.good.sum() >= 6):
            _refuse_other_corners(marks, box, paper)
    return kinds


def vouches_for_box(kinds: list[Marks]) -> bool:
    """Ticks, or a few crossings, cannot tell a border that is a little too far out from warp."""
    return any(not each.sites.are_ticks and each.good.sum() >= _TO_JUDGE_PAPER for each in kinds)


def grid_from_seeds(pixels: Pixels, layout: Layout, seeds: PointSet) -> Marks:
    """The crossings within the frame or, without one, as far as they go."""
    fit = fit_plane(seeds, models=("similarity", "affine"), outliers="drop", from_pixels=True)
    seeds = seeds[fit.used]
    to_pixels = fit.transform.inverse
    scan = shapely.box(0, 0, pixels.width, pixels.height).segmentize(pixels.width / 32)
    area = shapely.Polygon(fit.transform(shapely.get_coordinates(scan)))
    if layout.frame is not None:
        area = area.intersection(shapely.Polygon(frame_ring(layout)))
    if not area.area:
        raise Refusal("the control points put the frame outside the scan. Check both.")
    ring = shapely.get_coordinates(area)
    paper = _usual_paper(to_pixels(ring))
    flat = to_pixels(seeds.target)
    slack = max(2.5, 0.001 * paper.size, float(np.std(seeds.source - flat)))
    start = Drift(paper, flat, seeds.source - flat, np.full(len(seeds), slack))
    marks = search(pixels, crossings(layout, to_pixels, ring), start)
    if layout.frame is None and marks.good.sum() >= 4:
        hull = shapely.MultiPoint(marks.sites.flat[marks.good]).convex_hull
        marks = marks[shapely.contains_xy(hull.buffer(0.1 * marks.sites.cell), marks.sites.flat)]
    if not _covers(marks):
        remedy = "Check the control points and `grid`; to use the points alone, remove `grid`."
        raise _too_few(marks, [], remedy)
    refuse_other_seeds(
        marks.positions[marks.good], marks.sites.plane[marks.good], seeds, marks.sites.cell
    )
    return marks


def refuse_other_seeds(positions: Array, plane: Array, seeds: PointSet, cell: float) -> None:
    """Given points that lie far from the grid may have started the search in the wrong cell."""
    model = "polynomial2" if len(plane) >= 20 else "affine" if len(plane) >= 4 else "similarity"
    expected = solve_model(model, plane, positions, expect_mirrored=True)(seeds.target)
    misses = np.linalg.norm(expected - seeds.source, axis=1)
    if misses.max() > 0.3 * cell:
        raise Refusal(
            f"control point {seeds.ids[misses.argmax()]} lies {misses.max():.0f} px from where the "
            f"grid puts it, and a cell is {cell:.0f} px, so the grid may be a cell off. Correct "
            "that point, or add more.",
            found=positions,
            missed=seeds.source[misses > 0.3 * cell],
        )


def _usual_paper(outline: Array) -> Paper:
    low, high = outline.min(axis=0), outline.max(axis=0)
    size = float((high - low).max())
    return Paper((low + high) / 2, size, max(2.5, 0.0018 * size), 3, max(0.7, size / 8000))


def _register(paper: Paper) -> float:
    return max(1.0, 0.0004 * paper.size)


def _covers(marks: Marks) -> bool:
    """Whether marks were found all over. A wrong frame suits the grid only in bands."""
    if not len(marks.good) or marks.good.mean() < _MIN_SHARE:
        return False
    for along in marks.sites.flat.T:
        thirds = (3 * (along - along.min()) / (np.ptp(along) + 1)).astype(int)
        counts, found = np.bincount(thirds), np.bincount(thirds, marks.good)
        if ((counts >= 4) & (found < 0.25 * counts)).any():
            return False
    return True


def _too_few(marks: Marks, outline: list[Array], remedy: str) -> Refusal:
    found, expected = int(marks.good.sum()), len(marks.good)
    reason = (
        f"only {found} of {expected} grid marks were found where they should be, too few or too "
        "unevenly spread to trust"
        if found
        else f"no grid was found at the {expected} places where its marks should be"
    )
    positions = marks.positions
    return Refusal(f"{reason}. {remedy}", outline, positions[marks.good], positions[~marks.good])


def _refuse_other_corners(marks: Marks, box: Box, usual: Paper) -> None:
    """The marks alone must lead to the box's corners, or it is not the frame of the index."""
    marks = marks[marks.good]
    nothing = Drift(usual, np.empty((0, 2)), np.empty((0, 2)), np.empty(0))
    if len(marks.good) >= _TO_JUDGE_PAPER:
        nothing = replace(nothing, paper=marks.added_to(nothing).likeliest_paper(usual))
    for axis in (0, 1):
        # A tick tells only of the direction along its side: across, it was put on the box.
        telling = np.array([side is None or side.axis == axis for side in marks.sites.sides])
        shifts, sigma = marks[telling].added_to(nothing).at(box.corners)
        misses = np.abs(shifts[:, axis])
        excess = misses - 3 * sigma - 1.5 * _register(usual)
        # A border moves both ends of a side. One alone may be curled paper, so it gets more room.
        alone = excess[[1, 0, 3, 2] if axis else [2, 3, 0, 1]] < -2 * sigma
        excess -= 3 * sigma * alone
        if excess.max() > 0:
            raise Refusal(
                f"the grid puts the {CORNER_IDS[excess.argmax()]} corner "
                f"{misses[excess.argmax()]:.0f} px from the frame found on the scan, so that is an "
                f"outer border or the index is wrong. {_CHECK_INDEX}",
                box.outline(),
                marks.positions,
                box.corners + shifts,
            )

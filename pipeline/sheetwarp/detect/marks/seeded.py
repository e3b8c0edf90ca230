"""The grid of a sheet, searched from given points, and held against them."""

import numpy as np
import shapely

from sheetwarp.arrays import Array, Mapping2D
from sheetwarp.detect.marks.distortion import DistortionPrior, PaperDistortion
from sheetwarp.detect.marks.expected import crossings, frame_ring
from sheetwarp.detect.marks.grid import all_over
from sheetwarp.detect.marks.screening import Marks
from sheetwarp.detect.marks.search import find_marks
from sheetwarp.detect.pictures import Refusal
from sheetwarp.detect.records import Layout, Share
from sheetwarp.fit.models.registry import solve_model
from sheetwarp.fit.plane import fit_plane
from sheetwarp.pixels import Pixels
from sheetwarp.points import PointSet

# A point that was placed by hand is off by at least this many pixels, or this share of the sheet.
_BY_HAND, _BY_HAND_SHARE = 2.5, 0.001
# Shares of a cell: around the marks found on a sheet with no frame, and the most that a given
# point may be off before the search could have begun in the next cell.
_AROUND_MARKS, _WRONG_CELL = 0.1, 0.3
_OUTLINE_POINTS = 32
# From one more point up, the fit finds a wrong one by itself.
_FEW_SEEDS = 4


def seeded_area(
    pixels: Pixels, layout: Layout, seeds: PointSet
) -> tuple[Mapping2D, Array, PointSet]:
    """From the plane to pixels; the ring to search, in the plane; and the seeds that agree."""
    fit = fit_plane(seeds, models=("similarity", "affine"), outliers="drop", from_pixels=True)
    scan = shapely.box(0, 0, pixels.width, pixels.height).segmentize(pixels.width / _OUTLINE_POINTS)
    area = shapely.Polygon(fit.transform(shapely.get_coordinates(scan)))
    if layout.frame is not None:
        area = area.intersection(shapely.Polygon(frame_ring(layout)))
    if not area.area:
        raise Refusal("the control points put the frame outside the scan. Check both.")
    return fit.transform.inverse, shapely.get_coordinates(area), seeds[fit.used]


def marks_from_seeds(pixels: Pixels, layout: Layout, seeds: PointSet, share: Share) -> Marks:
    """The crossings within the frame or, without one, as far as they go."""
    to_pixels, ring, seeds = seeded_area(pixels, layout, seeds)
    prior = DistortionPrior.usual(to_pixels(ring))
    nominal = to_pixels(seeds.target)
    slack = max(_BY_HAND, _BY_HAND_SHARE * prior.size, float(np.std(seeds.source - nominal)))
    start = PaperDistortion(prior, nominal, seeds.source - nominal, np.full(len(seeds), slack))
    marks = find_marks(pixels, crossings(layout, to_pixels, ring), start, share)
    if layout.frame is None and marks.good.sum() >= 4:
        places = marks.expected.nominal
        hull = shapely.MultiPoint(places[marks.good]).convex_hull
        marks = marks[shapely.contains_xy(hull.buffer(_AROUND_MARKS * marks.expected.cell), places)]
    return marks


def refuse_stray_seed(pixels: Pixels, layout: Layout, seeds: PointSet, share: Share) -> None:
    """Of a few points, a wrong one is not outvoted, and the grid shows only without it."""
    for left_out in range(len(seeds)) if 2 < len(seeds) <= _FEW_SEEDS else ():
        marks = marks_from_seeds(pixels, layout, seeds[np.arange(len(seeds)) != left_out], share)
        if all_over(marks):
            good = marks[marks.good]
            refuse_other_seeds(good.positions, good.expected.plane, seeds, good.expected.cell)


def refuse_other_seeds(positions: Array, plane: Array, seeds: PointSet, cell: float) -> None:
    """Given points that lie far from the grid may have started the search in the wrong cell."""
    model = "polynomial2" if len(plane) >= 20 else "affine" if len(plane) >= 4 else "similarity"
    expected = solve_model(model, plane, positions, expect_mirrored=True)(seeds.target)
    misses = np.linalg.norm(expected - seeds.source, axis=1)
    if misses.max() > _WRONG_CELL * cell:
        raise Refusal(
            f"control point {seeds.ids[misses.argmax()]} lies {misses.max():.0f} px from where the"
            f" grid puts it, and a cell is {cell:.0f} px, so the grid may be a cell off. Correct"
            " that point, or add more.",
            found=positions,
            missed=seeds.source[misses > _WRONG_CELL * cell],
        )

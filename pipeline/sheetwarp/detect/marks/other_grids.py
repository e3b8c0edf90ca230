"""The grid that a sheet does have, where the index names none or the one it names is not there."""

from collections.abc import Sequence

import numpy as np

from sheetwarp.arrays import Array, Mapping2D
from sheetwarp.detect import messages
from sheetwarp.detect.greyscale import Greyscale
from sheetwarp.detect.marks.expected import SMALLEST_CELL, cell_axes, cell_size, frame_ring
from sheetwarp.detect.marks.grid import GridFinds, find_grid, to_scan
from sheetwarp.detect.marks.lattice import Votes
from sheetwarp.detect.marks.lookalikes import Lookalikes, find_lookalikes
from sheetwarp.detect.neatline.traced import TracedNeatline
from sheetwarp.detect.pictures import Contradiction
from sheetwarp.detect.records import Layout, Share
from sheetwarp.pixels import Pixels

# An overprinted grid may be out of register by this share of the sheet (2 mm). One that is further
# off is another datum's.
WORST_REGISTER = 0.004
# Cells that differ by less than this share are of one spacing.
_SAME_SPACING = 0.02
# A printed grid has this many cells along the sheet's longer side, at least and at most.
_CELLS = (1.9, 90)
# A grid that nobody named needs this share of its marks: one twice as fine as the true one has half
# its ticks. And this many marks, as a few may be chance.
_LEAST_SHARE, _LEAST_MARKS = 0.65, 4
# This many spacings are searched, the likeliest first.
_SPACINGS_SEARCHED = 6


def refuse_other_grid(
    pixels: Pixels, grey: Greyscale, layout: Layout, neatline: TracedNeatline, share: Share
) -> None:
    """A grid much like the one that was named, but elsewhere, contradicts the index."""
    axes = _axes(layout, neatline)
    votes = Votes.of(find_lookalikes(grey, neatline, axes), layout, neatline.corners)
    for lattice in votes.other_grids():
        finds = find_grid(pixels, lattice.layout(layout), neatline, share)
        if not _convincing(finds):
            continue
        marks = finds.found[0][finds.found[0].good]
        ratio = 1 / np.sqrt(np.linalg.det(lattice.matrix))
        if abs(ratio - 1) > _SAME_SPACING:
            raise Contradiction(messages.other_spacing(ratio), neatline.outline(), marks.positions)
        cells = lattice.phase + np.median(marks.shifts, axis=0) @ np.linalg.inv(axes)
        turned = abs(lattice.matrix[0, 1]) > WORST_REGISTER
        if turned or np.hypot(*cells @ axes) > WORST_REGISTER * neatline.size:
            raise shifted_grid(layout, neatline, cells @ axes, marks.positions)


def shifted_grid(
    layout: Layout, neatline: TracedNeatline, shift: Array, marks: Array
) -> Contradiction:
    """For a grid that lies `shift` pixels from where the index puts it."""
    assert layout.grid is not None
    units = shift @ np.linalg.inv(_axes(layout, neatline)) * layout.grid
    return Contradiction(messages.shifted_grid(shift, units), neatline.outline(), marks)


def find_spacing(
    pixels: Pixels, grey: Greyscale, grids: Sequence[Layout], neatline: TracedNeatline, share: Share
) -> GridFinds | None:
    """The finest of the grids that the sheet has, if any."""
    lookalikes: dict[object, Lookalikes] = {}
    odds = {}
    for grid in possible_grids(grids, to_scan(grids[0], neatline.corners), frame_ring(grids[0])):
        if grid.grid_to_plane not in lookalikes:
            lookalikes[grid.grid_to_plane] = find_lookalikes(grey, neatline, _axes(grid, neatline))
        odds[grid] = Votes.of(
            lookalikes[grid.grid_to_plane], grid, neatline.corners
        ).odds_as_named()
    waiting = sorted(odds, key=lambda grid: -odds[grid])[:_SPACINGS_SEARCHED]
    best = None
    while waiting:
        finds = find_grid(pixels, waiting.pop(0), neatline, share)
        if _convincing(finds):
            # Every second line of a grid is a grid too.
            best, waiting = finds, [grid for grid in waiting if _divides(grid, finds.layout)]
    return best


def possible_grids(grids: Sequence[Layout], to_pixels: Mapping2D, ring: Array) -> list[Layout]:
    """Those with cells of a size that is printed, the finest first."""
    size = np.ptp(to_pixels(ring), axis=0).max()
    cells = {grid: cell_size(grid, to_pixels, ring) for grid in grids}
    smallest, largest = max(SMALLEST_CELL, size / _CELLS[1]), size / _CELLS[0]
    return sorted((g for g in grids if smallest <= cells[g] <= largest), key=cells.__getitem__)


def _convincing(finds: GridFinds) -> bool:
    shares = (m.good.mean() if m.expected.are_ticks else 1 for m in finds.found)
    marks = sum(each.good.sum() for each in finds.found)
    return max(shares, default=0) >= _LEAST_SHARE and marks >= _LEAST_MARKS


def _divides(fine: Layout, coarse: Layout) -> bool:
    assert fine.grid and coarse.grid
    times = coarse.grid / fine.grid
    return fine.grid_to_plane is coarse.grid_to_plane and abs(times - round(times)) < 1e-6


def _axes(layout: Layout, neatline: TracedNeatline) -> Array:
    return cell_axes(layout, to_scan(layout, neatline.corners), frame_ring(layout))

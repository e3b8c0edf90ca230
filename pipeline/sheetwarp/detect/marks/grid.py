"""The grid of a sheet, searched from its neatline, and where it puts the corners."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.marks.distortion import DistortionPrior, PaperDistortion
from sheetwarp.detect.marks.expected import crossings, frame_corners, frame_ring, ticks
from sheetwarp.detect.marks.screening import Marks
from sheetwarp.detect.marks.search import find_marks
from sheetwarp.detect.neatline.traced import TracedNeatline
from sheetwarp.detect.records import Layout, Share
from sheetwarp.fit.model import Transform
from sheetwarp.fit.models.registry import solve_model
from sheetwarp.pixels import Pixels

# A grid is found if this share of its marks is, and this share in each third of the sheet that
# should have this many. A wrong frame suits a grid only in bands.
_LEAST_SHARE, _LEAST_IN_A_THIRD, _MARKS_IN_A_THIRD = 0.5, 0.25, 4
# With fewer crossings than this, the ends of the grid lines are wanted too.
_FEW = 16
# This many crossings show the paper's distortion, and so tell it from a border that is too far out.
_TO_JUDGE_PAPER = 12
# This many crossings, though too patchy to use, can show that the corners are wrong.
_TO_OBJECT = 6
# A grid printed from its own plate is out of register by about this share of the sheet, or a pixel.
_REGISTER = 0.0004
# A corner may be this many standard deviations from where the grid puts it, and this share of the
# sheet (0.7 mm) more: plates differ in size, and lines were ruled by hand.
_SIGMAS, _PLATE_ERROR = 3, 0.0015


@dataclass(frozen=True, eq=False)
class GridFinds:
    """The crossings and the ticks that were looked for from a neatline's `corners`."""

    layout: Layout
    corners: Array
    prior: DistortionPrior
    crossings: Marks
    ticks: Marks

    @property
    def found(self) -> list[Marks]:
        """The kinds of mark that the sheet has all over."""
        return [marks for marks in (self.crossings, self.ticks) if all_over(marks)]

    @property
    def likelier(self) -> Marks:
        """The kind to speak of, if neither was found."""
        fewer = self.crossings.good.sum() < self.ticks.good.sum()
        return self.ticks if fewer or not len(self.crossings.good) else self.crossings

    @property
    def vouches(self) -> bool:
        """Whether the marks can tell the neatline from a border close outside it."""
        return all_over(self.crossings) and self.crossings.good.sum() >= _TO_JUDGE_PAPER

    @property
    def can_object(self) -> bool:
        return bool(self.found) or self.crossings.good.sum() >= _TO_OBJECT

    @cached_property
    def own_corners(self) -> tuple[Array, Array]:
        """Where the marks alone put the corners, and the standard deviations; both 4×2."""
        kinds = [marks[marks.good] for marks in self.found or [self.crossings]]
        paper = PaperDistortion.unknown(self.prior)
        if len(kinds[0].good) >= _TO_JUDGE_PAPER:
            kinds = kinds[:1]
            paper = replace(paper, prior=kinds[0].added_to(paper).likeliest_prior(self.prior))
        shifts, sigmas = np.zeros((2, 4, 2))
        for axis in (0, 1):
            known = paper
            for marks in kinds:
                # A tick tells only of the direction along its side: across, it was put on the side.
                telling = [side is None or side.axis == axis for side in marks.expected.sides]
                known = marks[np.array(telling, bool)].added_to(known)
            shift, sigmas[:, axis] = known.at(self.corners)
            shifts[:, axis] = shift[:, axis]
        return self.corners + shifts, sigmas

    def plate_offset(self, corners: Array) -> Array:
        """The shift that opposite sides share, x and y, for corners of ...×4×2."""
        misses = self.own_corners[0] - corners
        # A border on one side moves that side alone, and is no offset.
        first = np.stack([misses[..., [0, 3], 0], misses[..., [0, 1], 1]], -1).mean(axis=-2)
        second = 2 * misses.mean(axis=-2) - first
        return np.median([first, second, 0 * first], axis=0)

    def misses(self, corners: Array) -> Array:
        """...×4×2: how far the marks put each corner from it, beyond the plate's offset."""
        return self.own_corners[0] - corners - self.plate_offset(corners)[..., None, :]

    def excess(self, corners: Array) -> Array:
        """4×2: by how many pixels `misses` exceed what the paper and the printing explain."""
        sigma = self.own_corners[1]
        excess = np.abs(self.misses(corners)) - _SIGMAS * sigma - _PLATE_ERROR * self.prior.size
        # A border moves both ends of a side. One alone may be curled paper, so it gets more room.
        other_end = np.column_stack([excess[[3, 2, 1, 0], 0], excess[[1, 0, 3, 2], 1]])
        return excess - _SIGMAS * sigma * (other_end < -sigma)


def to_scan(layout: Layout, corners: Array) -> Transform:
    """From the plane to pixels, as undistorted paper with these corners would have it."""
    return solve_model("projective", frame_corners(layout), corners, expect_mirrored=True)


def find_grid(pixels: Pixels, layout: Layout, neatline: TracedNeatline, share: Share) -> GridFinds:
    to_pixels, ring = to_scan(layout, neatline.corners), frame_ring(layout)
    prior = DistortionPrior.usual(to_pixels(ring))
    slack = np.hypot(_register(prior), neatline.doubt.max(axis=1))
    start = PaperDistortion(prior, neatline.corners, np.zeros((4, 2)), slack)
    inner = find_marks(pixels, crossings(layout, to_pixels, ring), start, share)
    on_frame, are_crossings = ticks(layout, to_pixels, neatline.sides, inner.expected.cell)
    if all_over(inner):
        start = inner.added_to(start)
        if inner.good.sum() >= _FEW:
            on_frame = on_frame[are_crossings]
    edge = find_marks(pixels, on_frame, start, share)
    return GridFinds(layout, neatline.corners, prior, inner, edge)


def all_over(marks: Marks) -> bool:
    """Whether enough marks are found in the whole, in each third, and on each side."""
    if not len(marks.good) or marks.good.mean() < _LEAST_SHARE:
        return False
    expected = marks.expected
    parts = [(3 * (along - along.min()) / (np.ptp(along) + 1)) for along in expected.nominal.T]
    if expected.are_ticks:
        sides = expected.sides.tolist()
        # A frame that is off along one axis still suits the ticks of two sides.
        axes = np.array([side.axis for side in sides])
        if any(marks.good[axes == axis].mean() < _LEAST_SHARE for axis in set(axes)):
            return False
        parts.append(np.array([sides.index(side) for side in sides]))
    for part in (each.astype(int) for each in parts):
        counts, found = np.bincount(part), np.bincount(part, marks.good)
        if ((counts >= _MARKS_IN_A_THIRD) & (found < _LEAST_IN_A_THIRD * counts)).any():
            return False
    return True


def _register(prior: DistortionPrior) -> float:
    return max(1.0, _REGISTER * prior.size)

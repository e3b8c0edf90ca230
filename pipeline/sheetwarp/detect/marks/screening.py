"""The marks that were found, and which of them are false finds."""

from dataclasses import dataclass, replace

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.marks.distortion import PaperDistortion
from sheetwarp.detect.marks.expected import ExpectedMarks

# Shares of the clarity that is usual on the sheet.
FAINTEST, DOUBTFUL, _SURE, _FLAWLESS = 0.12, 0.3, 0.45, 0.8
# This many points show how distorted this sheet's paper is.
_TO_JUDGE_PAPER = 14
# A mark that is not flawless may surprise this many times as much as the median one.
_SURPRISING = 2.5
# A faint mark may be off by this many times the usual noise, or by this many standard deviations
# for each unit of its clarity.
_FAINT_NOISES, _FAINT_SIGMAS = 1.5, 4
# A grid line that was ruled by hand is off by up to this share of the sheet.
_RULING_ERROR = 0.0015
# Marks share a line's error if this many of the nearest few on it agree, within this many noises.
_WITNESSES, _NEAREST, _SHARED_NOISES = 2, 4, 2


@dataclass(frozen=True, eq=False)
class Marks:
    """What was found at each expected place. A false find is `seen` but not `good`."""

    expected: ExpectedMarks
    positions: Array  # where a mark was expected, if none was seen
    clarity: Array  # as a share of the sheet's usual
    good: Array

    @classmethod
    def none_at(cls, expected: ExpectedMarks) -> "Marks":
        count = len(expected)
        return cls(expected, expected.nominal.copy(), np.zeros(count), np.zeros(count, bool))

    @property
    def seen(self) -> Array:
        return self.clarity > FAINTEST

    @property
    def doubtful(self) -> Array:
        return self.seen & (~self.good | (self.clarity < DOUBTFUL))

    @property
    def shifts(self) -> Array:
        return self.positions - self.expected.nominal

    def __getitem__(self, which: Array) -> "Marks":
        return Marks(
            self.expected[which], self.positions[which], self.clarity[which], self.good[which]
        )

    def added_to(self, paper: PaperDistortion) -> PaperDistortion:
        return paper.with_marks(self.expected.nominal[self.good], self.shifts[self.good])


def screened(
    marks: Marks, start: PaperDistortion, latest: PaperDistortion
) -> tuple[Marks, PaperDistortion]:
    """The marks with the false ones told apart, and the distortion that the others show."""
    seen = marks[marks.seen]
    places, shifts = seen.expected.nominal, seen.shifts
    known = replace(start, prior=replace(latest.prior, noise=start.prior.noise))
    kept = known.agreeing(places, shifts)
    if kept.any() and len(start.places) + kept.sum() >= _TO_JUDGE_PAPER:
        # A flawless mark a little out of place shows a crease; a poor one is a near miss.
        flawless = kept & (seen.clarity > _FLAWLESS)
        for _ in range(2):
            surprise = known.surprise(places[kept], shifts[kept])
            kept[kept] = flawless[kept] | (surprise <= _SURPRISING * np.median(surprise))
        prior = known.with_marks(places[kept], shifts[kept]).likeliest_prior(start.prior)
        known = replace(start, prior=prior)
        kept = flawless | known.agreeing(places, shifts)
    # Where the paper leaves room, a faint find far from its place is more likely a bit of the map.
    clear = kept & (seen.clarity > _SURE)
    predicted, sigma = known.with_marks(places[clear], shifts[clear]).at(places)
    allowed = np.maximum(_FAINT_NOISES * start.prior.noise, _FAINT_SIGMAS * seen.clarity * sigma)
    kept &= clear | (np.linalg.norm(shifts - predicted, axis=1) < allowed)
    good = marks.seen
    good[good] = kept
    marks = replace(marks, good=good)
    return marks, marks.added_to(known)


def with_ruling_errors(marks: Marks, paper: PaperDistortion, noise: float) -> Marks:
    """With those crossings good again that are off only as their neighbours on a grid line are."""
    if marks.expected.are_ticks:
        return marks
    expected = marks.expected
    misses = marks.shifts - paper.at(expected.nominal)[0]
    # By the axis along which a mark is off, which is across the line that it names.
    misses = np.linalg.solve(expected.axes.swapaxes(1, 2), misses[..., None])[..., 0]
    lines = np.array([name.split("_") for name in expected.ids])
    clear = marks.clarity > DOUBTFUL
    tolerance = _SHARED_NOISES * noise

    def explained(index: int, axis: int) -> bool:
        others = np.flatnonzero(clear & (lines[:, axis] == lines[index, axis]))
        distances = np.linalg.norm(expected.nominal[others] - expected.nominal[index], axis=1)
        nearest = others[np.argsort(distances, kind="stable")[1 : _NEAREST + 1]]
        miss = misses[index, axis]
        # Each must be nearer to this mark's error than to no error.
        alike = np.abs(misses[nearest, axis] - miss) < min(tolerance, abs(miss) / 2)
        return bool(abs(miss) < _RULING_ERROR * paper.prior.size and alike.sum() >= _WITNESSES)

    good = marks.good.copy()
    for index in np.flatnonzero(clear & ~marks.good).tolist():
        shared = np.array([explained(index, axis) for axis in (0, 1)])
        good[index] = shared.any() and (shared | (np.abs(misses[index]) < tolerance)).all()
    return replace(marks, good=good)

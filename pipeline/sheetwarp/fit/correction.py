"""Whether a smooth correction should go on top of a sheet's parametric fit."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypedDict

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.candidate import Candidate
from sheetwarp.fit.collocation import Collocation, collocate
from sheetwarp.fit.paper_basis import PaperBasis, Smoothness
from sheetwarp.fit.ruled_screening import Screening
from sheetwarp.fit.ruling import Ruling, measure
from sheetwarp.points import PointSet

# A correction must cut the error on left-out grid lines to this share. Less is within chance.
_WORTHWHILE = 0.9
# A neatline further than this from the frame shows as a sliver of collar, and is no tracing error.
_OFF_FRAME_PIXELS = 0.75


class CorrectionGain(TypedDict):
    """In the target's metres, without the correction and with it. None where nothing shows it."""

    lines_left_out: tuple[float, float] | None  # RMS miss across a grid line that is left out
    off_frame: tuple[float, float] | None  # the neatline's largest distance from the frame


@dataclass(frozen=True, eq=False)
class CorrectedCandidate(Candidate):
    """Its residuals are those of the corrected mapping. Its parameters are those of `trend`."""

    trend: Candidate
    collocation: Collocation
    pixel: float
    gain: CorrectionGain

    @property
    def redundancy(self) -> int:
        """Of the measurements off the neatline, half are taken to go into the correction."""
        return int((~self.collocation.measurements.on_neatline).sum() + 1) // 2

    @property
    def sigma0(self) -> float | None:
        return self.pixel * math.sqrt(self.collocation.scatter) if self.redundancy else None

    @cached_property
    def uncertainty(self) -> float:
        """The RMS standard error of one coordinate of the correction, over the sheet."""
        targets = self.collocation.measurements.target
        axes = np.linspace(targets.min(axis=0), targets.max(axis=0), 12).T
        places = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        return self.pixel * math.sqrt(self.collocation.variance(places).mean())

    def error(self, check: PointSet) -> float | None:
        """Without check points sigma0 would flatter, as a correction can pass through few marks."""
        if len(check) or self.sigma0 is None:
            return super().error(check)
        return math.hypot(self.sigma0, self.uncertainty)

    @cached_property
    def criteria(self) -> tuple[None, None]:
        return None, None

    @cached_property
    def left_out(self) -> Array:
        """A mark is predicted without the whole of its grid lines."""
        if not self.redundancy:
            return self.trend.left_out
        count = self.points.target.size
        directions = self.collocation.measurements.direction[:count].reshape(-1, 2, 2)
        misses = self.collocation.lines_left_out[:count].reshape(-1, 2, 1)
        return self.pixel * (np.linalg.pinv(directions) @ misses)[..., 0]

    def leverage(self, places: Array) -> Array:
        if not self.sigma0:
            return self.trend.leverage(places)
        variance = self.collocation.variance(self.solution.transform(places))
        return variance * (self.pixel / self.sigma0) ** 2

    def covariance(self) -> Array | None:
        return self.trend.covariance()


def corrected(
    parametric: Candidate, trend: Candidate, ruling: Ruling, screening: Screening, pixel: float
) -> CorrectedCandidate | None:
    """`trend` with a correction, if that does better than the `parametric` choice.

    It must predict left-out grid lines better, or be needed to bring the neatline onto the frame.
    """
    assert parametric.estimate
    assert trend.estimate
    kept = np.append(np.ones(trend.points.target.size, bool), ~screening.stray_sides)
    before = measure(ruling, trend.points, parametric.solution.transform, pixel)[kept]
    meant_for_frame = before.on_neatline & (not screening.own_plate)
    off_frame = float(np.abs(before.miss[meant_for_frame]).max(initial=0))
    must_land = bool(ruling.traced) and off_frame > _OFF_FRAME_PIXELS
    without = None
    if screening.line_error is not None:
        terms = PaperBasis.over(
            before.target, Smoothness(None), max(3, len(parametric.estimate.names) // 2)
        )
        without = collocate(before[before.point >= 0], terms, own_plate=True).line_error
    if not (must_land or (without and (screening.line_error or 0) <= _WORTHWHILE * without)):
        return None
    found = measure(ruling, trend.points, trend.solution.transform, pixel)[kept]
    solved = collocate(
        found, PaperBasis.over(found.target, screening.smoothness), screening.own_plate
    )
    transform = solved.basis.correcting(trend.solution.transform, pixel * solved.amounts)
    still_off = float(np.abs(solved.residuals[meant_for_frame]).max(initial=0))
    gain = CorrectionGain(
        lines_left_out=None if without is None else (pixel * without, pixel * solved.line_error),
        off_frame=(pixel * off_frame, pixel * still_off) if meant_for_frame.any() else None,
    )
    solution = replace(trend.estimate, transform=transform)
    return CorrectedCandidate(trend.model, trend.points, solution, trend, solved, pixel, gain)

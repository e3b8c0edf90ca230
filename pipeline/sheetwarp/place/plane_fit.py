"""A plane fit whose targets are in the user's own coordinates: metres, feet or degrees."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.adjustment import Fit, OutlierPolicy
from sheetwarp.fit.chain import Chain
from sheetwarp.fit.plane import fit_plane
from sheetwarp.fit.ruled_fit import fit_ruled
from sheetwarp.fit.ruling import Ruling
from sheetwarp.fit.summary import FitSummary, summarise
from sheetwarp.geodesy.plane import Plane
from sheetwarp.points import PointSet


@dataclass(frozen=True, eq=False)
class PlaneFit:
    """`fit` is made in the plane, so its errors are metres; the points here are as given."""

    fit: Fit
    plane: Plane
    control: PointSet
    check: PointSet

    @classmethod
    def of(
        cls,
        plane: Plane,
        control: PointSet,
        check: PointSet,
        models: Sequence[str] | None = None,
        tolerance: float | None = None,
        outliers: OutlierPolicy = "flag",
        *,
        from_pixels: bool = False,
        extent: Array | None = None,
        frame_corners: Array | None = None,
        ruling: Ruling | None = None,
    ) -> "PlaneFit":
        """As `fit_plane`, with targets and `frame_corners` in the user's coordinates.

        With a `ruling`, which is in the plane, as `fit_ruled`.
        """
        fitter = (
            partial(fit_ruled, ruling) if ruling else partial(fit_plane, from_pixels=from_pixels)
        )
        fit = fitter(
            control.with_target(plane.from_own(control.target)),
            check.with_target(plane.from_own(check.target)),
            models,
            tolerance,
            outliers,
            extent=extent,
            frame_corners=None if frame_corners is None else plane.from_own(frame_corners),
        )
        return cls(fit, plane, control, check)

    @property
    def chain(self) -> Chain:
        """From the source to the user's coordinates."""
        return Chain((self.fit.transform, *self.plane.to_own.steps))

    def summary(self) -> FitSummary:
        """The FIT. Parameters lead to the user's coordinates, or for degrees to `plane`."""
        summary = summarise(self.fit)
        given = self.control.target.tolist() + self.check.target.tolist()
        for point, target in zip(summary["points"], given, strict=True):
            point["target"] = target
        summary["plane"] = None if self.plane.unit else self.plane.to_own.proj_pipeline()
        if self.plane.unit not in (None, 1):
            _to_own_unit(summary, self.plane.unit or 1)
        return summary


def _to_own_unit(summary: FitSummary, unit: float) -> None:
    # A projective model's c1 and c2 belong to its divisor, which has no unit of the target.
    factors = [1 if row["name"].startswith("c") else 1 / unit for row in summary["parameters"]]
    for row, factor in zip(summary["parameters"], factors, strict=True):
        row["value"] *= factor
        row["std_error"] = None if row["std_error"] is None else row["std_error"] * factor
    if summary["covariance"] is not None:
        covariance = np.array(summary["covariance"], float) * np.outer(factors, factors)
        summary["covariance"] = covariance.tolist()

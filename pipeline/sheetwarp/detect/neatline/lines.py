"""A long, nearly level or upright line of a scan, as a smooth curve."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from sheetwarp.arrays import Array
from sheetwarp.detect.sampling import LUMINANCE, patch, unit
from sheetwarp.pixels import Pixels


@dataclass(frozen=True, eq=False)
class Line:
    """A line that runs along x (`axis` 0) or y (1), seen at some of the `stations` on that axis."""

    axis: int
    stations: Array
    offsets: Array  # the other coordinate at each station; NaN where the line is not seen
    clean: Array  # whether nothing touches the line there, which would shift its middle
    contrast: float
    width: float

    @property
    def seen(self) -> Array:
        return ~np.isnan(self.offsets)

    @cached_property
    def _curve(self) -> tuple[Array, Array]:
        step = self.stations[1] - self.stations[0]
        along = np.arange(self.stations[0] - 2 * step, self.stations[-1] + 2.1 * step, step / 2)
        seen, trust = self.seen, np.where(self.clean, 1, 0.03)
        return along, _smooth(self.stations[seen], self.offsets[seen], trust[seen], along, step)

    def at(self, along: ArrayLike) -> Array:
        return np.interp(np.asarray(along, float), *self._curve)

    def points(self, along: ArrayLike) -> Array:
        pair = [np.asarray(along, float), self.at(along)]
        return np.stack(pair[::-1] if self.axis else pair, axis=-1)

    def between(self, start: float, stop: float) -> "Line":
        """The line without whatever happens to continue it beyond its ends."""
        margin = 9 + self.width
        inside = (self.stations > start + margin) & (self.stations < stop - margin)
        if (inside & self.seen).sum() < 4:
            return self
        return replace(self, offsets=np.where(inside, self.offsets, np.nan))

    def inked(self, pixels: Pixels, start: float, stop: float) -> Array:
        """Whether the line is there, at each pixel from `start` to `stop`."""
        ends = self.points([start, stop])
        along = unit(ends[1] - ends[0])
        flank = int(self.width / 2 + 3.5)
        reach = (int(abs(stop - start) / 2), flank)
        grey = patch(pixels, ends.mean(axis=0), along, along[::-1] * (1, -1), reach) @ LUMINANCE
        paper = np.minimum(grey[:flank].max(axis=0), grey[flank + 1 :].max(axis=0))
        return paper - grey[flank - 1 : flank + 2].min(axis=0) > 0.4 * self.contrast


Lines = tuple[list[Line], list[Line]]


def meeting(level: Line, upright: Line) -> Array:
    x = upright.at(upright.stations.mean())
    for _ in range(4):
        y = level.at(x)
        x = upright.at(y)
    return np.array([x, y])


def _smooth(along: Array, offsets: Array, trust: Array, wanted: Array, step: float) -> Array:
    """A robust cubic, which runs on straight beyond the points, plus the local waves about it."""
    degree = 3 if len(along) >= 16 else 2 if len(along) >= 8 else 1
    weights = trust

    def waves(at: Array, residuals: Array, own: float) -> Array:
        run = (along - at[:, None]) / (2.5 * step)
        near = np.exp(-0.5 * run**2) * weights * own ** (run == 0)
        s0, s1, s2 = near.sum(1) + 0.05, (near * run).sum(1), (near * run**2).sum(1) + 0.1
        return (s2 * (near @ residuals) - s1 * ((near * run) @ residuals)) / (s0 * s2 - s1**2)

    for attempt in range(4):
        trend = Polynomial.fit(along, offsets, degree, w=np.sqrt(weights))
        residuals = offsets - trend(along)
        # A point has no say in its own judgement, or a stray one at the end would be followed.
        miss = np.abs(residuals - (waves(along, residuals, 0) if attempt > 1 else 0))
        weights = trust / (1 + (miss / max(0.1, 3 * float(np.median(miss)))) ** 4)
    within = np.clip(wanted, along[0], along[-1])
    return trend(within) + trend.deriv()(within) * (wanted - within) + waves(wanted, residuals, 1)

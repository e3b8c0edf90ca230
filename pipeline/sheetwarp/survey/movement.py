"""A mapping for vector data: it moves positions, and gives its scale and rotation at a point."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from sheetwarp.arrays import Array, Mapping2D
from sheetwarp.fit.numeric import jacobian


class ImmovableError(Exception):
    """One entity or feature cannot be moved; the message is a phrase that says why."""


@dataclass(frozen=True)
class Outcome:
    """What became of the rows, features or entities of one file."""

    moved: int
    left: tuple[str, ...] = ()  # each names what was not moved, and why
    notices: tuple[str, ...] = ()
    operation: str | None = None  # PROJ's, where one was picked
    lost: tuple[str, ...] = ()  # each names something of a drawing that the output lacks
    converter: str | None = None  # the one that read a DWG file

    def noting(self, notices: Iterable[str]) -> "Outcome":
        return replace(self, notices=(*self.notices, *notices))


@dataclass(frozen=True, eq=False)
class LocalAffine:
    """A mapping linearised at `origin`, which it takes to `image`; `slope` is the 2×2 Jacobian."""

    origin: Array
    image: Array
    slope: Array

    def __call__(self, points: Array) -> Array:
        return self.image + (points - self.origin) @ self.slope.T

    @property
    def scale(self) -> float:
        (a, b), (c, d) = self.slope.tolist()
        return abs(a * d - b * c) ** 0.5

    @property
    def mirrors(self) -> bool:
        (a, b), (c, d) = self.slope.tolist()
        return a * d < b * c

    def turn(self, degrees: float) -> float:
        """Where a direction points afterwards, in degrees anticlockwise from x."""
        x, y = self.slope @ direction(degrees)
        return float(np.degrees(np.arctan2(y, x)))

    def similar(self, degrees: float, mirrored: bool = False) -> "LocalAffine":
        """The similarity of the same scale that turns the direction `degrees` the same way."""
        axes = rotation(self.turn(degrees)) * [1, -1 if mirrored else 1]
        return LocalAffine(self.origin, self.image, self.scale * axes @ rotation(-degrees))

    def scales(self, degrees: float) -> list[float]:
        """The scales along the direction `degrees` and across it (negative if mirrored)."""
        return np.diag(rotation(-self.turn(degrees)) @ self.slope @ rotation(degrees)).tolist()

    def unsheared(self, degrees: float) -> "LocalAffine":
        """This mapping without its shear: the direction `degrees` and its normal stay square."""
        axes = rotation(self.turn(degrees)) * self.scales(degrees)
        return LocalAffine(self.origin, self.image, axes @ rotation(-degrees))


@dataclass(frozen=True)
class Movement:
    mapping: Mapping2D
    tolerance: float  # the largest error of a moved line, in the output's units
    step: float = 1.0  # about a metre or a pixel, in the input's units
    changes_heights: bool = False  # `mapping` also takes N×3

    @property
    def allowance(self) -> float:
        """Half the tolerance: lines are only sampled, and a file may be moved back again."""
        return self.tolerance / 2

    def __call__(self, points: ArrayLike) -> Array:
        """Move N×2 or N×3 positions; ImmovableError where the mapping is not defined."""
        moved = np.array(points, float)
        if not len(moved):
            return moved
        columns = 3 if self.changes_heights else 2
        moved[:, :columns] = _defined(self.mapping(moved[:, :columns]))
        return moved

    def at(self, point: ArrayLike) -> LocalAffine:
        origin = np.array(point, float)[None, :2]
        slope = _defined(jacobian(self.mapping, origin, self.step))
        return LocalAffine(origin[0], self(origin)[0], slope[0])

    def max_error(self, local: LocalAffine, points: Array) -> float:
        """The furthest that `local` puts one of the N×2 points from its true place."""
        return float(np.linalg.norm(local(points) - self(points), axis=1).max())


def direction(degrees: float) -> Array:
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def rotation(degrees: float) -> Array:
    x, y = direction(degrees)
    return np.array([[x, -y], [y, x]])


def _defined(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise ImmovableError("the transformation is not defined there")
    return values

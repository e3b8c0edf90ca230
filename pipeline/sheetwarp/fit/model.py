"""What a model, in the plane or in space, gives to the adjustment."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

from sheetwarp.arrays import Array
from sheetwarp.points import PointSet

# One step of a saved fit as JSON: its "type", and all that rebuilds it.
SavedStep = dict[str, Any]


class Transform(Protocol):
    """An immutable mapping of N×D points. `inverse` gives NaN where no point maps to the input."""

    def __call__(self, points: Array) -> Array: ...

    def inverse(self, points: Array) -> Array: ...

    def to_json(self) -> SavedStep: ...

    def proj_step(self) -> str | None:
        """The same mapping as steps of a PROJ pipeline, if PROJ can carry it."""


class SavedTransform(Transform, Protocol):
    TYPE: ClassVar[str]  # the "type" of its saved step

    @classmethod
    def from_json(cls, saved: SavedStep) -> Transform: ...


@dataclass(frozen=True, eq=False)
class Estimate:
    """A least-squares solution. Its unknowns are the well-scaled ones that were solved for."""

    transform: Transform
    design: Callable[[Array], Array]  # N points → N×D×P derivatives by the unknowns
    cofactor: Array  # P×P, the inverse of the normal matrix
    names: tuple[str, ...]
    values: Array  # the parameters, for the user's own coordinates
    to_user: Array  # P×P derivatives of `values` by the unknowns
    axes_apart: bool = False  # each axis has its own equal run of the unknowns


@dataclass(frozen=True, eq=False)
class Interpolation:
    """A surface through every point, which only leaving points out can judge."""

    transform: Transform
    left_out: Array  # N×D residual of each point when the others predict it
    folded: bool = False


Solution = Estimate | Interpolation


class Model(Protocol):
    @property
    def name(self) -> str: ...

    def solve(self, points: PointSet) -> Solution:
        """Raises FitError, with a phrase that says why, if the points do not determine it."""

"""Points known in two coordinate systems."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from sheetwarp.arrays import Array


@dataclass(frozen=True, eq=False)
class PointSet:
    """Named pairs of source and target positions: N×2 in the plane, N×3 for datums."""

    ids: tuple[str, ...]
    source: Array
    target: Array
    weights: Array
    enabled: Array

    @classmethod
    def of(
        cls,
        source: ArrayLike,
        target: ArrayLike,
        ids: Sequence[str] | None = None,
        weights: ArrayLike | None = None,
        enabled: ArrayLike | None = None,
    ) -> "PointSet":
        """By default points are numbered from 1, weigh the same and are all enabled."""
        source, target = np.asarray(source, float), np.asarray(target, float)
        count = len(source)
        if count == 0:
            source, target = np.empty((0, 2)), np.empty((0, 2))
        return cls(
            tuple(str(n + 1) for n in range(count)) if ids is None else tuple(ids),
            source,
            target,
            np.ones(count) if weights is None else np.asarray(weights, float),
            np.ones(count, bool) if enabled is None else np.asarray(enabled, bool),
        )

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, which: Array) -> "PointSet":
        """The points picked by a mask or an array of indices."""
        ids = tuple(self.ids[index] for index in np.arange(len(self))[which])
        return PointSet(
            ids, self.source[which], self.target[which], self.weights[which], self.enabled[which]
        )

    def __add__(self, other: "PointSet") -> "PointSet":
        return PointSet(
            self.ids + other.ids,
            np.concatenate([self.source, other.source]),
            np.concatenate([self.target, other.target]),
            np.concatenate([self.weights, other.weights]),
            np.concatenate([self.enabled, other.enabled]),
        )

    def with_target(self, target: Array) -> "PointSet":
        return replace(self, target=target)


NO_POINTS = PointSet.of([], [])

"""Fits and reprojections composed into one invertible mapping."""

from dataclasses import dataclass

from sheetwarp.arrays import Array
from sheetwarp.fit.model import Transform


@dataclass(frozen=True)
class Chain:
    steps: tuple[Transform, ...] = ()

    def __call__(self, points: Array) -> Array:
        for step in self.steps:
            points = step(points)
        return points

    def inverse(self, points: Array) -> Array:
        for step in reversed(self.steps):
            points = step.inverse(points)
        return points

    def then(self, *steps: Transform) -> "Chain":
        return Chain(self.steps + steps)

    def proj_pipeline(self) -> str | None:
        """None if PROJ cannot carry one of the steps."""
        parts = [step.proj_step() for step in self.steps]
        if None in parts:
            return None
        return " +step ".join(["+proj=pipeline", *filter(None, parts)])

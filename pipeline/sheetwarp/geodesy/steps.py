"""Two small steps of a chain: another step run backwards, and an x that repeats round the earth."""

from dataclasses import dataclass

from sheetwarp.arrays import Array
from sheetwarp.fit.model import SavedStep, Transform
from sheetwarp.geodesy.mercator import Unwrap


@dataclass(frozen=True)
class Reversed:
    step: Transform

    def __call__(self, points: Array) -> Array:
        return self.step.inverse(points)

    def inverse(self, points: Array) -> Array:
        return self.step(points)

    def to_json(self) -> SavedStep:
        return {"type": "reversed", "step": self.step.to_json()}

    def proj_step(self) -> str | None:
        forward = self.step.proj_step()
        if forward is None or "+omit_" in forward:
            return None
        steps = [step.split() for step in reversed(forward.split("+step"))]
        return " +step ".join(
            " ".join(
                [word for word in words if word != "+inv"] if "+inv" in words else ["+inv", *words]
            )
            for words in steps
        )


@dataclass(frozen=True)
class Periodic:
    """Changes nothing forwards. Backwards, it brings x within half a `turn` of `centre`.

    So a sheet that runs on past 180° gets its own x back from PROJ, which wraps longitudes.
    """

    centre: float
    turn: float

    def __call__(self, points: Array) -> Array:
        return points

    def inverse(self, points: Array) -> Array:
        return Unwrap(self.centre, self.turn)(points)

    def to_json(self) -> SavedStep:
        return {"type": "periodic", "centre": self.centre, "turn": self.turn}

    def proj_step(self) -> str:
        return ""

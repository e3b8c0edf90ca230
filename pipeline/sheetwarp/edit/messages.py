"""What the editor's page sends."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, model_validator

from sheetwarp.ingest.numbers import MAX_MAGNITUDE
from sheetwarp.points import PointSet

# A JSON object for the page.
Answer = dict[str, object]
Role = Literal["control", "check"]
Coordinate = Annotated[float, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]


class Point(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    id: Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^[^\x00\r]+$")]
    source: tuple[Coordinate, Coordinate]
    target: tuple[Coordinate, Coordinate]
    role: Role = "control"
    enabled: bool = True
    weight: float = Field(default=1, gt=0)


class Draft(BaseModel):
    """A sheet's points as they stand on the page."""

    points: list[Point]

    def as_set(self, role: Role | None = None) -> PointSet:
        points = [point for point in self.points if role in (None, point.role)]
        return PointSet.of(
            [point.source for point in points],
            [point.target for point in points],
            [point.id for point in points],
            [point.weight for point in points],
            [point.enabled for point in points],
        )


class Place(Draft):
    """A click on the reference map, or else coordinates as they were typed."""

    lonlat: tuple[Coordinate, Coordinate] | None = None
    typed: tuple[str, str] = ("", "")


class Saving(Draft):
    revision: str

    @model_validator(mode="after")
    def _ids_differ(self) -> Self:
        seen = set()
        for point in self.points:
            if (point.role, point.id) in seen:
                raise ValueError(f"two points have the id {point.id!r}. Rename one")
            seen.add((point.role, point.id))
        return self


def listed(points: PointSet, role: Role) -> list[Answer]:
    """The points in the form in which the page sends them back."""
    columns = (points.source, points.target, points.enabled, points.weights)
    rows = zip(points.ids, *(column.tolist() for column in columns), strict=True)
    keys = ("id", "source", "target", "enabled", "weight")
    return [dict(zip(keys, row, strict=True), role=role) for row in rows]

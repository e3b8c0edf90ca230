"""What the editor's page sends."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, model_validator

from sheetwarp.edit.answers import Role
from sheetwarp.errors import InputError
from sheetwarp.ingest.config.edits import FrameFile
from sheetwarp.ingest.config.masks import Ring, checked_rings
from sheetwarp.ingest.crs_names import CrsText
from sheetwarp.ingest.numbers import MAX_MAGNITUDE
from sheetwarp.points import PointSet

Coordinate = Annotated[float, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]
Position = tuple[Coordinate, Coordinate]


class Point(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    id: Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^[^\x00\r]+$")]
    source: Position
    target: Position
    role: Role = "control"
    enabled: bool = True
    weight: float = Field(default=1, gt=0)


class DraftFrame(FrameFile):
    model_config = ConfigDict(extra="ignore")

    version: Literal[1] = 1


class Draft(BaseModel):
    """A sheet as it stands on the page. What is None is as on disk; an empty `mask` is none."""

    points: list[Point]
    detected: bool | None = None
    mask: tuple[Annotated[tuple[Position, ...], Field(min_length=3)], ...] | None = None
    frame: DraftFrame | None = None

    def checked_mask(self) -> tuple[Ring, ...] | None:
        """Raises InputError for one that a run would refuse."""
        try:
            return self.mask and checked_rings(self.mask)
        except ValueError as error:
            cause = str(error).split(". ")[0]
            raise InputError(f"In the mask, {cause}. Move its vertices, or undo.") from None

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

    lonlat: Position | None = None
    typed: tuple[str, str] = ("", "")


class Click(Draft):
    """On the scan, or on the earth, as the route has it."""

    at: Position


class Outline(BaseModel):
    """Of the open sheet, in longitude and latitude."""

    outline: Annotated[list[Position], Field(min_length=3)]


class CornerClick(BaseModel):
    at: Position
    snap: bool = True


class CornerClicks(BaseModel):
    """The neatline's corners on the scan, in any order."""

    corners: Annotated[list[CornerClick], Field(min_length=4, max_length=4)]


class Framing(BaseModel):
    """A frame, and where its corners are on the scan. Without those, they are searched for.

    A `printed` frame is that of the upright sheet, so the labels must say how the scan lies.
    """

    frame: DraftFrame
    printed: bool = False
    corners: tuple[Position, Position, Position, Position] | None = None


class TypedFrame(BaseModel):
    """As in `ShownFrame`."""

    edges: tuple[str, str, str, str]
    crs: CrsText | None = None
    turn: Literal[0, 1, 2, 3] = 0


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

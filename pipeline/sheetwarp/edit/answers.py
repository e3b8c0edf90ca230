"""What the editor sends to its page.

Lengths are metres. `source`, `at` and `mask` are pixels of the scan, and `target` and a frame's
corners are the sheet's coordinates. Other places are longitude and latitude in WGS 84. A draft is
the points, frame and mask as they stand on the page, saved or not.
"""

import base64
from typing import Literal, NotRequired, TypedDict

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.ground_error import GroundError
from sheetwarp.points import PointSet
from sheetwarp.results import JoinVerdict, Status

Role = Literal["control", "check"]
Pair = list[float]


class ListedSheet(TypedDict):
    """How a sheet fared in the last run. `status` is None if it was not part of that.

    `error` is its own fit's RMSE, and `radius_95` that of its error on the ground.
    """

    name: str
    status: Status | None
    error: float | None
    radius_95: float | None
    in_doubt: bool


class Overview(TypedDict):
    """The whole series. `coordinates` is a caption that names the CRS of the points."""

    coordinates: str
    area: list[Pair]
    basemaps: list[dict[str, object]]
    overlays: list[object]
    sheets: list[ListedSheet]


class ListedPoint(TypedDict):
    id: str
    source: Pair
    target: Pair
    enabled: bool
    weight: float
    role: Role


class ShownFrame(TypedDict):
    """A frame: `corners`, `crs` and `is_box` as in `Frame`, and the rest for the page's form.

    `system` is the `FrameSystem` to select, and `text` the frame in words. `edges` are xmin, ymin,
    xmax and ymax as text, and None for a frame that is no box. `turn` is the side of the stored
    scan where north lies: 0 is the top, then clockwise.
    """

    corners: list[Pair]
    crs: str | None
    is_box: bool
    system: str | None
    system_name: str
    text: str
    edges: list[str] | None
    turn: int


class FrameSystem(TypedDict):
    """A CRS in which a frame may be typed; None is the sheet's own coordinates."""

    crs: str | None
    name: str


class Refusal(TypedDict):
    """Why no points were detected. `picture` is a data URL of the whole scan, marked up."""

    reason: str
    picture: str | None


class ListedJoin(TypedDict):
    """`step` is how far lines jump at the edge that the sheet shares with its neighbour."""

    neighbour: str
    verdict: JoinVerdict
    step: float | None
    place: Pair


class SavedState(TypedDict):
    """`revision` changes with what is on disk, and `origin` says where that is."""

    revision: str
    origin: str


class SheetContent(TypedDict):
    """`detected` says that the points were found on the scan, so a run will not look for more."""

    points: list[ListedPoint]
    detected: bool
    frame: ShownFrame | None
    notices: list[str]


class OpenedSheet(SavedState, SheetContent):
    """`printed_frame` is what the labels say, where that is not the sheet's frame.

    `printed_doubt` says why that frame is unsure, if it is; the user must then confirm it.
    `doubts` are the last run's warnings, if it had the sheet in doubt.
    """

    name: str
    width: int
    height: int
    mask: list[list[Pair]]
    frame_choices: list[ShownFrame]
    frame_systems: list[FrameSystem]
    refusal: Refusal | None
    printed_frame: ShownFrame | None
    printed_doubt: str | None
    doubts: list[str]
    joins: list[ListedJoin]


class FittedPoint(TypedDict, total=False):
    """A point's target on the earth, where the fit takes its source and its target, its miss."""

    lonlat: Pair | None
    fitted_lonlat: Pair | None
    fitted_source: Pair | None
    miss: float | None
    outlier: bool
    used: bool


class FittedDraft(TypedDict):
    """`points` are in the draft's order. `preview` is the token of this very fit's tiles.

    `reason` says why the model was chosen. `corners` are those of the whole scan, on the earth.
    """

    model: str | None
    reason: str
    warnings: list[str]
    outline: list[Pair]
    points: list[FittedPoint]
    error: NotRequired[float | None]
    tolerance: NotRequired[float | None]
    within_tolerance: NotRequired[bool | None]
    check_count: NotRequired[int]
    ground_error: NotRequired[GroundError | None]
    corners: NotRequired[list[Pair] | None]
    preview: NotRequired[str]


class Neighbour(TypedDict):
    name: str
    preview: str
    outline: list[Pair]


class Neighbours(TypedDict):
    neighbours: list[Neighbour]


class Located(TypedDict):
    """A place on the web map, in the sheet's coordinates."""

    target: Pair


class FoundPlace(TypedDict):
    """A place's pixel by the fit, and the web map's zoom that shows the scan's detail."""

    source: Pair
    zoom: int


class SnappedCorner(TypedDict):
    """`crop` is a data URL of the scan around `at`."""

    at: Pair
    snapped: bool
    crop: str


class SnappedCorners(TypedDict):
    """In the order of the clicks."""

    corners: list[SnappedCorner]


class ReadFrame(TypedDict):
    """The frame that the printed labels give, if any, and what the user should know of it."""

    frame: ShownFrame | None
    note: str


class Crossing(TypedDict):
    """A crossing of the grid that was found near a click."""

    id: str
    source: Pair
    target: Pair


class SnappedClick(TypedDict):
    crossing: Crossing | None


def listed(control: PointSet, check: PointSet) -> list[ListedPoint]:
    """The points in the form in which the page sends them back."""
    both = control + check
    return [
        ListedPoint(
            id=name,
            source=both.source[at].tolist(),
            target=both.target[at].tolist(),
            enabled=bool(both.enabled[at]),
            weight=float(both.weights[at]),
            role="control" if at < len(control) else "check",
        )
        for at, name in enumerate(both.ids)
    ]


def pairs(positions: Array) -> list[Pair | None]:
    """JSON has no number for a place that a mapping does not reach."""
    return [pair.tolist() if np.isfinite(pair).all() else None for pair in positions]


def jpeg_url(jpeg: bytes) -> str:
    return f"data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}"


def sentence(text: object) -> str:
    return f"{str(text)[:1].upper()}{str(text)[1:].rstrip('.')}."

"""The report's map of the joins, and its pictures of the worst."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from shapely import Geometry

from sheetwarp.arrays import Array
from sheetwarp.geodesy.mercator import HALF_WORLD, WebMercator, near_longitude
from sheetwarp.place.joins.measure import Join
from sheetwarp.place.joins.sides import SheetSides, SidePicture
from sheetwarp.results import JoinResult
from sheetwarp.tiles.cover import common_bounds
from sheetwarp.tiles.encode import Encoder
from sheetwarp.warp.edges import MAP_DEPTH, sampled

_MAP_SIZE, _MARGIN = (1000, 700), 12
# A crop's length, in samples. It is twice `_CROP_DEPTH` high, which the strips always hold.
_CROP_LENGTH, _CROP_DEPTH = 400, MAP_DEPTH + 10
# The colours run from no step to the largest, or to this many pixels if all steps are less.
_SMALLEST_SCALE = 2
_RAMP = np.array([[90, 174, 140], [235, 190, 60], [200, 90, 20]])
_FONT, _LETTER_WIDTH = 24, 0.62


@dataclass(frozen=True, eq=False)
class JoinCrop:
    """A JPEG of a join laid level, with the sheet `above` over the sheet `below`."""

    result: JoinResult
    above: str
    below: str
    picture: bytes


@dataclass(frozen=True)
class MappedSheet:
    """In the map's units. A name that would not fit is not `labelled`."""

    name: str
    path: str
    centre: tuple[float, float]
    labelled: bool


@dataclass(frozen=True)
class MappedJoin:
    result: JoinResult
    path: str
    colour: str | None


@dataclass(frozen=True, eq=False)
class JoinFigures:
    """`full_step`, in metres, has the last of the `ramp`'s colours."""

    size: tuple[float, float]
    sheets: list[MappedSheet]
    joins: list[MappedJoin]
    full_step: float
    ramp: list[str]
    crops: list[JoinCrop]


def join_figures(
    outlines: dict[str, Geometry], joins: Sequence[tuple[Join, Geometry]], crops: list[JoinCrop]
) -> JoinFigures:
    """The outlines of the joined sheets and each join's line are in Web Mercator."""
    left, low, right, high = common_bounds(shapely.bounds(list(outlines.values())))
    extent = np.array([right - left, high - low])
    scale = (_MAP_SIZE / extent).min()

    def drawn(shape: Geometry) -> Geometry:
        x = shape.centroid.x
        shift = near_longitude(np.array(x), (left + right) / 2, 2 * HALF_WORLD) - x
        origin = np.array([left - shift, high])
        return shapely.transform(shape, lambda at: (at - origin) * [scale, -scale] + _MARGIN)

    sheets = []
    for name, outline in outlines.items():
        shape = drawn(outline)
        fits = _FONT * _LETTER_WIDTH * len(name) < shape.bounds[2] - shape.bounds[0]
        sheets.append(MappedSheet(name, _path(shape.boundary), shape.centroid.coords[0], fits))
    full = max(max(join.result.step or 0, _SMALLEST_SCALE * join.pixel) for join, _ in joins)
    mapped = [
        MappedJoin(
            result, _path(drawn(line)), None if result.step is None else _colour(result.step / full)
        )
        for result, line in ((join.result, line) for join, line in joins)
    ]
    width, height = extent * scale + 2 * _MARGIN
    return JoinFigures((width, height), sheets, mapped, full, [*map(_colour, (0, 0.5, 1))], crops)


def join_crop(result: JoinResult, first: SheetSides, second: SheetSides) -> JoinCrop | None:
    """Around the join's `place`. None if a sheet has no side long enough to have been kept."""
    place = WebMercator()(np.array([result.place]))[0]
    pictures = [sides.pictures.load() for sides in (first, second)]
    if not all(pictures):
        return None
    nearest = [
        min(sides, key=lambda side: _line(side, place).distance(shapely.Point(place)))
        for sides in pictures
    ]
    normals = [side.inward.mean(axis=0) for side in nearest]
    # The northern or the western sheet goes on top.
    top = int(normals[1] @ [-1, 1.01] > normals[0] @ [-1, 1.01])
    sample = max(first.sample, second.sample)
    rightward = normals[top][::-1] * [1, -1] / np.hypot(*normals[top]) * sample
    stations = place + (np.arange(_CROP_LENGTH) - _CROP_LENGTH / 2)[:, None] * rightward
    above, below = (_beside(nearest[k], stations, sample) for k in (top, 1 - top))
    picture = Encoder("jpeg", 88)(np.vstack([above[::-1], below]))
    return JoinCrop(result, result.sheets[top], result.sheets[1 - top], picture)


def _line(side: SidePicture, near: Array) -> Geometry:
    """The side's path, on the same side of the antimeridian as `near`."""
    x, y = side.path.T
    return shapely.linestrings(near_longitude(x, near[0], 2 * HALF_WORLD), y)


def _beside(side: SidePicture, stations: Array, sample: float) -> Array:
    """The map from the cut inward, a column for each station. Past the side's ends it is white."""
    image = cv2.imdecode(np.frombuffer(side.jpeg, np.uint8), cv2.IMREAD_COLOR_RGB)
    assert image is not None
    line = _line(side, stations[0])
    nodes = shapely.line_locate_point(line, shapely.points(line.coords))
    along = shapely.line_locate_point(line, shapely.points(stations))
    columns = np.interp(along, nodes, np.linspace(0, image.shape[1] - 1, len(nodes)))
    rows = (np.arange(_CROP_DEPTH) + 0.5) * sample / np.hypot(*side.inward.T).mean()
    beside = sampled(image, *np.meshgrid(columns, rows))
    beside[:, (along <= 0) | (along >= nodes[-1])] = 255
    beside[rows > len(image)] = 255
    return beside


def _path(lines: Geometry) -> str:
    parts = shapely.get_parts(lines.simplify(0.5))
    return "".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in part.coords) for part in parts)


def _colour(share: float) -> str:
    channels = (round(np.interp(share, (0, 0.5, 1), channel)) for channel in _RAMP.T)
    return "#{:02x}{:02x}{:02x}".format(*channels)

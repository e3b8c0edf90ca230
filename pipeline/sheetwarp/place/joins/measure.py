"""Measures the join of two sheets from the lines that reach their shared edge."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from sheetwarp.arrays import Array
from sheetwarp.geodesy.mercator import WebMercator, near_longitude
from sheetwarp.packing import Part
from sheetwarp.place.joins.matching import Lines, match_lines
from sheetwarp.place.joins.neighbours import SharedEdge
from sheetwarp.place.joins.sides import LineEnds, SheetSides
from sheetwarp.results import JoinResult


@dataclass(frozen=True, eq=False)
class Ties:
    """N points that are the same on two sheets: the observations of a joint adjustment.

    `first` and `second` are N×2 pixels of each scan, where a line meets the neatline. As the
    sheets are placed, the second lies `offsets` (N×2, metres east and north) from the first, of
    which `steps` is the part along the edge. `errors` are its standard errors, in pixels
    (of a reduced scan, if a sheet is over 6,000 across).
    """

    first: Array
    second: Array
    offsets: Array
    steps: Array
    errors: Array


@dataclass(frozen=True, eq=False)
class Join:
    """`pixel` is the ground size of the coarser sheet's samples, in metres."""

    result: JoinResult
    pixel: float
    ties: Part[Ties]


def measure_join(
    names: tuple[str, str], edge: SharedEdge, first: SheetSides, second: SheetSides
) -> Join:
    sample = max(first.sample, second.sample)
    shifts = (np.zeros(2), np.array([edge.shift, 0]))
    (a, along_a), (b, along_b) = (
        _on_edge(sides.ends, edge, shift)
        for sides, shift in zip((first, second), shifts, strict=True)
    )
    matching = match_lines(
        Lines(along_a / sample, a.angles, a.long, a.errors),
        Lines(along_b / sample, b.angles, b.long, b.errors),
        edge.line.length / sample,
    )
    i, j = matching.pairs.T
    scale = _ground_scale(a.places[i])
    offsets = (b.places[j] + shifts[1] - a.places[i]) * scale[:, None]
    steps, errors = (along_b[j] - along_a[i]) * scale, np.hypot(a.errors[i], b.errors[j])
    ties = Ties(a.pixels[i], b.pixels[j], offsets, steps, errors)

    if len(i):
        step = float(np.sqrt(np.average(steps**2, weights=errors**-2)))
        worst = along_a[i][np.where(errors <= np.median(errors), np.abs(steps), -1).argmax()]
    else:
        step, worst = None, _busiest(np.append(along_a, along_b), edge.line)
    place = shapely.get_coordinates(edge.line.interpolate(worst))
    longitude, latitude = WebMercator().inverse(place)[0]
    degrees = (round(float(near_longitude(longitude, 0)), 7), round(float(latitude), 7))
    result = JoinResult(names, len(i), step, matching.verdict, degrees)
    return Join(result, float(sample * _ground_scale(place)[0]), Part(ties))


def _on_edge(ends: LineEnds, edge: SharedEdge, shift: Array) -> tuple[LineEnds, Array]:
    """The lines that reach this edge, in order, and their distances along it."""
    points = shapely.points(ends.on_cut + shift)
    chosen = np.flatnonzero(shapely.dwithin(edge.line, points, edge.gap))
    along = shapely.line_locate_point(edge.line, points[chosen])
    order = np.argsort(along, kind="stable")
    return ends[chosen[order]], along[order]


def _ground_scale(places: Array) -> Array:
    """Metres on the ground to one of Web Mercator."""
    return np.cos(np.radians(WebMercator().inverse(places)[:, 1]))


def _busiest(along: Array, line: Geometry) -> float:
    """Where most lines reach the edge, which shows best why they were not tied."""
    if not len(along):
        return line.length / 2
    return along[(np.abs(along - along[:, None]) < line.length / 20).sum(axis=1).argmax()]

"""Why a sheet's points may fit badly though none is mistyped: an inset, or another projection."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
import shapely

from sheetwarp.arrays import Array
from sheetwarp.detect.records import Layout, Neatline
from sheetwarp.geodesy.crs import crs_name
from sheetwarp.geodesy.likely_projections import likely_projections, misfit
from sheetwarp.place.location import SheetLocation
from sheetwarp.points import PointSet

# A point agrees with a similarity within this share of the extent of all the points on the scan.
_AGREEMENT = 0.03
# An inset's targets are this many times further from the map's fit than a point that agrees.
_FAR = 10
_MOST_TRIAL_POINTS, _MOST_NAMED = 20, 8
# Another projection is named if it leaves this share of the misfit, of at least this many pixels.
_BETTER_SHARE, _LEAST_MISFIT_PIXELS = 0.25, 1.5
_MOST_PROJECTIONS = 3
# Misfits of four corners, as shares of the neatline's size: beyond and within what paper does.
_OTHER_SHAPE, _SAME_SHAPE = 0.005, 0.002


def inset_points(points: PointSet) -> str | None:
    """A sentence naming the points of an inset, if they are such. Targets are in a plane."""
    if len(points) < 5:
        return None
    tolerance = _AGREEMENT * float(np.linalg.norm(np.ptp(points.source, axis=0)))
    misses = _best_agreement(points, tolerance)
    main, rest = points[misses < tolerance], points[~(misses < tolerance)]
    if len(main) < 3 or len(rest) < 2 or misses[~(misses < tolerance)].min() < _FAR * tolerance:
        return None
    inset, main = sorted((main, rest), key=lambda group: np.ptp(group.source, axis=0).prod())
    one_map = all((_best_agreement(group, tolerance) < tolerance).all() for group in (inset, main))
    box = shapely.multipoints(inset.source).convex_hull
    compact = np.ptp(inset.source, axis=0).max() < 0.5 * np.ptp(points.source, axis=0).max()
    if not (one_map and compact) or shapely.intersects_xy(box, *main.source.T).any():
        return None
    return (
        f"points {', '.join(inset.ids[:_MOST_NAMED])} lie together on the scan but far from where"
        " the others put them, as those of an inset do. List the scan twice, each with a `name`,"
        " its own points and a `mask`; the map's mask has a hole for the inset."
    )


def projection_of_neatline(
    location: SheetLocation, layout: Layout, candidates: Callable[[], list[Neatline]]
) -> str | None:
    """Why a frame was refused, if the scan's neatline is that frame in another projection."""
    if layout.frame is None or location.series.local_fit:
        return None
    places = layout.frame_to_plane(layout.frame)
    for neatline in candidates()[:1]:
        size = float(np.ptp(neatline.corners, axis=0).max())
        assumed = misfit(neatline.corners, places, conformal=True)
        if assumed > _OTHER_SHAPE * size:
            cause = other_projection(
                location, neatline.corners, places, assumed, _SAME_SHAPE * size
            )
            return cause and f"{cause} If the projection is right, check `frame`."
    return None


def other_projection(
    location: SheetLocation, pixels: Array, places: Array, assumed: float, most: float = np.inf
) -> str | None:
    """A sentence naming the projections that fit N×2 `pixels` far better than the assumed one.

    `places` are in the location's plane, which misses the pixels by `assumed`. A projection that
    misses them by more than `most` is not named.
    """
    degrees = location.to_degrees(location.plane.to_own(places))
    if len(pixels) < 4 or not np.isfinite(degrees).all() or assumed < _LEAST_MISFIT_PIXELS:
        return None
    crs = crs_name(location.series.config.crs)
    likely = likely_projections(pixels, degrees)
    limit = min(_BETTER_SHARE * assumed, 2 * likely[0].misfit + 1, most)
    if not (fitting := [one for one in likely if one.misfit < limit][:_MOST_PROJECTIONS]):
        return None
    named = ", ".join(f"{one.name} ({one.misfit:.1f} px)" for one in fitting)
    best = "EPSG:3395" if fitting[0].name == "Mercator" else f'"{fitting[0].proj} +datum=WGS84"'
    return (
        f"the map's projection is not the one assumed for {crs}, which is {assumed:.1f} px off."
        f" These would fit: {named}. Name its projection as `crs`, such as {best} if its datum is"
        " WGS 84, and the CRS of its coordinates as `frame_crs` or `control_crs`."
    )


def _best_agreement(points: PointSet, tolerance: float) -> Array:
    """Each point's miss in pixels under the unmirrored similarity that most points agree with."""
    pixels, places = points.source @ (1, -1j), points.target @ (1, 1j)
    trials = np.unique(np.linspace(0, len(points) - 1, _MOST_TRIAL_POINTS).round().astype(int))
    best = np.full(len(points), np.inf)
    for a, b in combinations(trials, 2):
        if places[a] != places[b]:
            slope = (pixels[b] - pixels[a]) / (places[b] - places[a])
            misses = np.abs(pixels[a] + slope * (places - places[a]) - pixels)
            if (misses < tolerance).sum() > (best < tolerance).sum():
                best = misses
    return best

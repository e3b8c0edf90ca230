"""What all the sheets of a config share: the second fit, and the routes between CRSs."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from sheetwarp.arrays import Array, Bounds
from sheetwarp.errors import FitError, InputError
from sheetwarp.fit.accuracy import plain_geometry
from sheetwarp.fit.chain import Chain
from sheetwarp.fit.summary import FitSummary
from sheetwarp.geodesy.crs import WGS84, geographic_crs, parse_crs
from sheetwarp.geodesy.frame import axis_directions
from sheetwarp.geodesy.named_operation import named_route
from sheetwarp.geodesy.plane import Plane
from sheetwarp.geodesy.routes import Converter, degree_bounds
from sheetwarp.geodesy.series_routes import SeriesRoutes
from sheetwarp.ingest.config.settings import Config, PlacingSettings, Sheet
from sheetwarp.ingest.crs_names import LOCAL
from sheetwarp.ingest.points.read import read_plane_file
from sheetwarp.place.inputs import SheetInputs, known_places, read_inputs
from sheetwarp.place.plane_fit import PlaneFit
from sheetwarp.place.saved_fit import datum_step, read_saved_fit
from sheetwarp.points import NO_POINTS, PointSet

# A local grid whose scale is nearer to 1 than this is in metres; the rest is the projection's.
_METRIC = 0.02


@dataclass(frozen=True, eq=False)
class Series:
    """`config` has only the keys that placing may depend on; its cache key follows them."""

    config: PlacingSettings
    routes: SeriesRoutes
    local_fit: PlaneFit | None = None
    notices: tuple[str, ...] = ()

    @classmethod
    def of(cls, config: Config) -> "Series":
        """Raises InputError for whatever would spoil every sheet."""
        area, given_in = _area(config)
        series = cls(config.only(PlacingSettings), _own_routes(config, area))
        needed = {series.geotiff_crs, *filter(None, map(series.grid_crs, config.sheets))}
        needed |= {sheet.frame.crs for sheet in config.sheets if sheet.frame and sheet.frame.crs}
        given_in |= {sheet.control_crs for sheet in config.sheets if sheet.control_crs}
        routes = series.routes.settled(needed, area)
        for crs in sorted(given_in - {LOCAL}):
            with suppress(InputError):  # it is raised again for the file whose points are in it
                routes = routes.settled([crs], area)
        local_fit, notices = _fit_network(config, routes.converter(area))
        notices += (*routes.warnings(area), *_upside_down(config, local_fit))
        return cls(series.config, routes, local_fit, notices)

    def inputs(self, sheet: Sheet) -> SheetInputs:
        """The sheet's scan and points. Those in another CRS enter by the series' routes."""

        def to_crs(points: Array, crs: str) -> Array:
            places, places_crs = known_places(self.config, sheet)
            area = degree_bounds(places, places_crs) if len(places) else degree_bounds(points, crs)
            return self.routes.converter(area)(points, crs)

        return read_inputs(self.config, sheet, to_crs)

    @property
    def to_crs(self) -> Chain:
        """From the sheets' own coordinates to `crs`: the second fit, or else nothing."""
        return self.local_fit.chain if self.local_fit else Chain()

    @property
    def geotiff_crs(self) -> str:
        return self.config.geotiff if isinstance(self.config.geotiff, str) else self.config.crs

    @cached_property
    def summary(self) -> FitSummary | None:
        return self.local_fit.summary() if self.local_fit else None

    def plane(self, places: Array) -> Plane:
        """The plane in metres in which a sheet at `places` (its own coordinates) is fitted."""
        if self.local_fit is None:
            return Plane.of(self.config.crs, places)
        scale = plain_geometry(self.local_fit.fit)["scale"]
        return Plane.scaled(1 if abs(scale - 1) < _METRIC else scale)

    def grid_crs(self, sheet: Sheet) -> str | None:
        """The CRS of a graticule; None where the grid is in the sheet's own coordinates."""
        if not (sheet.grid and sheet.grid.angular):
            return None
        if sheet.frame_crs and parse_crs(sheet.frame_crs).is_geographic:
            return sheet.frame_crs
        return geographic_crs(self.config.crs)


def _area(config: Config) -> tuple[Bounds, set[str]]:
    """Where the series lies, in degrees; and the CRSs of the frames and points that say so."""
    places: dict[str, list[Array]] = {}
    if network := config.local_to_crs:

        def left_as_given(points: Array, crs: str) -> Array:
            places[crs] = [points]
            return points

        file = read_plane_file(network.control, network, config.crs, left_as_given)
        places = places or {config.crs: [file.points.target]}
    else:
        for points, crs in (known_places(config, sheet) for sheet in config.sheets):
            if len(points):
                places.setdefault(crs, []).append(points)
    boxes = [degree_bounds(np.vstack(found), crs) for crs, found in places.items()]
    area = boxes[0] if len(boxes) == 1 else degree_bounds(np.reshape(boxes, (-1, 2)), WGS84)
    return area, set(places)


def _own_routes(config: Config, area: Bounds) -> SeriesRoutes:
    """With the config's `datum`, if it has one."""
    routes = SeriesRoutes(config.crs, config.allow_ballpark)
    if isinstance(config.datum, Path):
        return replace(
            routes, datum=datum_step(read_saved_fit(config.datum), config.crs, config.datum)
        )
    if config.datum:
        return replace(routes, datum=named_route(config.datum, config.crs, area))
    return routes


def _upside_down(config: Config, local_fit: PlaneFit | None) -> Iterator[str]:
    """A local grid states no directions, so a box in it is taken to have y up on the scan."""
    frames = [sheet.frame for sheet in config.sheets if sheet.frame and not sheet.control]
    if local_fit and any(frame.is_box and frame.crs is None for frame in frames):
        start, end = local_fit.fit.transform(
            local_fit.control.source[0] + np.array([(0, 0), (0, 1)])
        )
        _, north = (end - start) @ axis_directions(config.crs) / np.hypot(*(end - start))
        if north < -np.cos(np.pi / 4):
            yield (
                "The local grid's y runs south, and a `frame` is taken to have y up on the scan. If"
                " the scans have north up, give each frame as four corners from the top left."
            )


def _fit_network(config: Config, to_crs: Converter) -> tuple[PlaneFit | None, tuple[str, ...]]:
    if (settings := config.local_to_crs) is None:
        return None, ()
    points: list[PointSet] = []
    notices: tuple[str, ...] = ()
    for path in (settings.control, settings.check):
        file = path and read_plane_file(path, settings, config.crs, to_crs)
        points.append(file.points if file else NO_POINTS)
        notices += file.notices if file else ()
    control, check = points
    try:
        plane = Plane.of(config.crs, control.target) if len(control) else Plane.scaled(1)
        fit = PlaneFit.of(
            plane, control, check, settings.models, config.tolerance, settings.outliers
        )
    except (FitError, InputError) as error:
        cause = str(error).rstrip(".")
        remedy = " Add points, or name a simpler model." if isinstance(error, FitError) else ""
        raise InputError(f"{settings.control}: {cause}.{remedy}") from None
    return fit, notices

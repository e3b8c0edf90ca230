"""What all the sheets of a config share: the second fit, and the routes between CRSs.

Each route is picked once for the whole series. Were neighbours to take different datum shifts,
a seam of metres would open between them.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sheetwarp.arrays import Array, Bounds
from sheetwarp.errors import FitError, InputError
from sheetwarp.fit.accuracy import plain_geometry
from sheetwarp.fit.chain import Chain
from sheetwarp.fit.model import Transform
from sheetwarp.fit.summary import FitSummary
from sheetwarp.geodesy.crs import WGS84, Route, best_route, degree_bounds, parse_crs
from sheetwarp.geodesy.plane import Plane
from sheetwarp.ingest.config.settings import Config, PlacingSettings, SeriesFit, Sheet
from sheetwarp.ingest.points.read import read_plane_file
from sheetwarp.place.inputs import known_places
from sheetwarp.place.plane_fit import PlaneFit
from sheetwarp.place.saved_fit import datum_step, read_saved_fit
from sheetwarp.points import NO_POINTS, PointSet

# A local grid whose scale is nearer to 1 than this is in metres; the rest is the projection's.
_METRIC = 0.02


@dataclass(frozen=True, eq=False)
class Series:
    """`config` has only the keys that placing may depend on; its cache key follows them."""

    config: PlacingSettings
    local_fit: PlaneFit | None = None
    datum: Transform | None = None
    routes: dict[tuple[str, str], Route] = field(default_factory=dict)
    notices: tuple[str, ...] = ()

    @classmethod
    def of(cls, config: Config) -> "Series":
        """Raises InputError for whatever would spoil every sheet."""
        series = cls(config.only(PlacingSettings))
        if config.local_to_crs:
            local_fit, notices = _fit_network(config, config.local_to_crs)
            series = replace(series, local_fit=local_fit, notices=notices)
        if config.datum:
            saved = read_saved_fit(config.datum)
            series = replace(series, datum=datum_step(saved, config.crs, config.datum))
        area = series._area(config)
        pairs = {(config.crs, series.geotiff_crs), (config.crs, WGS84)}
        if series.datum:
            via_datum = not _same_datum(config.crs, series.geotiff_crs)
            pairs = {(WGS84 if via_datum else config.crs, series.geotiff_crs)}
        for sheet in config.sheets:
            pairs |= {(crs, config.crs) for crs in (sheet.frame_crs, series.grid_crs(sheet)) if crs}
        routes = {
            pair: best_route(*pair, area, config.allow_ballpark)
            for pair in sorted(pairs)
            if pair[0] != pair[1]
        }
        return replace(series, routes=routes)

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
        for text in (sheet.frame_crs, self.config.crs):
            if text and parse_crs(text).is_geographic:
                return text
        return (parse_crs(self.config.crs).geodetic_crs or parse_crs(WGS84)).to_string()

    def route(self, source: str, target: str, area: Bounds) -> Route:
        """The series' route, or the best one for `area` (degrees) if that lies outside it."""
        shared = self.routes.get((source, target))
        if shared and shared.covers(area):
            return shared
        return best_route(source, target, area, self.config.allow_ballpark)

    def from_crs(self, target: str, area: Bounds) -> Chain:
        crs = self.config.crs
        if self.datum and target == WGS84:
            return Chain((self.datum,))
        if target == crs:
            return Chain()
        if self.datum and not _same_datum(crs, target):
            return Chain((self.datum, self.route(WGS84, target, area).operation))
        return Chain((self.route(crs, target, area).operation,))

    def _area(self, config: Config) -> Bounds:
        if self.local_fit:
            return degree_bounds(self.local_fit.control.target, config.crs)
        places: dict[str, list[Array]] = {}
        for sheet in config.sheets:
            crs = (sheet.frame and sheet.frame_crs) or config.crs
            places.setdefault(crs, []).append(known_places(config, sheet))
        boxes = [degree_bounds(np.vstack(found), crs) for crs, found in places.items()]
        return degree_bounds(np.reshape(boxes, (-1, 2)), WGS84) if boxes[1:] else boxes[0]


def _fit_network(config: Config, settings: SeriesFit) -> tuple[PlaneFit, tuple[str, ...]]:
    points: list[PointSet] = []
    notices: tuple[str, ...] = ()
    for path in (settings.control, settings.check):
        file = path and read_plane_file(path, settings, config.crs, config.allow_ballpark)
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


def _same_datum(first: str, second: str) -> bool:
    return parse_crs(first).datum == parse_crs(second).datum

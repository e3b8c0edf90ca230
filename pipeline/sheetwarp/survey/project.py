"""Convert a table, a GeoJSON file or a drawing from one CRS to another."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from sheetwarp.arrays import Array, Bounds
from sheetwarp.errors import InputError
from sheetwarp.geodesy.crs import WGS84, crs_name, parse_crs, run_pipeline
from sheetwarp.geodesy.ellipsoids import Ellipsoid
from sheetwarp.geodesy.projections import ellipsoid_of, scale_and_convergence
from sheetwarp.geodesy.route import Route
from sheetwarp.geodesy.routes import best_route, degree_bounds
from sheetwarp.ingest.text import quoted
from sheetwarp.survey.formats import Format, MoveOptions, checked_format, open_shapes, writing
from sheetwarp.survey.movement import Movement, Outcome
from sheetwarp.survey.spaces import Angles, Space
from sheetwarp.survey.tables import PointTable

# A grid is often used somewhat beyond its official area, but not by this many degrees.
_MARGIN = 5


@dataclass(frozen=True)
class _NamedCrs:
    text: str
    space: Space
    ellipsoid: Ellipsoid
    vertical: CRS | None

    @classmethod
    def named(cls, option: str, text: str) -> "_NamedCrs":
        text = f"EPSG:{text}" if text.isdecimal() else text
        try:
            whole, ellipsoid = CRS.from_user_input(text), ellipsoid_of(text)
        except CRSError:
            ellipsoid = None
        if ellipsoid is None:
            raise InputError(
                f"{option} {quoted(text)} is no projected, geographic or geocentric CRS that PROJ"
                " knows. Give a code such as EPSG:25830, a PROJ string or WKT."
            )
        vertical = whole.sub_crs_list[-1] if whole.is_compound else None
        return cls(text, Space.of(text), ellipsoid, vertical)

    @property
    def crs(self) -> CRS:
        return parse_crs(self.text)

    @property
    def angles(self) -> Angles:
        return "gon" if self.space.unit == 0.9 else "deg"


def project_file(
    source: Path | str,
    output: Path | str,
    from_crs: str,
    to_crs: str,
    allow_ballpark: bool = False,
    options: MoveOptions | None = None,
) -> Outcome:
    """Convert a table, GeoJSON file or drawing from one CRS to another, and write it to `output`.

    A CRS is an EPSG code, a PROJ string or WKT. A table also gets the point scale, and the
    convergence in degrees. Returns what was moved, and PROJ's operation. Raises InputError for a
    datum step of unknown shift, unless `allow_ballpark`.

    >>> _ = Path("degrees.csv").write_text("id,lon,lat\\norigin,-3,0\\n")
    >>> sheetwarp.project_file("degrees.csv", "utm.csv", "EPSG:4326", "EPSG:32630").moved
    1
    >>> print(Path("utm.csv").read_text().split()[1])
    origin,500000.0...,0.0...,0.9996...
    """
    source, output, options = Path(source), Path(output), options or MoveOptions()
    start, end = _NamedCrs.named("--from", from_crs), _NamedCrs.named("--to", to_crs)
    found = checked_format(source, output, options)
    in_space = 3 in (len(start.crs.axis_info), len(end.crs.axis_info))
    if (start.vertical or end.vertical) and (
        in_space or (start.vertical and end.vertical and start.vertical != end.vertical)
    ):
        raise InputError(
            "Heights above the sea need a geoid model, which `project` does not apply. Name the"
            " horizontal CRSs alone; beside a 3D CRS, heights are taken as ellipsoidal."
        )
    conversion = _Conversion(start, end, allow_ballpark)
    with writing(output, source), np.errstate(all="ignore"):
        if found == "table":
            return conversion.table(source, output, options, in_space)
        return conversion.shapes(source, output, found, options)


@dataclass(frozen=True)
class _Conversion:
    start: _NamedCrs
    end: _NamedCrs
    allow_ballpark: bool

    def table(self, source: Path, output: Path, options: MoveOptions, in_space: bool) -> Outcome:
        start, end = self.start, self.end
        table = PointTable.read(source, start.space, options.angles, options.table)
        positions = table.positions(start.space, start.angles, heights=in_space)
        notices = []
        if end.space.kind == "geocentric" and positions.shape[1] == 2:
            notices.append(f"{source.name} has no heights: its points are put on the ellipsoid.")
            positions = np.column_stack([positions, np.zeros(len(positions))])
        route, warnings = self._route(positions)
        if positions.shape[1] == 3:
            moved = run_pipeline(route.operation.pipeline, positions)
        else:
            moved = route.operation(positions)
        figures = None
        for system, points in ((start, positions), (end, moved)):
            if system.space.kind == "projected":
                figures = scale_and_convergence(system.text, system.ellipsoid, points[:, :2])
        outcome = table.write(output, moved, end.space, end.angles, figures)
        return replace(outcome.noting([*notices, *warnings]), operation=_described(route))

    def shapes(self, source: Path, output: Path, found: Format, options: MoveOptions) -> Outcome:
        start, end = self.start.space, self.end.space
        if "geocentric" in (start.kind, end.kind):
            raise InputError(f"{source}: geocentric coordinates are for tables. Name a map's CRS.")
        shapes = open_shapes(source, found, options)
        if shapes.crs and not parse_crs(shapes.crs).equals(self.start.crs, ignore_axis_order=True):
            raise InputError(
                f"{source}: its `crs` is {crs_name(shapes.crs)}, not"
                f" {crs_name(self.start.text)}. Correct --from, or the file."
            )
        route, warnings = self._route(shapes.positions())
        movement = Movement(route.operation, options.tolerance * end.metre, start.metre)
        outcome = shapes.move(output, movement, end.crs)
        return replace(outcome.noting(warnings), operation=_described(route))

    def _route(self, positions: Array) -> tuple[Route, list[str]]:
        start, end = self.start, self.end
        if start.space.kind == "geocentric":
            area = degree_bounds(start.ellipsoid.geodetic(positions)[:, :2], WGS84)
        else:
            area = degree_bounds(positions[:, :2], start.text)
        in_space = positions.shape[1] == 3
        ends = [system.crs.to_3d().to_wkt() if in_space else system.text for system in (start, end)]
        route = best_route(ends[0], ends[1], area, allow_ballpark=True)
        if not route.ballpark:
            return route, list(self._area_warnings(area))
        ballpark = "a ballpark step, which can be hundreds of metres out"
        if not self.allow_ballpark:
            raise InputError(
                f"PROJ knows no datum shift from {crs_name(start.text)} to {crs_name(end.text)}"
                f" where these points lie, only {ballpark}. Check the CRSs and the order"
                " of x and y; then fit the shift with `sheetwarp datum`, or accept the error with"
                " --allow-ballpark."
            )
        return route, [f"The datums are joined by {ballpark}.", *self._area_warnings(area)]

    def _area_warnings(self, area: Bounds) -> Iterator[str]:
        for crs in (self.start.crs, self.end.crs):
            if crs.area_of_use is None:
                continue
            west, south, east, north = crs.area_of_use.bounds
            wide = (east - west) % 360 or 360
            meridians = [(longitude - west + _MARGIN) % 360 for longitude in area[::2]]
            within = south - _MARGIN <= area[1] and area[3] <= north + _MARGIN
            if not within or max(meridians) > wide + 2 * _MARGIN:
                yield (
                    f"Points lie far outside the area of {crs.name}. Check the CRS, and that x is"
                    " the easting or longitude."
                )


def _described(route: Route) -> str:
    return route.name + (f" (accurate to {route.accuracy:g} m)" if route.accuracy else "")

"""The routes from a series' CRS to every other CRS that its inputs and outputs are in.

Coordinates come in by the inverse of the route by which they would go out, so a point given in
WGS 84 lands on the map where it was given. Each route is picked once for the whole series: were
neighbours to take different datum shifts, a seam of metres would open between them.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from sheetwarp.arrays import Bounds
from sheetwarp.fit.chain import Chain
from sheetwarp.fit.model import Transform
from sheetwarp.geodesy.crs import WGS84, crs_name, parse_crs
from sheetwarp.geodesy.route import Route, grid_advice
from sheetwarp.geodesy.routes import Converter, best_route, known_route, missing_route, same_datum

Leg = tuple[str, str]  # the source CRS and the target CRS


@dataclass(frozen=True, eq=False)
class SeriesRoutes:
    """`datum` is the user's own step from `crs` to WGS 84: a named route, or a saved fit.

    Every `area` is west, south, east, north in degrees.
    """

    crs: str
    allow_ballpark: bool = False
    datum: Route | Transform | None = None
    shared: dict[Leg, Route] = field(default_factory=dict)

    def settled(self, others: Iterable[str], area: Bounds) -> "SeriesRoutes":
        """With the routes to WGS 84 and `others` picked for all of `area`. Raises InputError."""
        legs = [leg for other in (WGS84, *sorted(others)) for leg in self._legs(other, area)]
        shared = {leg: self.route(leg, area) for leg in legs if not self._is_datum(leg)}
        return replace(self, shared=self.shared | shared)

    def to(self, other: str, area: Bounds) -> Chain:
        """From `crs` to `other`, for a sheet in `area`. Raises InputError if there is no route."""
        return Chain(tuple(self._step(leg, area) for leg in self._legs(other, area)))

    def converter(self, area: Bounds) -> Converter:
        """Brings the points of a sheet in `area` from another CRS into `crs`."""
        return lambda points, source: self.to(source, area).inverse(points)

    def to_wgs84(self, area: Bounds) -> Route | None:
        """What the report states as the datum step; None for a saved fit."""
        if self.datum is None:
            return self.route((self.crs, WGS84), area)
        return self.datum if isinstance(self.datum, Route) else None

    def route(self, leg: Leg, area: Bounds) -> Route:
        """The series' own, unless a sheet lies wholly outside the area that it is meant for."""
        shared = self.shared.get(leg)
        if shared and shared.covers(area):
            return shared
        return best_route(*leg, area, self.allow_ballpark)

    def taken(self) -> list[Route]:
        """All the routes that PROJ gave for the series as a whole."""
        return [*self.shared.values(), *([self.datum] if isinstance(self.datum, Route) else [])]

    def warnings(self, area: Bounds) -> Iterator[str]:
        """Of better routes whose grids are not installed, and of a `datum` meant for elsewhere."""
        if isinstance(self.datum, Route) and (share := self.datum.covers(area)) < 1:
            yield (
                f"The sheets {'reach' if share else 'lie'} outside the area of use of `datum`"
                f" ({self.datum.name}), so its stated accuracy does not hold there."
            )
        for (source, target), taken in self.shared.items():
            better = missing_route(source, target, area)
            if better and (taken.ballpark or better.rank(area) < taken.rank(area)):
                good_to = "not known" if taken.accuracy is None else f"{taken.accuracy:g} m"
                yield (
                    f"The accuracy of the datum shift from {crs_name(source)} to"
                    f" {crs_name(target)} is {good_to}. {grid_advice(better)}"
                )

    def _is_datum(self, leg: Leg) -> bool:
        return self.datum is not None and leg == (self.crs, WGS84)

    def _step(self, leg: Leg, area: Bounds) -> Transform:
        step = self.datum if self.datum and self._is_datum(leg) else self.route(leg, area)
        return step.operation if isinstance(step, Route) else step

    def _legs(self, other: str, area: Bounds) -> list[Leg]:
        if other == WGS84 and self.datum:
            return [(self.crs, WGS84)]
        if other == self.crs:
            return []
        if other != WGS84 and self._goes_through_wgs84(other, area):
            return [(self.crs, WGS84), (WGS84, other)]
        return [(self.crs, other)]

    def _goes_through_wgs84(self, other: str, area: Bounds) -> bool:
        datums = [parse_crs(crs).datum for crs in (other, self.crs, WGS84)]
        if datums[0] == datums[1]:
            return False
        if datums[0] == datums[2]:
            return self.crs != WGS84
        if self.datum is None and datums[1] == datums[2]:
            return False
        if same_datum(self.crs, other):
            return False
        direct, onward = known_route(self.crs, other, area), known_route(WGS84, other, area)
        if not (direct and onward):
            return direct is None
        # Between datums such as GDA94 and GDA2020, a way through WGS 84 would lose the shift.
        own = self.to_wgs84(area)
        return own is None or own is self.datum or own.shifts or own.ballpark

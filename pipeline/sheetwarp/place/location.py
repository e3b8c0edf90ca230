"""Where a sheet's own coordinates lie on the earth. No pixel is involved yet."""

import math
from dataclasses import dataclass

import numpy as np

from sheetwarp.arrays import Array, Bounds, Mapping2D
from sheetwarp.detect.records import Layout
from sheetwarp.errors import SheetError
from sheetwarp.fit.chain import Chain
from sheetwarp.geodesy.crs import WGS84, degree_bounds, parse_crs
from sheetwarp.geodesy.mercator import Unwrap
from sheetwarp.geodesy.plane import Plane
from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.place.series import Series
from sheetwarp.warp.outline import corners


@dataclass(frozen=True)
class DatumAccuracy:
    """The operation that takes `crs` to WGS 84, and PROJ's rating of it in metres."""

    operation: str
    accuracy: float | None
    ballpark: bool


@dataclass(frozen=True, eq=False)
class SheetLocation:
    """A sheet's own coordinates are the local grid, or else `crs`. It is fitted in `plane`."""

    series: Series
    sheet: Sheet
    area: Bounds  # west, south, east and north, in degrees
    plane: Plane

    @classmethod
    def of(cls, series: Series, sheet: Sheet, targets: Array) -> "SheetLocation":
        """Locate a sheet by its frame, or else by `targets` (N×2, in its own coordinates)."""
        places = corners(sheet.frame) if sheet.frame else targets
        if not len(places):
            raise SheetError(
                "it has no control points and no frame. Give it `control` or `frame`,"
                " or place points with `sheetwarp edit`."
            )
        if sheet.frame and sheet.frame_crs:
            area = degree_bounds(places, sheet.frame_crs)
            places = cls(series, sheet, area, Plane.scaled(1)).frame_to_own(places)
        else:
            area = degree_bounds(series.to_crs(places), series.config.crs)
        if not np.isfinite(places).all():
            raise SheetError("its frame has no place in `crs`. Check `frame` and `frame_crs`.")
        return cls(series, sheet, area, series.plane(places))

    @property
    def to_degrees(self) -> Chain:
        """From the sheet's own coordinates to WGS 84 longitude and latitude."""
        return self.series.to_crs.then(*self.series.from_crs(WGS84, self.area).steps)

    def datum_accuracy(self) -> DatumAccuracy:
        if self.series.datum:
            return DatumAccuracy("A saved datum fit", None, False)
        route = self.series.route(self.series.config.crs, WGS84, self.area)
        return DatumAccuracy(route.name, route.accuracy, route.ballpark)

    def frame_to_own(self, places: Array) -> Array:
        return self._between(self.sheet.frame_crs)[0](places)

    def frame_to_plane(self, places: Array) -> Array:
        return self.plane.from_own(self.frame_to_own(places))

    def layout(self, metres_per_pixel: float | None) -> Layout:
        """What detection is to look for."""
        crs = self.series.grid_crs(self.sheet)
        grid_to_own, own_to_grid = self._between(crs)
        spacing = self.sheet.grid.value if self.sheet.grid else None
        unwrap: Mapping2D = np.asarray
        if crs or self.plane.unit is None:
            unit = parse_crs(crs or self.series.config.crs).axis_info[0].unit_conversion_factor
            degree = round(math.radians(1) / unit, 12)
            spacing = spacing * degree if spacing and crs else spacing
            centre = own_to_grid(self.plane.to_own(self._middle()))[0, 0]
            unwrap = Unwrap(centre, 360 * degree)
        return Layout(
            self.sheet.frame,
            self.frame_to_plane,
            spacing,
            lambda places: self.plane.from_own(grid_to_own(places)),
            lambda places: unwrap(own_to_grid(self.plane.to_own(places))),
            metres_per_pixel,
        )

    def _middle(self) -> Array:
        """The centre of the sheet, in the plane."""
        west, south, east, north = self.area
        degrees = np.array([[(west + east) / 2, (south + north) / 2]])
        return self.plane.from_own(self.to_degrees.inverse(degrees))

    def _between(self, crs: str | None) -> tuple[Mapping2D, Mapping2D]:
        """Mappings from `crs` to the sheet's own coordinates and back; identities for None."""
        if crs is None:
            return Chain(), Chain()
        series, onward = self.series, Chain()
        if crs != series.config.crs:
            onward = Chain((series.route(crs, series.config.crs, self.area).operation,))
        return (
            lambda places: series.to_crs.inverse(onward(places)),
            lambda places: onward.inverse(series.to_crs(places)),
        )

"""Where a sheet's own coordinates lie on the earth. No pixel is involved yet."""

from dataclasses import dataclass

import numpy as np

from sheetwarp.arrays import Array, Bounds, Mapping2D
from sheetwarp.detect.records import Layout
from sheetwarp.errors import SheetError
from sheetwarp.fit.chain import Chain
from sheetwarp.geodesy.crs import WGS84, degrees_per_unit, parse_crs
from sheetwarp.geodesy.mercator import Unwrap
from sheetwarp.geodesy.plane import Plane
from sheetwarp.geodesy.routes import degree_bounds
from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.ingest.scans.orientation import in_stored_order
from sheetwarp.place.series import Series

# A box on paper that spans more longitude than this can only be a cylindrical map.
_WIDE = 120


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
        places = sheet.frame.points if sheet.frame else targets
        if not len(places) and sheet.frame_choices:
            raise SheetError(
                f"its name could mean the frame {' or '.join(map(str, sheet.frame_choices))}."
                " Give it its `frame`, or a name that allows one only."
            )
        if not len(places):
            raise SheetError(
                "it has no control points and no frame. Give it `control` or `frame`,"
                " or place points with `sheetwarp edit`."
            )
        if sheet.frame and sheet.frame.crs:
            area = degree_bounds(places, sheet.frame.crs)
            places = cls(series, sheet, area, Plane.scaled(1)).frame_to_own(places)
        else:
            area = degree_bounds(series.to_crs(places), series.config.crs)
        if not np.isfinite(places).all():
            raise SheetError("its frame has no place in `crs`. Check `frame` and `frame_crs`.")
        crs = series.config.own_crs
        wide = sheet.frame and crs and parse_crs(crs).is_geographic and np.ptp(places[:, 0]) > _WIDE
        return cls(
            series, sheet, area, Plane.plate_carree(crs) if crs and wide else series.plane(places)
        )

    @property
    def to_degrees(self) -> Chain:
        """From the sheet's own coordinates to WGS 84 longitude and latitude."""
        return self.series.to_crs.then(*self.series.routes.to(WGS84, self.area).steps)

    def datum_accuracy(self) -> DatumAccuracy:
        if (route := self.series.routes.to_wgs84(self.area)) is None:
            return DatumAccuracy("A saved datum fit", None, False)
        return DatumAccuracy(route.name, route.accuracy, route.ballpark)

    def frame_to_own(self, places: Array) -> Array:
        return self._between(self.sheet.frame.crs if self.sheet.frame else None)[0](places)

    def frame_to_plane(self, places: Array) -> Array:
        return self.plane.from_own(self.frame_to_own(places))

    def layout(self, metres_per_pixel: float | None, orientation: int = 1) -> Layout:
        """What detection is to look for, on a scan with this `orientation` tag."""
        crs = self.series.grid_crs(self.sheet)
        grid_to_own, own_to_grid = self._between(crs)
        spacing = self.sheet.grid.value if self.sheet.grid else None
        unwrap: Mapping2D = np.asarray
        if crs or self.plane.unit is None:
            unit = degrees_per_unit(crs or self.series.config.crs)
            spacing = spacing / unit if spacing and crs else spacing
            centre = own_to_grid(self.plane.to_own(self._middle()))[0, 0]
            unwrap = Unwrap(centre, 360 / unit)
        return Layout(
            in_stored_order(self.sheet.frame.points, orientation) if self.sheet.frame else None,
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
        to_crs, outward = self.series.to_crs, self.series.routes.to(crs, self.area)
        whole = to_crs.then(*outward.steps)
        return whole.inverse, whole

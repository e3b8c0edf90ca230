"""One sheet's fit, from its points to its place on the map."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from sheetwarp.arrays import Array
from sheetwarp.errors import FitError, InputError, SheetError
from sheetwarp.fit.chain import Chain
from sheetwarp.fit.models.registry import solve_model
from sheetwarp.fit.plane import quadrilateral_samples
from sheetwarp.geodesy.crs import parse_crs
from sheetwarp.geodesy.mercator import HALF_WORLD, WebMercator, near_longitude
from sheetwarp.geodesy.steps import Reversed
from sheetwarp.geodesy.world import reaches_round_the_earth
from sheetwarp.ingest.config.masks import mask_area
from sheetwarp.place.control_points import StartingPoints
from sheetwarp.place.fitting_plane import fitting_plane
from sheetwarp.place.inputs import SheetInputs
from sheetwarp.place.location import SheetLocation
from sheetwarp.place.plane_fit import PlaneFit
from sheetwarp.place.ruling import ruling_of
from sheetwarp.place.series import Series
from sheetwarp.points import PointSet
from sheetwarp.warp.outline import area_of, corners, trace
from sheetwarp.warp.placement import OUTLINE_ERROR, Placement

# A scan cropped to its neatline may fall short of the frame by the error of its fit. Its edge is
# drawn on by up to this many pixels, so that it still meets its neighbours.
_EDGE_ALLOWANCE = 1.5
# Degrees. A sheet that is wider, or reaches nearer to a pole, may not stay in one piece.
_WORLD_WIDTH, _POLAR_LATITUDE = 120, 84
_LEAST_ON_EARTH = 0.15  # of the paper of a world map; with less, its points or CRS are wrong
_ROUND_TRIP_PIXELS = 0.005


@dataclass(frozen=True, eq=False)
class SheetFit:
    inputs: SheetInputs
    location: SheetLocation
    pixel_fit: PlaneFit

    @property
    def to_crs(self) -> Chain:
        """From the scan's pixels to `crs`."""
        return self.pixel_fit.chain.then(*self.location.series.to_crs.steps)

    @cached_property
    def frame(self) -> Geometry | None:
        """The frame's outline on the scan, in pixels."""
        if self.inputs.sheet.frame is None:
            return None

        def to_pixels(places: Array) -> Array:
            return self.pixel_fit.fit.transform.inverse(self.location.frame_to_plane(places))

        return trace(shapely.Polygon(self.inputs.sheet.frame.corners), to_pixels, OUTLINE_ERROR)

    @cached_property
    def footprint(self) -> Geometry:
        """The part of the scan that is map. Raises SheetError if there is none."""
        kept = _unmasked(self.inputs, _EDGE_ALLOWANCE if self.frame else 0)
        footprint = kept if self.frame is None else area_of(kept & self.frame)
        if footprint.area < 1:
            raise SheetError(
                f"no part of {self.inputs.scan.path.name} lies inside its"
                f" {'frame' if self.frame else 'mask'}. Check that `frame` is xmin, ymin, xmax,"
                " ymax in the coordinates of the points, and that `mask` is in pixels."
            )
        return footprint

    @cached_property
    def worldwide(self) -> bool:
        """Whether it is a world or polar map, in a CRS that is meant for such."""
        series = self.location.series
        systems = filter(None, (series.config.crs, self.inputs.control_file.crs))
        pixels = self._paper_samples
        degrees = self._to_degrees(pixels[self._on_earth(pixels)])
        if len(degrees) < _LEAST_ON_EARTH * len(pixels) or series.local_fit:
            return False
        width = np.ptp(near_longitude(degrees[:, 0], degrees[0, 0]))
        polar = np.abs(degrees[:, 1]).max() > _POLAR_LATITUDE
        return bool(polar or width > _WORLD_WIDTH) and any(map(reaches_round_the_earth, systems))

    @cached_property
    def in_degrees(self) -> Placement:
        return Placement(self.footprint, self._to_degrees, 360, self.worldwide)

    @cached_property
    def in_mercator(self) -> Placement:
        chain = self._to_degrees.then(WebMercator())
        return Placement(self.footprint, chain, 2 * HALF_WORLD, self.worldwide)

    @cached_property
    def in_geotiff(self) -> Placement:
        series = self.location.series
        crs = parse_crs(series.geotiff_crs)
        if crs.equals("EPSG:3857") and not (self.worldwide and crs.equals(series.config.crs)):
            return self.in_mercator
        onward = series.routes.to(series.geotiff_crs, self.location.area)
        turn = 2 * math.pi / crs.axis_info[0].unit_conversion_factor if crs.is_geographic else None
        chain = self.to_crs.then(*onward.steps)
        # In its own projection a world map is one piece of paper, and all of that is kept.
        converted = onward.steps or any(isinstance(step, Reversed) for step in chain.steps)
        whole = turn is None and not converted
        return Placement(self.footprint, chain, turn, self.worldwide and not whole)

    @cached_property
    def samples(self) -> Array:
        """Pixels spread over the footprint and along its edge; of a world map, on the earth."""
        pixels = self._paper_samples
        if not self.worldwide:
            return pixels
        # Scales are taken from a sample's neighbours, so those must be on this side of 180° too.
        offsets = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
        around = (pixels[:, None] + offsets).reshape(-1, 2)
        longitudes = self.in_degrees(around)[:, 0].reshape(len(pixels), -1)
        smooth = np.ptp(longitudes, axis=1) < _WORLD_WIDTH
        return pixels[smooth & self._on_earth(around).reshape(len(pixels), -1).all(axis=1)]

    @cached_property
    def _to_degrees(self) -> Chain:
        return self.pixel_fit.chain.then(*self.location.to_degrees.steps)

    def _on_earth(self, pixels: Array) -> Array:
        degrees = self._to_degrees(pixels)
        misses = np.abs(self._to_degrees.inverse(degrees) - pixels).max(axis=1)
        return (misses < _ROUND_TRIP_PIXELS) & (np.abs(degrees[:, 1]) <= 90)

    @cached_property
    def _paper_samples(self) -> Array:
        lattice = quadrilateral_samples(corners(self.footprint.bounds))
        edge = shapely.segmentize(self.footprint.simplify(2), self.footprint.length / 32)
        inside = shapely.contains_xy(self.footprint, *lattice.T)
        return np.vstack([lattice[inside], shapely.get_coordinates(edge)])


def fit_sheet(series: Series, inputs: SheetInputs, points: StartingPoints) -> SheetFit:
    """Raises SheetError if the points do not place the sheet. `checks` judges the result."""
    sheet, control = inputs.sheet, points.control
    try:
        location = SheetLocation.of(series, sheet, control.target[control.enabled])
        plane = fitting_plane(location, inputs, control[control.enabled], bool(points.detection))
        location = replace(location, plane=plane)
        if not np.isfinite(location.plane.from_own((control + points.check).target)).all():
            raise SheetError(
                "some of its points have no place in `crs`. Check `crs`, and that x and y"
                " are not swapped."
            )
        frame = location.frame_to_own(sheet.frame.points) if sheet.frame else None
        pixel_fit = PlaneFit.of(
            location.plane,
            control,
            points.check,
            _models(inputs, points),
            series.config.tolerance,
            sheet.pixel_to_local.outliers,
            from_pixels=True,
            extent=_extent(inputs, location, control[control.enabled]),
            frame_corners=frame,
            ruling=ruling_of(location, inputs, points),
        )
    except FitError as error:
        raise FitError(f"{error}. Add or correct points, or name a simpler model.") from None
    except InputError as error:
        raise SheetError(str(error)) from None
    return SheetFit(inputs, location, pixel_fit)


def _models(inputs: SheetInputs, points: StartingPoints) -> tuple[str, ...] | None:
    """The candidates: a geotransform as it is, else the config's, else the file's own model."""
    if not points.detection and inputs.sampled:
        return ("affine",)
    stated = None if points.detection else inputs.control_file.model
    return inputs.sheet.pixel_to_local.models or ((stated,) if stated else None)


def _unmasked(inputs: SheetInputs, margin: float = 0) -> Geometry:
    scan = shapely.box(-margin, -margin, inputs.scan.width + margin, inputs.scan.height + margin)
    return area_of(scan & area_of(mask_area(inputs.mask))) if inputs.mask else scan


def _extent(inputs: SheetInputs, location: SheetLocation, control: PointSet) -> Array | None:
    """Pixels over the sheet, as far as that can be told before the fit."""
    area = _unmasked(inputs)
    if inputs.sheet.frame and len(control) > 2:
        rough = solve_model(
            "similarity", control.source, location.plane.from_own(control.target), None, True
        )
        frame = rough.inverse(location.frame_to_plane(inputs.sheet.frame.points))
        area = area & shapely.multipoints(np.nan_to_num(frame)).convex_hull
    if not area.area:
        return None
    return quadrilateral_samples(shapely.get_coordinates(area.minimum_rotated_rectangle)[:4])

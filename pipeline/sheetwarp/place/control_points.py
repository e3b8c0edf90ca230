"""The points that a sheet is fitted to: those given, those detected, or both."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.records import Detection, DetectionError, Layout, Share, in_turn
from sheetwarp.ingest.scans.read import Scan, read_pixels
from sheetwarp.pixels import Pixels
from sheetwarp.place.causes import projection_of_neatline
from sheetwarp.place.inputs import SheetInputs
from sheetwarp.place.location import SheetLocation
from sheetwarp.place.series import Series
from sheetwarp.place.spacings import round_grids
from sheetwarp.points import PointSet
from sheetwarp.store import Store, content_key

if TYPE_CHECKING:
    from sheetwarp.detect.neatline.search import NeatlineSearch

# This many marks place a sheet better without points that were placed by hand.
_ENOUGH_MARKS = 20


@dataclass(frozen=True, eq=False)
class StartingPoints:
    """From pixels to the sheet's own coordinates. False finds are in `control`, disabled."""

    control: PointSet
    check: PointSet
    detection: Detection | None = None
    cache_keys: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class ScanAccess:
    """A sheet's decoded scan, and a store of what was found on it.

    `key` changes with the scan and with sheetwarp. `pixels` are given if decoding has begun.
    `settled` is the neatline's corners, if the series has shown which frame that is.
    """

    scan: Scan
    store: Store | None = None
    key: str = ""
    pixels: Pixels | None = None
    settled: Array | None = None
    share: Share = in_turn

    @cached_property
    def decoded(self) -> Pixels:
        return self.pixels or read_pixels(self.scan, self.store.root if self.store else None)

    @cached_property
    def search(self) -> "NeatlineSearch":
        """The scan's lines, traced once for detection and for reading its labels."""
        from sheetwarp.detect.neatline.search import search_neatline

        return search_neatline(self.decoded, self.share)


def starting_points(
    series: Series, inputs: SheetInputs, access: ScanAccess, corners: Array | None = None
) -> StartingPoints:
    """Raises SheetError if points are to be detected and cannot be.

    `corners` are the neatline's, if the user has given them: 4×2 stored pixels, clockwise.
    """
    sheet, given = inputs.sheet, inputs.control
    stand_alone = sheet.edited or inputs.control_file.detected
    wanted = not stand_alone and (sheet.grid or (sheet.frame and not sheet.control))
    if corners is None and not wanted:
        return StartingPoints(given, inputs.check)
    seeds = given[given.enabled]
    location = SheetLocation.of(series, sheet, seeds.target)
    dpi = sheet.dpi or (inputs.scan.dpi and inputs.scan.dpi[0])
    pixel = series.config.scale * 0.0254 / dpi if series.config.scale and dpi else None
    layout = location.layout(pixel, inputs.scan.orientation)
    in_plane = seeds.with_target(location.plane.from_own(seeds.target)) if len(seeds) else None
    auto = sheet.grid is not None and sheet.grid.value is None
    known = [None if each is None else each.tolist() for each in (access.settled, corners)]
    key = content_key(access.key, _fingerprint(layout, in_plane), auto, known)

    def detect() -> Detection:
        from sheetwarp.detect.control import detect_control, detect_from_corners

        grids = round_grids(location, inputs.scan.orientation) if auto else []
        if corners is not None:
            return detect_from_corners(access.decoded, layout, corners, grids, access.search)
        try:
            return detect_control(
                access.decoded,
                layout,
                in_plane,
                grids=grids,
                settled=access.settled,
                search=None if in_plane else access.search,
                share=access.share,
            )
        except DetectionError as error:
            cause = projection_of_neatline(location, layout, access.search.candidates) or error
            raise DetectionError(f"{sheet.scan}: {cause}", error.picture, error.readings) from None

    detection = access.store.cached(key, Detection, detect) if access.store else detect()
    return replace(_merged(location, inputs, detection), cache_keys=(key,))


def _fingerprint(layout: Layout, seeds: PointSet | None) -> list[object]:
    """All that detection is told. Its mappings are known by where they take a few places."""
    known = [] if layout.frame is None else [layout.frame_to_plane(layout.frame)]
    places = np.vstack(known + ([seeds.target] if seeds else []))
    arrays = [places, layout.plane_to_grid(places), *([seeds.source] if seeds else [])]
    told = [layout.grid, layout.metres_per_pixel, seeds.ids if seeds else None]
    return [*told, *(array.tolist() for array in arrays)]


def _merged(location: SheetLocation, inputs: SheetInputs, detection: Detection) -> StartingPoints:
    """Given control joins the fit only where marks are few, and none was found in its place."""
    given = inputs.control

    def new(found: PointSet) -> PointSet:
        taken = {*given.ids, *inputs.check.ids}
        found = found[np.array([name not in taken for name in found.ids], bool)]
        if not len(found):
            return found
        # Rounded, to shed the noise of the way through the plane.
        digits = 10 if location.plane.unit is None else 6
        target = location.plane.to_own(found.target).round(digits)
        return replace(found, source=found.source.round(3), target=target)

    control, check = new(detection.control), new(detection.check)
    marks = (control[control.enabled] + check).target
    found_again = np.array(
        [(np.abs(marks - at) < 1e-5).all(axis=1).any() for at in given.target], bool
    )
    joins = given.enabled & ~found_again & (len(marks) < _ENOUGH_MARKS)
    if spare := (given.enabled & ~joins).sum():
        note = f"detected marks take the place of {spare} given points, which started the search"
        detection = replace(detection, notes=(*detection.notes, note))
    points = control + replace(given, enabled=joins)
    return StartingPoints(points, check + inputs.check, detection)

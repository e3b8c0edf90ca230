"""Bring a point file's source positions to pixels of the scan: from its top-left corner, y down."""

from pathlib import Path

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError, SheetError
from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.ingest.points.formats.world_file import read_georeferencing
from sheetwarp.ingest.points.point_file import PointFile
from sheetwarp.ingest.scans.read import Scan

_MARGIN = 0.1  # of the scan's size: a frame's corner may have been trimmed off
_LOWEST_DPI = 30  # no scan is coarser, which bounds its size in inches
# Of the targets' extent: how far a rough georeferencing may be shifted, and out of shape.
_MOST_SHIFT, _MOST_SCATTER = 0.5, 0.05
_WIDE_SPREAD = 0.5  # of the scan's size: points that span this are taken to be pixels
_UNITS = "Set `source_units` to pixels, pixels_from_bottom, inches or map."


class SourcePixels:
    """Converts positions for one file and scan, and adds what it had to assume to `notices`."""

    def __init__(self, path: Path, sheet: Sheet, scan: Scan, notices: list[str]) -> None:
        self.path, self.sheet, self.scan, self.notices = path, sheet, scan, notices
        self._size = np.array([scan.width, scan.height], float)
        self._dpi = (sheet.dpi, sheet.dpi) if sheet.dpi else scan.dpi
        self._scan_size = f"{scan.path.name} is {scan.width} × {scan.height} pixels"

    def of(self, file: PointFile) -> tuple[Array, Array | None]:
        """The file's points and its mask, each N×2 in pixels of the scan."""
        source, enabled = file.points.source, file.points.enabled
        if not len(source):
            return source, None
        if file.convention == "pixels":
            scale = self._scale(file.size)
            pixels, mask = source * scale, None if file.mask is None else file.mask * scale
        else:
            self._refuse_map_units(file)
            pixels, mask = self._convert(source, self.sheet.source_units or self._units(file)), None
        if not self._mostly_on_scan(pixels[enabled]):
            raise SheetError(
                f"{self.path}: most of its points lie off the scan; {self._scan_size}. "
                f"Check that they belong to it and that `columns` are in the right order. {_UNITS}"
            )
        if off := file.points[enabled & ~self._on_scan(pixels)].ids:
            self.notices.append(f"{self.path.name}: points off the scan: {', '.join(off[:10])}")
        return pixels, mask

    def _scale(self, size: tuple[float, float] | None) -> Array:
        """From the image that the file was made for to the scan, which may be a reduced copy."""
        if size is None or min(size) <= 0 or size == (self.scan.width, self.scan.height):
            return np.ones(2)
        scale = self._size / size
        made = f"was made for an image of {size[0]:g} × {size[1]:g} pixels, and {self._scan_size}"
        if abs(scale[0] - scale[1]) * min(size) > 1 + scale.max():
            raise SheetError(f"{self.path}: it {made}. Use the same image, uncropped.")
        self.notices.append(f"{self.path.name} {made}: its positions were scaled")
        return scale

    def _refuse_map_units(self, file: PointFile) -> None:
        """Sources that nearly equal their targets were picked on a georeferenced copy."""
        source, target = file.points.source, file.points.target
        extent = np.linalg.norm(np.ptp(target, axis=0))
        shifts = source - target
        shift = np.median(shifts, axis=0)
        scatter = np.median(np.linalg.norm(shifts - shift, axis=1))
        near = np.linalg.norm(shift) < _MOST_SHIFT * extent and scatter < _MOST_SCATTER * extent
        if self.sheet.source_units or not near:
            return
        pixels = self._convert(source, "pixels")
        if (np.ptp(pixels, axis=0) / self._size).max() > _WIDE_SPREAD and self._on_scan(
            pixels
        ).all():
            return  # a local grid that is laid out like the pixels
        if self._from_map(source) is None:
            remedy = (
                f"Name as `scan` the georeferenced copy that they were picked on, or put its world "
                f"file beside {self.scan.path.name}."
            )
        elif file.convention in ("qgis", "arcgis"):
            return
        else:
            remedy = "Set `source_units: map` to read them by the scan's own georeferencing."
        raise SheetError(
            f"{self.path}: its sources nearly equal its targets, so they are map units and not "
            f"pixels. {remedy}"
        )

    def _units(self, file: PointFile) -> str:
        """The `source_units` that the positions show, where the config names none."""
        source, name = file.points.source, self.path.name
        upward = bool(np.median(source[:, 1]) < 0)
        small = (np.abs(source) < self._size / _LOWEST_DPI).all()
        if file.convention in ("bare", "arcgis") and small and not upward:
            if self._dpi is None or not self._on_scan(self._convert(source, "inches")).all():
                raise InputError(
                    f"{self.path}: its source positions are so small that they may be inches, as "
                    "ArcGIS writes them. Set `source_units` to inches (with `dpi`) or to pixels."
                )
            dpi = f"{self._dpi[0]:g} dpi"
            self.notices.append(f"{name} was read as inches from the bottom left, at {dpi}")
            return "inches"
        if file.convention in ("table", "bare"):
            if upward:
                self.notices.append(f"{name}: negative y was read as minus the row")
            return "pixels"
        # These programs show a georeferenced image in its map units, and any other with y negative.
        pixels, from_map = self._convert(source, "pixels"), self._from_map(source)
        as_pixels = upward and self._mostly_on_scan(pixels)
        as_map = from_map is not None and self._mostly_on_scan(from_map)
        if as_pixels and as_map and np.abs(pixels - from_map).max() < 1:
            return "map"
        if as_pixels == as_map:
            raise InputError(
                f"{self.path}: cannot tell whether its source positions are pixels or the map "
                f"units of an earlier georeferencing; {self._scan_size}. {_UNITS}"
            )
        if as_map:
            self.notices.append(f"{name} was read in the scan's own map units")
        return "map" if as_map else "pixels"

    def _convert(self, source: Array, units: str) -> Array:
        if units == "pixels":
            return source * (1, -1) if np.median(source[:, 1]) < 0 else source
        if units == "map":
            if (pixels := self._from_map(source)) is None:
                raise InputError(
                    f"{self.path}: `source_units: map` needs the georeferencing that "
                    f"{self.scan.path.name} had then. Put its world file beside it."
                )
            return pixels
        if units == "inches":
            if self._dpi is None:
                raise InputError(
                    f"{self.path}: it is in inches, and {self.scan.path.name} does not state its "
                    "resolution. Set `dpi`."
                )
            source = source * self._dpi
        return source * (1, -1) + (0, self.scan.height)

    def _from_map(self, source: Array) -> Array | None:
        """Pixels through the scan's own geotransform, or None if it has none."""
        own = read_georeferencing(self.scan.path)
        if own is None or own.affine is None or not np.linalg.det(own.affine[:, :2]):
            return None
        return np.linalg.solve(own.affine[:, :2], (source - own.affine[:, 2]).T).T

    def _on_scan(self, pixels: Array) -> Array:
        return np.abs(pixels / self._size - 0.5).max(axis=1) <= 0.5 + _MARGIN

    def _mostly_on_scan(self, pixels: Array) -> bool:
        return 2 * self._on_scan(pixels).sum() >= len(pixels)

"""Bring a point file's source positions to pixels of the scan: from its top-left corner, y down."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError, SheetError
from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.ingest.points.formats.georeferencing import read_georeferencing
from sheetwarp.ingest.points.point_file import Convention, PointFile
from sheetwarp.ingest.scans.read import Scan

_MARGIN = 0.1  # of the scan's size: a frame's corner may have been trimmed off
_LOWEST_DPI = 30
_UNITS = "Set `source_units` to pixels, pixels_from_bottom, inches or map."


@dataclass
class SourcePixels:
    """Converts for one file and scan, and collects what it had to assume."""

    path: Path
    sheet: Sheet
    scan: Scan
    notices: list[str]

    def of(self, file: PointFile) -> tuple[Array, Array | None]:
        """The points and the mask."""
        source = file.points.source
        if not len(source):
            return source, None
        if file.convention == "pixels":
            scale = self.scale(file.size)
            pixels, mask = source * scale, None if file.mask is None else file.mask * scale
        else:
            units = self.sheet.source_units or self._units(source, file.convention)
            pixels, mask = self._converters()[units](source), None
        self._check_on_scan(pixels[file.points.enabled], file)
        return pixels, mask

    def scale(self, size: tuple[float, float] | None) -> Array:
        """From the image that the file was made for to the scan, which may be a reduced copy."""
        if size is None or min(size) <= 0 or size == (self.scan.width, self.scan.height):
            return np.ones(2)
        scale = self._size / size
        sizes = f"an image of {size[0]:g} × {size[1]:g} pixels, and {self._described_scan}"
        if abs(scale[0] - scale[1]) * min(size) > 1 + scale.max():
            raise SheetError(
                f"{self.path}: it was made for {sizes}. Use the same image, uncropped."
            )
        self.notices.append(f"{self.path.name} was made for {sizes}: its positions were scaled")
        return scale

    def _units(self, source: Array, convention: Convention) -> str:
        upward = bool(np.median(source[:, 1]) < 0)
        if convention in ("bare", "arcgis") and not upward and self._may_be_inches(source):
            if self._dpi is None or not self._on_scan(self._from_inches(source)).all():
                raise InputError(
                    f"{self.path}: its source positions are so small that they may be inches, as "
                    "ArcGIS writes them. Set `source_units` to inches (with `dpi`) or to pixels."
                )
            self.notices.append(
                f"{self.path.name} was read as inches from the bottom left, at {self._dpi[0]:g} dpi"
            )
            return "inches"
        if convention in ("table", "bare"):
            if upward:
                self.notices.append(f"{self.path.name}: negative y was read as minus the row")
            return "pixels"
        # These programs show a georeferenced image in its map units, and any other with y negative.
        as_pixels = upward and self._mostly_on_scan(self._from_pixels(source))
        affine = self._own_affine()
        as_map = affine is not None and self._mostly_on_scan(self._from_map(source))
        if (
            as_pixels
            and as_map
            and np.abs(self._from_map(source) - self._from_pixels(source)).max() < 1
        ):
            return "map"
        if as_pixels == as_map:
            raise InputError(
                f"{self.path}: cannot tell whether its source positions are pixels or the map "
                f"units of an earlier georeferencing; {self._described_scan}. {_UNITS}"
            )
        if as_map:
            self.notices.append(f"{self.path.name} was read in the scan's own map units")
        return "map" if as_map else "pixels"

    def _converters(self) -> dict[str, Callable[[Array], Array]]:
        return {
            "pixels": self._from_pixels,
            "pixels_from_bottom": self._from_bottom,
            "inches": self._from_inches,
            "map": self._from_map,
        }

    def _from_pixels(self, source: Array) -> Array:
        return source * (1, -1) if np.median(source[:, 1]) < 0 else source

    def _from_bottom(self, source: Array) -> Array:
        return source * (1, -1) + (0, self.scan.height)

    def _from_inches(self, source: Array) -> Array:
        if self._dpi is None:
            raise InputError(
                f"{self.path}: it is in inches, and {self.scan.path.name} does not state its "
                "resolution. Set `dpi`."
            )
        return self._from_bottom(source * self._dpi)

    def _from_map(self, source: Array) -> Array:
        if (affine := self._own_affine()) is None:
            raise InputError(
                f"{self.path}: `source_units: map` needs the georeferencing that "
                f"{self.scan.path.name} had then. Put its world file beside it."
            )
        return np.linalg.solve(affine[:, :2], (source - affine[:, 2]).T).T

    def _own_affine(self) -> Array | None:
        own = read_georeferencing(self.scan.path)
        if own is None or own.affine is None or not np.linalg.det(own.affine[:, :2]):
            return None
        return own.affine

    def _may_be_inches(self, source: Array) -> bool:
        return bool((np.abs(source) < self._size / _LOWEST_DPI).all())

    def _on_scan(self, pixels: Array) -> Array:
        return np.abs(pixels / self._size - 0.5).max(axis=1) <= 0.5 + _MARGIN

    def _mostly_on_scan(self, pixels: Array) -> bool:
        return 2 * self._on_scan(pixels).sum() >= len(pixels)

    def _check_on_scan(self, pixels: Array, file: PointFile) -> None:
        if not self._mostly_on_scan(pixels):
            raise SheetError(
                f"{self.path}: most of its points lie off the scan; {self._described_scan}. "
                f"Check that they belong to it and that `columns` are in the right order. {_UNITS}"
            )
        if off := file.points[file.points.enabled][~self._on_scan(pixels)].ids:
            self.notices.append(f"{self.path.name}: points off the scan: {', '.join(off[:10])}")

    @property
    def _size(self) -> Array:
        return np.array([self.scan.width, self.scan.height], float)

    @property
    def _dpi(self) -> tuple[float, float] | None:
        return (self.sheet.dpi, self.sheet.dpi) if self.sheet.dpi else self.scan.dpi

    @property
    def _described_scan(self) -> str:
        return f"{self.scan.path.name} is {self.scan.width} × {self.scan.height} pixels"

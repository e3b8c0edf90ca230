"""The shared real sheets that have a grid, detected once and ready to be fitted in any way."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from harness import ROOT, WORK, write_config
from sheetwarp.errors import SheetError
from sheetwarp.fit.accuracy import plain_geometry
from sheetwarp.ingest.config.load import load_config
from sheetwarp.place.control_points import ScanAccess, StartingPoints, starting_points
from sheetwarp.place.inputs import SheetInputs
from sheetwarp.place.series import Series
from sheetwarp.place.sheet_fit import SheetFit, fit_sheet
from sheetwarp.points import NO_POINTS, PointSet
from sheetwarp.run.place import scan_key
from sheetwarp.store import Store

sys.path.insert(0, str(ROOT / "tests"))
from support.real_sheets import REAL_SHEETS, series_entries

SCANS = ROOT.parent / "shared/scans"
# The models that are tried without a correction on top, once they are named.
PARAMETRIC = ("similarity", "affine", "bilinear", "projective", "polynomial2", "polynomial3")


@dataclass(frozen=True, eq=False)
class GriddedSheet:
    name: str
    series: Series
    inputs: SheetInputs
    points: StartingPoints

    @property
    def marks(self) -> PointSet:
        """All that were found, those held out too, but not the corners."""
        points = self.points.control + self.points.check
        return points[points.enabled & ~np.isin(points.ids, self.points.detection.corners.ids)]

    def fit(self, without: PointSet = NO_POINTS, models: tuple[str, ...] | None = None) -> SheetFit:
        """From all the other points, with no check points."""
        points = self.points.control + self.points.check
        control = points[~np.isin(points.ids, without.ids)]
        sheet = self.inputs.sheet
        choice = sheet.pixel_to_local.model_copy(update={"models": models})
        inputs = replace(self.inputs, sheet=sheet.model_copy(update={"pixel_to_local": choice}))
        return fit_sheet(
            self.series, inputs, replace(self.points, control=control, check=NO_POINTS)
        )


def pixel_size(sheet: SheetFit) -> float:
    return plain_geometry(sheet.pixel_fit.fit)["scale"]


def misses(sheet: SheetFit, points: PointSet) -> np.ndarray:
    """N×2, in pixels along the axes of the plane."""
    landed = sheet.pixel_fit.fit.transform(points.source)
    return (landed - sheet.location.plane.from_own(points.target)) / pixel_size(sheet)


def gridded_sheets() -> Iterator[GriddedSheet]:
    for name, crs, entry in _entries():
        path = write_config("gridded", crs=crs, allow_ballpark=True, sheets=[entry])
        config = load_config(path)
        series = Series.of(config)
        inputs = series.inputs(config.sheets[0])
        access = ScanAccess(inputs.scan, Store(WORK / "detections"), scan_key(name))
        try:
            sheet = GriddedSheet(name, series, inputs, starting_points(series, inputs, access))
        except SheetError:
            sheet = None
        if sheet and len(sheet.marks):
            yield sheet
        else:
            print(f"{name}: its grid was not found", file=sys.stderr)


def _entries() -> Iterator[tuple[str, str, dict[str, object]]]:
    if not SCANS.exists():
        return
    for name, (scan, _, frame, frame_crs, grid, crs) in REAL_SHEETS.items():
        entry = {"scan": str(SCANS / scan), "frame": list(frame), "frame_crs": f"EPSG:{frame_crs}"}
        yield name, f"EPSG:{crs}", entry | {"grid": grid}
    for row in series_entries().values():
        if row["grid"]:
            entry = {key: row[key] for key in ("frame", "frame_crs", "grid") if row[key]}
            yield row["name"], row["crs"], entry | {"scan": str(SCANS / "series" / row["file"])}

"""What is published of one sheet: its files, its points in the viewer and its report's figures."""

from dataclasses import dataclass, field, replace
from functools import partial
from urllib.parse import quote

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.fit.summary import FitSummary
from sheetwarp.geodesy.crs import parse_crs
from sheetwarp.geodesy.mercator import near_longitude
from sheetwarp.ingest.points.native import format_points
from sheetwarp.packing import Part
from sheetwarp.place.accuracy import chain_error
from sheetwarp.place.control_points import StartingPoints
from sheetwarp.place.records import SheetRecord
from sheetwarp.place.saved_fit import SavedFit
from sheetwarp.place.sheet import PlacedSheet
from sheetwarp.place.sheet_fit import SheetFit
from sheetwarp.publish import names
from sheetwarp.publish.point_exports import iiif_annotation, qgis_points
from sheetwarp.publish.report_figures import FitFigures, fit_figures
from sheetwarp.tiles.encode import Encoder

# About a tenth of a millimetre.
DEGREE_DIGITS = 9
_MOST_CROPS = 24
# Id, role, longitude, latitude, residual east and north in metres, outlier, used.
ViewerPoint = list[str | float | bool]


@dataclass(frozen=True, eq=False)
class Illustrations:
    """The pictures in a sheet's part of the report. A crop is its label, doubt and JPEG."""

    fit: FitFigures
    crops: list[tuple[str, bool, bytes]]


@dataclass(frozen=True, eq=False, kw_only=True)
class PublishedSheet(SheetRecord):
    """A record with its products. `key` is its key in the store; `files` go by their suffixes.

    `local_error` is why it failed with the full paths, for the terminal only.
    """

    key: str
    scan_digest: str = ""
    local_error: str | None = None
    files: dict[str, Part[bytes]] = field(default_factory=dict)
    points: Part[list[ViewerPoint]] | None = None
    illustrations: Part[Illustrations] | None = None


def with_products(placed: PlacedSheet, key: str, scan_digest: str) -> PublishedSheet:
    sheet, points, summary = placed.fit, placed.points, placed.details.pixel_to_local
    box = (0, 0, sheet.inputs.scan.width, sheet.inputs.scan.height)
    figures = fit_figures(sheet.pixel_fit.fit, box, sheet.footprint, partial(chain_error, sheet))
    crops = [
        (crop.label, crop.doubtful, Encoder("jpeg", 70, "small")(crop.image))
        for crop in (points.detection.crops[:_MOST_CROPS] if points.detection else ())
    ]
    return PublishedSheet(
        **vars(placed.record),
        key=key,
        scan_digest=scan_digest,
        files={end: Part(text.encode()) for end, text in _files(sheet, points, summary).items()},
        points=Part(_viewer_points(sheet, summary)),
        illustrations=Part(Illustrations(figures, crops)),
    )


def _files(sheet: SheetFit, points: StartingPoints, summary: FitSummary) -> dict[str, str]:
    series, fit, scan = sheet.location.series, sheet.pixel_fit.fit, sheet.inputs.scan
    url, name = series.config.url, sheet.inputs.sheet.name
    address = url and f"{url.rstrip('/')}/{quote(names.sheet_file(name, names.ANNOTATION))}"
    everything = fit.control + fit.check
    exports = {
        names.FIT: SavedFit("sheet", sheet.to_crs, series.config.crs, summary).to_text(),
        names.QGIS_POINTS: qgis_points(
            parse_crs(series.config.crs).to_wkt(),
            everything.source,
            series.to_crs((points.control + points.check).target),
            np.pad(fit.used, (0, len(fit.check))),
            fit.transform.inverse(everything.target) - everything.source,
        ),
        names.ANNOTATION: iiif_annotation(
            sheet.in_mercator, scan.path.name, (scan.width, scan.height), address, sheet.inputs.iiif
        ),
    }
    if points.detection:
        control = replace(points.control, enabled=fit.used)
        exports[names.DETECTED] = format_points(control + points.check, detected=True)
    return exports


def _viewer_points(sheet: SheetFit, summary: FitSummary) -> list[ViewerPoint]:
    """Each point where it should be, with its residual turned to east and north."""
    rows = summary["points"]
    given = sheet.location.to_degrees(np.array([row["target"] for row in rows]))
    fitted = sheet.in_degrees(np.array([row["source"] for row in rows]))
    east = near_longitude(fitted[:, 0] - given[:, 0], 0) * np.cos(np.radians(given[:, 1]))
    bearings: Array = np.arctan2(east, fitted[:, 1] - given[:, 1])
    lengths = np.array([row["linear_error"] for row in rows], float)
    residuals = lengths[:, None] * np.column_stack([np.sin(bearings), np.cos(bearings)])
    numbers = np.hstack([given.round(DEGREE_DIGITS), residuals.round(4)])
    return [
        [row["id"], row["role"], *values.tolist(), row["outlier"], row["used"]]
        for row, values in zip(rows, numbers, strict=True)
        if np.isfinite(values).all()
    ]

"""A placed sheet for other readers: its own files, and its outline and points in degrees."""

from dataclasses import replace
from typing import Any
from urllib.parse import quote

import numpy as np
import shapely

from sheetwarp.arrays import Array
from sheetwarp.geodesy.crs import parse_crs
from sheetwarp.geodesy.mercator import near_longitude
from sheetwarp.ingest.points.native import format_points
from sheetwarp.place.control_points import StartingPoints
from sheetwarp.place.saved_fit import SavedFit
from sheetwarp.place.sheet_fit import SheetFit
from sheetwarp.publish import names
from sheetwarp.publish.point_exports import iiif_annotation, qgis_points
from sheetwarp.warp.outline import wrapped

# About a tenth of a millimetre.
_DEGREE_DIGITS = 9


def sheet_files(sheet: SheetFit, points: StartingPoints, summary: dict[str, Any]) -> dict[str, str]:
    """The sheet's own files, by their suffixes."""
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
            sheet.in_mercator, scan.path.name, (scan.width, scan.height), address
        ),
    }
    if points.detection:
        control = replace(points.control, enabled=fit.used)
        exports[names.DETECTED] = format_points(control + points.check)
    return exports


def viewer_points(sheet: SheetFit, summary: dict[str, Any]) -> list[list[Any]]:
    """Each point where it should be, with its residual turned to east and north."""
    rows = summary["points"]
    given = sheet.location.to_degrees(np.array([row["target"] for row in rows]))
    fitted = sheet.in_degrees(np.array([row["source"] for row in rows]))
    east = near_longitude(fitted[:, 0] - given[:, 0], 0) * np.cos(np.radians(given[:, 1]))
    bearings: Array = np.arctan2(east, fitted[:, 1] - given[:, 1])
    lengths = np.array([row["linear_error"] for row in rows], float)
    residuals = lengths[:, None] * np.column_stack([np.sin(bearings), np.cos(bearings)])
    numbers = np.hstack([given.round(_DEGREE_DIGITS), residuals.round(4)])
    return [
        [row["id"], row["role"], *values.tolist(), row["outlier"], row["used"]]
        for row, values in zip(rows, numbers, strict=True)
        if np.isfinite(values).all()
    ]


def geojson_outline(sheet: SheetFit) -> dict[str, Any]:
    outline = shapely.orient_polygons(wrapped(sheet.in_degrees.outline, -180, 360))
    return shapely.transform(outline, lambda xy: xy.round(_DEGREE_DIGITS)).__geo_interface__

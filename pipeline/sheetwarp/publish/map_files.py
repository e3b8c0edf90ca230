"""The files that describe the whole map: sheets.geojson and the TileJSON."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from urllib.parse import quote

import numpy as np
import shapely

from sheetwarp.geodesy.mercator import WebMercator
from sheetwarp.ingest.config.settings import Config
from sheetwarp.place.records import SheetRecord
from sheetwarp.publish import names
from sheetwarp.publish.sheet_products import DEGREE_DIGITS
from sheetwarp.tile_formats import TILE_FORMATS
from sheetwarp.tiles.archives import TileJson
from sheetwarp.tiles.cover import common_bounds


@dataclass(frozen=True)
class TileLayer:
    """The tiles as a client asks for them. `bounds` are degrees, and their east may pass 180."""

    url: str
    scheme: str
    size: int
    minzoom: int
    maxzoom: int
    bounds: list[float]

    @classmethod
    def of(
        cls, config: Config, sheets: Sequence[SheetRecord], zooms: tuple[int, int]
    ) -> "TileLayer":
        box = common_bounds(shapely.bounds([s.position.outline for s in sheets if s.position]))
        bounds = WebMercator().inverse(np.reshape(box, (2, 2))).round(DEGREE_DIGITS)
        url = f"tiles/{{z}}/{{x}}/{{y}}.{TILE_FORMATS[config.tiles.format].extension}"
        return cls(url, config.tiles.scheme, config.tiles.size, *zooms, bounds.ravel().tolist())


def sheet_index(config: Config, sheets: Sequence[SheetRecord]) -> dict[str, object]:
    """A GeoJSON FeatureCollection of the sheets' outlines, with how each one fared."""
    return {"type": "FeatureCollection", "features": [_feature(config, s) for s in sheets]}


def rounded_outline(sheet: SheetRecord) -> shapely.Geometry | None:
    outline = sheet.position and sheet.position.outline_in_degrees
    return outline and shapely.transform(outline, lambda xy: xy.round(DEGREE_DIGITS))


def _feature(config: Config, sheet: SheetRecord) -> dict[str, object]:
    result, outline = sheet.result, rounded_outline(sheet)
    geotiff = quote(names.sheet_file(result.name, names.GEOTIFF))
    return {
        "type": "Feature",
        "geometry": outline and outline.__geo_interface__,
        "properties": {
            "name": result.name,
            "status": result.status,
            "model": result.model,
            "error": result.accuracy,
            "ground_error": result.ground_error and vars(result.ground_error),
            "datum_accuracy": sheet.position and sheet.position.datum.accuracy,
            "doubts": result.doubts,
            "tolerance": config.tolerance,
            "failure": result.error,
            "geotiff": geotiff if config.geotiff and sheet.position else None,
            "report": f"report.html#{names.report_anchor(result.name)}",
        },
    }


def tile_json(config: Config, tiles: TileLayer) -> TileJson:
    west, south, east, north = tiles.bounds
    centre = [round(((west + east) / 2 + 180) % 360 - 180, 9), round((south + north) / 2, 9)]
    return {
        "tilejson": "3.0.0",
        "name": config.title,
        # Clients take this as HTML.
        "attribution": escape(config.attribution, quote=False),
        "tiles": [f"{config.url.rstrip('/')}/{tiles.url}" if config.url else tiles.url],
        "scheme": tiles.scheme,
        "tileSize": tiles.size,
        "minzoom": tiles.minzoom,
        "maxzoom": tiles.maxzoom,
        # The format has no box that crosses the antimeridian.
        "bounds": [-180, south, 180, north] if east > 180 else tiles.bounds,
        "center": [*centre, tiles.minzoom],
    }

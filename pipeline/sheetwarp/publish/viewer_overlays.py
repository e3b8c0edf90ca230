"""The GeoJSON files of `viewer.overlays`, checked so that the viewer can draw them in place."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

from sheetwarp.errors import InputError
from sheetwarp.ingest.config.settings import Config
from sheetwarp.ingest.text import decode, quoted, read_bytes

# How many lists enclose a position.
_NESTING = {
    "Point": 0,
    "MultiPoint": 1,
    "LineString": 1,
    "MultiLineString": 2,
    "Polygon": 2,
    "MultiPolygon": 3,
}
# WGS 84 and ETRS89, which agree within a metre.
_LON_LAT_CRS = ("CRS84", ":4326", ":4258")
_EXPORT = "Export it as GeoJSON in longitude and latitude (EPSG:4326)."


def read_overlays(config: Config) -> list[tuple[str, dict[str, Any]]]:
    """Each overlay's name and content."""
    return [(path.stem, _read(path)) for path in config.viewer.overlays]


def _read(path: Path) -> dict[str, Any]:
    def refuse(cause: str) -> NoReturn:
        raise InputError(f"{path} (viewer.overlays): {cause}. {_EXPORT}")

    text = decode(path, read_bytes(path), remedy=_EXPORT).content
    try:
        geojson = json.loads(text, parse_constant=_finite, parse_float=_finite)
        crs = str((geojson.get("crs") or {}).get("properties", {}).get("name", "CRS84"))
        if not crs.endswith(_LON_LAT_CRS):
            refuse(f"its coordinates are in {quoted(crs)}")
        for lon, lat, *_ in _positions(geojson):
            if not (abs(lon) <= 360 and abs(lat) <= 90):
                refuse(f"{lon}, {lat} is not a longitude and latitude")
    except json.JSONDecodeError as error:
        refuse(f"line {error.lineno} is not JSON: {error.msg}")
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
        refuse("it is not valid GeoJSON")
    return geojson


def _finite(written: str) -> float | None:
    """Some programs write NaN for a missing property, which no browser reads."""
    return number if math.isfinite(number := float(written)) else None


def _positions(node: dict[str, Any]) -> Iterator[list[float]]:
    match node["type"]:
        case "FeatureCollection":
            children = node["features"]
        case "GeometryCollection":
            children = node["geometries"]
        case "Feature":
            children = [] if node["geometry"] is None else [node["geometry"]]
        case geometry:
            children, positions = [], [node["coordinates"]]
            for _ in range(_NESTING[geometry]):
                positions = [inner for outer in positions for inner in outer]
            yield from positions
    for child in children:
        yield from _positions(child)

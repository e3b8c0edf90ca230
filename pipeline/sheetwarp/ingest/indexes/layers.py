"""Read the polygons and properties of a GeoJSON file, a GeoPackage or a Shapefile."""

import codecs
import io
import json
import sqlite3
import struct
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from sheetwarp.errors import InputError
from sheetwarp.geodesy.crs import WGS84
from sheetwarp.ingest.config.settings import TableSettings
from sheetwarp.ingest.text import decode, quoted, read_bytes, read_text_leniently

# The code pages that byte 29 of a .dbf file names, where there is no .cpg file.
_DBF_CODE_PAGES = {0x13: "cp932", 0x26: "cp866", 0x65: "cp866", 0xC8: "cp1250", 0xC9: "cp1251"}
# The length of a GeoPackage geometry's header, by the kind of envelope that it holds.
_GEOMETRY_HEADER_BYTES = (8, 40, 56, 56, 72)
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, RecursionError, ShapelyError)


class Feature(NamedTuple):
    properties: dict[str, str]  # as text, without the empty ones
    geometry: shapely.Geometry | None


class Layer(NamedTuple):
    features: list[Feature]
    crs: str | None  # as the file states it


def read_geojson(path: Path, settings: TableSettings) -> Layer:
    text = decode(path, read_bytes(path), settings.encoding).content
    try:
        document = json.loads(text)
        listed = [document] if document.get("type") == "Feature" else document["features"]
        features = [_feature(one.get("properties") or {}, one.get("geometry")) for one in listed]
        crs = document["crs"]["properties"]["name"] if document.get("crs") else None
    except _DAMAGE as error:
        raise _damaged(path, "GeoJSON with a list of features", error) from None
    geometries = [feature.geometry for feature in features]
    # Many programs write projected GeoJSON and do not say so.
    in_degrees = (abs(shapely.get_coordinates(geometries)) <= (360, 90)).all()
    return Layer(features, str(crs) if crs else WGS84 if in_degrees else None)


def read_geopackage(path: Path, settings: TableSettings) -> Layer:
    """`settings.worksheet` names the layer, where several hold polygons."""
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as database:
            layers = database.execute(
                "SELECT table_name, column_name, organization, organization_coordsys_id, definition"
                " FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)"
                " WHERE geometry_type_name NOT LIKE '%POINT'"
                " AND geometry_type_name NOT LIKE '%LINE%'"
            ).fetchall()
            named = [layer for layer in layers if layer[0] == settings.worksheet] or layers
            if len(named) != 1:
                names = ", ".join(quoted(layer[0]) for layer in layers)
                raise InputError(
                    f"{path}: the index could be any of the layers {names}. Set `worksheet` to one."
                    if layers
                    else f"{path}: no layer holds polygons. Name an index with one for each sheet."
                )
            table, column, authority, code, definition = named[0]
            database.row_factory = sqlite3.Row
            rows = database.execute('SELECT * FROM "{}"'.format(table.replace('"', '""')))
            features = [Feature(_texts(dict(row)), _from_blob(row[column])) for row in rows]
    except (sqlite3.Error, *_DAMAGE) as error:
        raise _damaged(path, "a GeoPackage", error) from None
    if str(authority).upper() == "EPSG":
        return Layer(features, f"EPSG:{code}")
    return Layer(features, None if definition in (None, "undefined") else str(definition))


def read_shapefile(path: Path, settings: TableSettings) -> Layer:
    import shapefile

    dbf, shx, prj, cpg = (_beside(path, suffix) for suffix in (".dbf", ".shx", ".prj", ".cpg"))
    if dbf is None:
        raise InputError(f"{path}: its .dbf file, with the names, is missing. Put it beside it.")
    files = {"shp": read_bytes(path), "dbf": read_bytes(dbf)} | (
        {"shx": read_bytes(shx)} if shx else {}
    )
    stated = _codec(read_text_leniently(cpg)) if cpg else None
    encoding = settings.encoding or stated or _DBF_CODE_PAGES.get(sum(files["dbf"][29:30]))

    def features(encoding: str, errors: str) -> list[Feature]:
        parts: Any = {part: io.BytesIO(data) for part, data in files.items()}
        reader: Any = shapefile.Reader(**parts, encoding=encoding, encodingErrors=errors)
        # A deleted record keeps its shape, so each record is paired by its own number.
        shapes = list(reader.iterShapes())
        return [
            _feature(record.as_dict(), shapes[record.oid] if shapes[record.oid].shapeType else None)
            for record in reader.iterRecords()
        ]

    crs = read_text_leniently(prj).strip() if prj else None
    with suppress(shapefile.ShapefileException, struct.error, *_DAMAGE):
        return Layer(features(encoding or "utf-8", "strict"), crs)
    try:
        return Layer(features(encoding or "cp1252", "replace"), crs)
    except (shapefile.ShapefileException, struct.error, *_DAMAGE) as error:
        raise _damaged(path, "a Shapefile", error) from None


def _feature(properties: Mapping[str, object], geometry: Any) -> Feature:
    return Feature(_texts(properties), shape(geometry) if geometry else None)


def _texts(properties: Mapping[str, object]) -> dict[str, str]:
    def text(value: object) -> str:
        if isinstance(value, float) and value.is_integer():
            return str(int(value))
        return "" if value is None or isinstance(value, bytes) else str(value).strip()

    return {key: text(value) for key, value in properties.items() if text(value)}


def _from_blob(blob: bytes | None) -> shapely.Geometry | None:
    return shapely.from_wkb(blob[_GEOMETRY_HEADER_BYTES[blob[3] >> 1 & 7] :]) if blob else None


def _beside(path: Path, suffix: str) -> Path | None:
    return next(filter(Path.is_file, map(path.with_suffix, (suffix, suffix.upper()))), None)


def _codec(stated: str) -> str | None:
    """From a .cpg file's text, such as UTF-8, 1251 or ANSI 1251."""
    word = (stated.split() or [""])[-1]
    for name in (word, f"cp{word}"):
        with suppress(LookupError, ValueError):
            return codecs.lookup(name).name
    return None


def _damaged(path: Path, kind: str, error: Exception) -> InputError:
    cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)[:200]
    return InputError(f"{path}: this cannot be read as {kind} ({cause}). Export the index again.")

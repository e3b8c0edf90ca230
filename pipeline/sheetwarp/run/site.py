"""Writes what shows the whole series as a map: index, viewer, TileJSON and archives."""

import json
from collections.abc import Sequence
from html import escape
from typing import Any
from urllib.parse import quote

import numpy as np
import shapely

from sheetwarp.geodesy.mercator import WebMercator
from sheetwarp.ingest.config.settings import Config
from sheetwarp.publish import names
from sheetwarp.publish.viewer import viewer_files
from sheetwarp.run import record
from sheetwarp.run.output import Output
from sheetwarp.run.rasters import Rasters
from sheetwarp.run.record import Record
from sheetwarp.store import Store, content_key
from sheetwarp.tiles.archives import WRITERS, TileJson
from sheetwarp.tiles.cover import common_bounds
from sheetwarp.tiles.ids import column_runs


def write_map(
    output: Output,
    config: Config,
    records: Sequence[Record],
    rasters: Rasters,
    zooms: tuple[int, int] | None,
) -> list[str]:
    """The sheet index and, if there are tiles, the viewer and the archives."""
    index = {"type": "FeatureCollection", "features": [_feature(config, r) for r in records]}
    files = {"sheets.geojson": json.dumps(index | {"version": 1}).encode()}
    placed = [sheet for sheet in records if sheet.placed]
    if zooms is None or not len(rasters.tiles):
        output.write(files)
        return list(files)
    box = common_bounds(shapely.bounds([sheet.outline for sheet in placed]))
    tiles = {
        "url": f"tiles/{{z}}/{{x}}/{{y}}.{rasters.folder.extension}",
        "scheme": config.tiles.scheme,
        "size": config.tiles.size,
        "minzoom": zooms[0],
        "maxzoom": zooms[1],
        "bounds": WebMercator().inverse(np.reshape(box, (2, 2))).round(9).ravel().tolist(),
    }
    about = _tilejson(config, tiles)
    files["tiles.json"] = json.dumps(about, indent=1).encode()
    points = {sheet.result.name: json.loads(sheet.parts(record.POINTS)[0]) for sheet in placed}
    files |= viewer_files(config, tiles | {"index": column_runs(rasters.tiles)}, index, points)
    output.write(files)
    return [*files, *_write_archives(output, config, rasters, about)]


def _feature(config: Config, sheet: Record) -> dict[str, Any]:
    result = sheet.result
    geotiff = quote(names.sheet_file(result.name, names.GEOTIFF))
    return {
        "type": "Feature",
        "geometry": sheet.facts.get("geometry"),
        "properties": {
            "name": result.name,
            "status": result.status,
            "model": result.model,
            "error": result.accuracy,
            "tolerance": config.tolerance,
            "failure": result.error and json.loads(sheet.parts(record.ENTRY)[0])["error"],
            "geotiff": geotiff if config.geotiff and sheet.placed else None,
            "report": f"report.html#{names.report_anchor(result.name)}",
        },
    }


def _tilejson(config: Config, tiles: dict[str, Any]) -> TileJson:
    west, south, east, north = tiles["bounds"]
    centre = [round(((west + east) / 2 + 180) % 360 - 180, 9), round((south + north) / 2, 9)]
    return {
        "tilejson": "3.0.0",
        "name": config.title,
        # Clients take this as HTML.
        "attribution": escape(config.attribution, quote=False),
        "tiles": [f"{config.url.rstrip('/')}/{tiles['url']}" if config.url else tiles["url"]],
        "scheme": tiles["scheme"],
        "tileSize": tiles["size"],
        "minzoom": tiles["minzoom"],
        "maxzoom": tiles["maxzoom"],
        # The format has no box that crosses the antimeridian.
        "bounds": [-180, south, 180, north] if east > 180 else tiles["bounds"],
        "center": [*centre, tiles["minzoom"]],
    }


def _write_archives(output: Output, config: Config, rasters: Rasters, about: TileJson) -> list[str]:
    keys = {kind: content_key(kind, rasters.key, about) for kind in config.tiles.archives}
    receipts = Store(output.state / "archives")
    done = receipts.keep_only(keys.values())
    files = [f"map.{kind}" for kind in keys]
    output.claim(files)
    for name, (kind, key) in zip(files, keys.items(), strict=True):
        if not (key in done and (output.root / name).is_file()):
            WRITERS[kind](output.root / name, rasters.folder, rasters.tiles, about)
            receipts.put(key, b"")
    return files

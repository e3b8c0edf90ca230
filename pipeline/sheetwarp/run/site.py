"""Writes what shows the whole series as a map: index, viewer, TileJSON and archives."""

import json
from collections.abc import Sequence

from sheetwarp.ingest.config.settings import Config
from sheetwarp.publish import names
from sheetwarp.publish.map_files import TileLayer, sheet_index, tile_json
from sheetwarp.publish.sheet_products import PublishedSheet
from sheetwarp.publish.viewer import viewer_files
from sheetwarp.run.output import Output
from sheetwarp.run.rasters import Rasters
from sheetwarp.run.receipts import file_is_intact, note_file
from sheetwarp.store import content_key
from sheetwarp.tiles.archives import WRITERS, TileJson


def write_map(
    output: Output,
    config: Config,
    sheets: Sequence[PublishedSheet],
    rasters: Rasters,
    zooms: tuple[int, int] | None,
) -> list[str]:
    """Returns the paths of the map's files, the GeoTIFFs among them, but not of its tiles."""
    placed = [sheet.result.name for sheet in sheets if sheet.position]
    geotiffs = [names.sheet_file(name, names.GEOTIFF) for name in placed if config.geotiff]
    files = {"sheets.geojson": json.dumps(sheet_index(config, sheets) | {"version": 1}).encode()}
    if zooms is None or not len(rasters.tiles):
        output.write(files)
        return [*files, *geotiffs]
    layer = TileLayer.of(config, sheets, zooms)
    about = tile_json(config, layer)
    files["tiles.json"] = json.dumps(about, indent=1).encode()
    files |= viewer_files(config, sheets, layer, rasters.tiles)
    output.write(files)
    return [*files, *geotiffs, *_write_archives(output, config, rasters, about)]


def _write_archives(output: Output, config: Config, rasters: Rasters, about: TileJson) -> list[str]:
    keys = {kind: content_key(kind, rasters.key, about) for kind in config.tiles.archives}
    output.archives.keep_only(keys.values())
    files = [f"map.{kind}" for kind in keys]
    output.claim(files)
    for name, (kind, key) in zip(files, keys.items(), strict=True):
        if not file_is_intact(output.archives, key, output.root / name):
            WRITERS[kind](output.root / name, rasters.folder, rasters.tiles, about)
            note_file(output.archives, key, output.root / name)
    return files

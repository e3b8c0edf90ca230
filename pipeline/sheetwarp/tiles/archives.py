"""The folder's tiles in one file: PMTiles or MBTiles."""

import hashlib
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import TypedDict

from sheetwarp.arrays import Array
from sheetwarp.files import replacing
from sheetwarp.tile_formats import FORMAT_BY_EXTENSION
from sheetwarp.tiles.folder import TileFolder
from sheetwarp.tiles.ids import zxy


class TileJson(TypedDict):
    """TileJSON 3.0. `bounds` are west, south, east, north; `center` longitude, latitude, zoom."""

    tilejson: str
    name: str
    attribution: str
    tiles: list[str]
    scheme: str
    tileSize: int
    minzoom: int
    maxzoom: int
    bounds: list[float]
    center: list[float]


def write_pmtiles(path: Path, folder: TileFolder, tiles: Array, about: TileJson) -> None:
    """The library's own writer would copy every tile to the temporary folder first."""
    from pmtiles.tile import Compression, Entry, TileType, zxy_to_tileid
    from pmtiles.writer import finalize_header

    entries: list[Entry] = []
    offsets: dict[bytes, int] = {}
    distinct, length = [], 0
    for number, tile in sorted((zxy_to_tileid(*zxy(tile)), tile) for tile in tiles.tolist()):
        data = folder.get(tile)
        offset = offsets.setdefault(hashlib.sha256(data).digest(), length)
        entries.append(Entry(number, offset, len(data), 1))
        if offset == length:
            distinct.append(tile)
            length += len(data)
    edges = ("min_lon_e7", "min_lat_e7", "max_lon_e7", "max_lat_e7")
    longitude, latitude, zoom = about["center"]
    header = {
        "tile_type": getattr(TileType, FORMAT_BY_EXTENSION[folder.extension].upper(), TileType(0)),
        "tile_compression": Compression.NONE,
        "center_zoom": zoom,
        "center_lon_e7": round(longitude * 1e7),
        "center_lat_e7": round(latitude * 1e7),
    } | {key: round(edge * 1e7) for key, edge in zip(edges, about["bounds"], strict=True)}
    metadata = {"name": about["name"], "attribution": about["attribution"], "type": "overlay"}
    head = finalize_header(header, len(entries), entries, len(distinct), metadata, True, length)
    with replacing(path) as unfinished, unfinished.open("wb") as file:
        file.writelines(head)
        file.writelines(map(folder.get, distinct))


def write_mbtiles(path: Path, folder: TileFolder, tiles: Array, about: TileJson) -> None:
    fields = dict(about)
    metadata = {key: str(fields[key]) for key in ("name", "attribution", "minzoom", "maxzoom")}
    metadata["bounds"] = ",".join(map(str, about["bounds"]))
    metadata["center"] = ",".join(map(str, about["center"]))
    metadata |= {"format": folder.extension, "type": "overlay"}

    def row(tile: int) -> tuple[int, int, int, bytes]:
        z, x, y = zxy(tile)
        return z, x, 2**z - 1 - y, folder.get(tile)

    try:
        with replacing(path) as unfinished, closing(sqlite3.connect(unfinished)) as database:
            database.executescript(
                """
                PRAGMA journal_mode = OFF;
                PRAGMA application_id = 0x4d504258;
                CREATE TABLE metadata (name TEXT, value TEXT);
                CREATE TABLE tiles (
                    zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_data BLOB
                );
                CREATE UNIQUE INDEX tile_index ON tiles (zoom_level, tile_column, tile_row);
                """
            )
            database.executemany("INSERT INTO metadata VALUES (?, ?)", metadata.items())
            database.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", map(row, tiles.tolist()))
            database.commit()
    except sqlite3.OperationalError as error:
        raise OSError(None, str(error), str(path)) from None


WRITERS = {"pmtiles": write_pmtiles, "mbtiles": write_mbtiles}

"""Read what `sheets` names, which is told by its content: a folder, polygons or a table."""

import re
from contextlib import suppress
from pathlib import Path

from sheetwarp.ingest.config.settings import Config, SheetSettings
from sheetwarp.ingest.config.validation import RawSection
from sheetwarp.ingest.indexes.folder import read_folder
from sheetwarp.ingest.indexes.table import read_table_index

# The start of each kind of file that holds polygons, and its reader in `layers`.
_POLYGON_FORMATS = {
    rb"SQLite format 3": "read_geopackage",
    rb"\0\0\x27\x0a": "read_shapefile",
    rb"(\xef\xbb\xbf|\xff\xfe)?[\s\0]*\{": "read_geojson",
}


def read_index(
    path: Path, shared: SheetSettings, config: Config, config_folder: Path
) -> tuple[list[RawSection], list[str]]:
    """The unvalidated sheets, and notices."""
    if path.is_dir():
        entries, notices = read_folder(path)
        return [RawSection(entry, path, (path,), "sheets", "scan") for entry in entries], notices
    scans = (config.scans,) if config.scans else ()
    folders = tuple(dict.fromkeys((*scans, path.parent, config_folder)))
    head = b""
    with suppress(OSError):  # the table's reader says why
        if path.is_file():
            with path.open("rb") as file:
                head = file.read(200)
    for signature, reader in _POLYGON_FORMATS.items():
        if re.match(signature, head):
            from sheetwarp.ingest.indexes import layers, polygons

            layer = getattr(layers, reader)(path, shared)
            entries, notices = polygons.read_polygons(
                path, layer, shared, scans or folders, config.own_crs
            )
            return [RawSection(e, path, folders, "sheets", "feature") for e in entries], notices
    return read_table_index(path, shared, folders)

"""The point formats, and the choice among them by a file's content."""

import re
from importlib import import_module
from pathlib import Path

from sheetwarp.errors import InputError
from sheetwarp.ingest.config.settings import TableSettings
from sheetwarp.ingest.points.formats.world_file import read_georeferencing
from sheetwarp.ingest.points.point_file import PointFile, PointText
from sheetwarp.ingest.scans.rasters import is_image
from sheetwarp.ingest.tables.cells import without_markdown
from sheetwarp.ingest.text import read_text_leniently

# Modules of this folder. Each has `SIGNATURE`, a regular expression for the start of its files,
# and `read(PointText) -> PointFile`. The first that matches reads the file; a table matches any.
FORMATS = ("ozi", "mapinfo", "iiif", "world_file", "gdal_xml", "gdal_command", "point_table")


def read_point_file(path: Path, settings: TableSettings, scan: Path | None = None) -> PointFile:
    """What a point file states. An image stands for its own georeferencing."""
    if is_image(path):
        if found := read_georeferencing(path):
            return found
        raise InputError(
            f"{path}: this image has no georeferencing, in itself or in a world file or .aux.xml "
            "beside it. Name a point file instead."
        )
    text = read_text_leniently(path)
    text = without_markdown(text)
    formats = (import_module(f"{__package__}.{name}") for name in FORMATS)
    chosen = next(one for one in formats if re.match(one.SIGNATURE, text[:2000].lstrip()))
    return chosen.read(PointText(path, text, settings, scan))

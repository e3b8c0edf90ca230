"""Tell a point file's format from its content."""

import re
from pathlib import Path

from sheetwarp.errors import InputError
from sheetwarp.ingest.config.settings import TableSettings
from sheetwarp.ingest.points.formats.gdal_xml import read_gdal_xml
from sheetwarp.ingest.points.formats.georeferencing import (
    is_world_file,
    read_georeferencing,
    read_world_file,
)
from sheetwarp.ingest.points.formats.iiif import read_iiif
from sheetwarp.ingest.points.formats.mapinfo import read_mapinfo
from sheetwarp.ingest.points.formats.ozi import read_ozi
from sheetwarp.ingest.points.formats.point_table import read_point_table
from sheetwarp.ingest.points.point_file import PointFile
from sheetwarp.ingest.scans.rasters import is_image
from sheetwarp.ingest.text import read_text_leniently


def read_point_file(path: Path, settings: TableSettings, scan: Path | None = None) -> PointFile:
    if is_image(path):
        if found := read_georeferencing(path):
            return found
        raise InputError(
            f"{path}: this image has no georeferencing, in itself or in a world file or .aux.xml "
            "beside it. Name a point file instead."
        )
    text = read_text_leniently(path)
    head = text[:2000].lstrip()
    if head.startswith("OziExplorer Map Data File"):
        return read_ozi(path, text, settings)
    if head.lower().startswith("!table"):
        return read_mapinfo(path, text, settings)
    if re.match(r"\{|\[\s*[{\[]", head):
        return read_iiif(path, text, settings)
    if is_world_file(text):
        return read_world_file(path, text, scan)
    if not re.match(r"<(\?xml|!|\w+[^<>]*>\s*<)", head):
        return read_point_table(path, text, settings)
    found = read_gdal_xml(path, text)
    if not len(found.points) and found.affine is None:
        raise InputError(
            f"{path}: this XML holds no GCPs, ArcGIS links or GeoTransform. "
            "Name the VRT or .aux.xml that does, or a table."
        )
    return found

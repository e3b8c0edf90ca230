"""World files, and the georeferencing that an image carries in itself or beside it."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from sheetwarp.ingest.points.formats.gdal_xml import read_gdal_xml
from sheetwarp.ingest.points.point_file import PointFile, PointText, number_at
from sheetwarp.ingest.scans.rasters import open_raster, raster_driver, stored_affine
from sheetwarp.ingest.scans.sidecars import aux_files, projection_files, world_files
from sheetwarp.ingest.text import read_text_leniently
from sheetwarp.points import NO_POINTS, PointSet

SIGNATURE = r"\s*(?:[+-]?[.,]?\d+(?:[.,]\d*)?(?:[eE][+-]?\d+)?[ \t]*(?:\n\s*|$)){6}\Z"


def read(file: PointText) -> PointFile:
    return _world_file(file.path, file.text, file.scan)


def _world_file(path: Path, text: str, image: Path | None) -> PointFile:
    a, d, b, e, x, y = (number_at(path, f"number {n}", v) for n, v in enumerate(text.split(), 1))
    # It gives the centre of the first pixel.
    affine = np.array([[a, b, x - (a + b) / 2], [d, e, y - (d + e) / 2]])
    return PointFile(NO_POINTS, crs=_crs_beside(path, image), affine=affine)


def read_georeferencing(image: Path) -> PointFile | None:
    """From its .aux.xml, else the image itself, else its world file: GDAL's order."""
    for aux in aux_files(image):
        if len((found := read_gdal_xml(aux)).points) or found.affine is not None:
            return found
    size = None
    if raster_driver(image) != "PDF":
        if len((stored := _stored_in(image)).points) or stored.affine is not None:
            return stored
        size = stored.size
    for world in world_files(image):
        if re.match(SIGNATURE, text := read_text_leniently(world)[:2000]):
            return replace(_world_file(world, text, image), size=size)
    return None


def _stored_in(image: Path) -> PointFile:
    """The image's size, and its own GCPs or geotransform if it has any."""
    with open_raster(image) as dataset:
        gcps, gcp_crs = dataset.gcps
        crs = gcp_crs if gcps else dataset.crs
        placed = crs and (crs.is_projected or crs.is_geographic)
        return PointFile(
            PointSet.of([(p.col, p.row) for p in gcps], [(p.x, p.y) for p in gcps]),
            crs=crs.to_wkt() if placed else _crs_beside(image, image),
            size=(dataset.width, dataset.height),
            affine=None if gcps else stored_affine(dataset),
        )


def _crs_beside(path: Path, image: Path | None) -> str | None:
    for prj in projection_files(path):
        return read_text_leniently(prj).strip() or None
    for aux in aux_files(image) if image else ():
        return read_gdal_xml(aux).crs
    return None

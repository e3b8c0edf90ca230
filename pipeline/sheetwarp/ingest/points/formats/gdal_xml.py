"""GDAL's VRT and .aux.xml, and the links that ArcGIS keeps in the latter.

Only the XML is read: the files that a VRT names are never opened.
"""

import re
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.ingest.points.point_file import POLYNOMIALS, PointFile, PointText, number_at
from sheetwarp.ingest.text import read_text_leniently
from sheetwarp.points import NO_POINTS, PointSet

SIGNATURE = r"<(\?xml|!|\w+[^<>]*>\s*<)"


def read(file: PointText) -> PointFile:
    if not len((found := read_gdal_xml(file.path)).points) and found.affine is None:
        raise InputError(
            f"{file.path}: this XML holds no GCPs, ArcGIS links or GeoTransform. "
            "Name the VRT or .aux.xml that does, or a table."
        )
    return found


def read_gdal_xml(path: Path) -> PointFile:
    """The file's points or geotransform, and its CRS. An .aux.xml may hold none of these."""
    root = _parse(path, read_text_leniently(path))
    crs = (root.findtext("SRS") or "").strip() or None
    if (gcps := root.find("GCPList")) is not None and len(gcps):
        found = _read_gcps(path, gcps)
    elif (links := root.find(".//GeodataXform[SourceGCPs]")) is not None:
        source, target = (_pairs(path, links, name) for name in ("SourceGCPs", "TargetGCPs"))
        if len(source) != len(target):
            raise InputError(f"{path}: SourceGCPs and TargetGCPs differ in length. Save it again.")
        crs = links.findtext("SpatialReference/WKT") or crs
        found = PointFile(PointSet.of(source, target), "arcgis", crs, model=_arcgis_model(links))
    elif root.get("subClass") == "VRTWarpedDataset":
        raise InputError(f"{path}: this VRT is already warped. Name the one with the GCPs.")
    elif written := root.findtext("GeoTransform"):
        terms = [number_at(path, "GeoTransform", term) for term in written.split(",")]
        if len(terms) != 6:
            raise InputError(f"{path}: a GeoTransform has six numbers. Correct it.")
        found = PointFile(NO_POINTS, crs=crs, affine=np.reshape(terms, (2, 3))[:, [1, 2, 0]])
    else:
        found = PointFile(NO_POINTS, crs=crs)
    if root.get("rasterXSize") is None:
        return found
    width, height = (number_at(path, key, root.get(key)) for key in ("rasterXSize", "rasterYSize"))
    return replace(found, size=(width, height))


def _parse(path: Path, text: str) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        # The text is decoded already, whatever its declaration says.
        return ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except DefusedXmlException:
        raise InputError(f"{path}: XML entities are not allowed. Remove the DOCTYPE.") from None
    except ParseError as error:
        raise InputError(f"{path}: not valid XML ({error}). Save it again.") from None


def _arcgis_model(links: Element) -> str | None:
    if links.get("{http://www.w3.org/2001/XMLSchema-instance}type", "").endswith("SplineXform"):
        return "thin_plate_spline"
    return POLYNOMIALS.get(links.findtext("PolynomialOrder", "").strip())


def _read_gcps(path: Path, gcps: Element) -> PointFile:
    listed = list(enumerate(gcps.iter("GCP"), 1))
    ids, keys = [gcp.get("Id") or str(n) for n, gcp in listed], ("Pixel", "Line", "X", "Y")
    numbers = [number_at(path, f"GCP {n}", gcp.get(key, "")) for n, gcp in listed for key in keys]
    table = np.reshape(numbers, (-1, 4))
    crs = gcps.get("Projection") or None
    target = table[:, :1:-1] if _northing_first(gcps, crs) else table[:, 2:]
    return PointFile(PointSet.of(table[:, :2], target, ids), crs=crs)


def _northing_first(gcps: Element, crs: str | None) -> bool:
    """Whether X follows a CRS whose first axis is the northing, as GDAL's API allows."""
    axes = [direction.upper() for direction in re.findall(r'AXIS\["[^"]*",\s*(\w+)', crs or "")]
    mapping = gcps.get("dataAxisToSRSAxisMapping", "")
    return mapping.startswith("1,2") and axes[:2] == ["NORTH", "EAST"]


def _pairs(path: Path, links: Element, name: str) -> Array:
    numbers = [number_at(path, name, double.text) for double in links.iterfind(f"{name}/Double")]
    if len(numbers) % 2:
        raise InputError(f"{path}: {name} has an odd count of numbers. Save it again.")
    return np.reshape(numbers, (-1, 2))

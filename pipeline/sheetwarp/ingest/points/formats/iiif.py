"""IIIF Georeference Annotations, as Allmaps writes them."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.ingest.config.settings import TableSettings
from sheetwarp.ingest.points.point_file import PointFile, number_at
from sheetwarp.points import PointSet


def read_iiif(path: Path, text: str, settings: TableSettings) -> PointFile:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON ({error}). Save it again.") from None
    try:
        return _read_annotation(path, _choose(path, document, settings.annotation))
    except (LookupError, TypeError, AttributeError, ValueError):
        raise InputError(
            f"{path}: this JSON is no Georeference Annotation, whose `body` lists features with "
            "`resourceCoords` and a point. Export it again, or use a table."
        ) from None


def _choose(path: Path, document: Any, number: int | None) -> Any:
    items = document.get("items", [document])
    if len(items) > 1 and number is None:
        raise InputError(
            f"{path}: this page holds {len(items)} annotations. "
            f"Set `annotation` to the number of this sheet's, from 1 to {len(items)}."
        )
    if number is not None and number > len(items):
        raise InputError(f"{path}: it holds {len(items)} annotations. Correct `annotation`.")
    return items[(number or 1) - 1]


def _read_annotation(path: Path, annotation: Any) -> PointFile:
    source, target = [], []
    for number, feature in enumerate(annotation["body"]["features"], 1):
        properties = feature["properties"]
        column, row = properties.get("resourceCoords") or properties["pixelCoords"]
        longitude, latitude = feature["geometry"]["coordinates"][:2]
        source.append([number_at(path, f"feature {number}", v) for v in (column, row)])
        target.append([number_at(path, f"feature {number}", v) for v in (longitude, latitude)])
    image = annotation.get("target")
    image = image if isinstance(image, dict) else {}
    svg = (image.get("selector") or {}).get("value", "")
    size = _attributes(path, svg, "svg", "width", "height") or _size(path, image.get("source"))
    return PointFile(PointSet.of(source, target), crs="EPSG:4326", mask=_mask(path, svg), size=size)


def _size(path: Path, source: Any) -> tuple[float, float] | None:
    if not isinstance(source, dict) or not (source.get("width") and source.get("height")):
        return None
    return number_at(path, "width", source["width"]), number_at(path, "height", source["height"])


def _attribute(svg: str, element: str, name: str) -> str | None:
    found = re.search(rf"""<{element}\b[^<>]*?\s{name}=["']([^"']*)""", svg)
    return found[1] if found else None


def _attributes(path: Path, svg: str, element: str, *names: str) -> tuple[float, float] | None:
    first, second = (_attribute(svg, element, name) for name in names)
    if not (first and second):
        return None
    return number_at(path, "selector", first), number_at(path, "selector", second)


def _mask(path: Path, svg: str) -> Array | None:
    if corners := _attribute(svg, "polygon", "points"):
        numbers = [number_at(path, "selector", n) for n in re.findall(r"[^\s,]+", corners)]
        return np.reshape(numbers, (-1, 2))
    if size := _attributes(path, svg, "rect", "width", "height"):
        origin = _attributes(path, svg, "rect", "x", "y") or (0, 0)
        return np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * size + origin
    return None

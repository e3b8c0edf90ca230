"""IIIF Georeference Annotations, as Allmaps writes them."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.ingest.points.point_file import (
    POLYNOMIALS,
    IiifService,
    PointFile,
    PointText,
    number_at,
)
from sheetwarp.ingest.text import quoted
from sheetwarp.points import PointSet

SIGNATURE = r"(?://.*\n\s*)*(?:\{|\[\s*[{\[])"
_MODELS = {
    "helmert": "similarity",
    "projective": "projective",
    "thinplatespline": "thin_plate_spline",
    **{f"polynomial{order}": name for order, name in POLYNOMIALS.items()},
}


def read(file: PointText) -> PointFile:
    path, text, settings, _ = file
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
    rows = []
    for n, feature in enumerate(annotation["body"]["features"], 1):
        properties = feature["properties"]
        column, row = properties.get("resourceCoords") or properties["pixelCoords"]
        longitude, latitude = feature["geometry"]["coordinates"][:2]
        rows += [number_at(path, f"feature {n}", v) for v in (column, row, longitude, latitude)]
    source, target = np.hsplit(np.reshape(rows, (-1, 4)), 2)
    image = annotation.get("target")
    image = image if isinstance(image, dict) else {}
    svg = (image.get("selector") or {}).get("value", "")
    size = _pair(path, _element(svg, "svg"), "width", "height")
    size = size or _pair(path, image.get("source"), "width", "height")
    stated = _transformation(annotation["body"].get("transformation"))
    model, notices = _MODELS.get(stated.lower()), []
    if stated and not model:
        notices.append(f"{path.name}: its transformation {quoted(stated)} is none of our models")
    return PointFile(
        PointSet.of(source, target),
        crs="EPSG:4326",
        mask=_mask(path, svg),
        size=size,
        notices=tuple(notices),
        model=model,
        model_crs="EPSG:3857" if model else None,
        iiif=_service(image, size),
    )


def _transformation(stated: Any) -> str:
    """Its type, with a polynomial's order; empty if none is stated."""
    if not isinstance(stated, dict):
        return ""
    if (kind := str(stated.get("type") or "")) != "polynomial":
        return kind
    return f"polynomial{(stated.get('options') or stated).get('order', 1)}"


def _service(target: Any, size: tuple[float, float] | None) -> IiifService | None:
    """The target's image service, which older annotations list apart from its source."""
    listed = target.get("service") or []
    for service in (target.get("source"), *(listed if isinstance(listed, list) else [listed])):
        if isinstance(service, dict):
            address = str(service.get("id") or service.get("@id"))
            kind = str(service.get("type") or service.get("@type"))
            if re.match("https?://", address) and re.fullmatch("ImageService[123]", kind):
                return IiifService(address, kind, size)
    return None


def _element(svg: str, tag: str) -> dict[str, str]:
    """The attributes of the first SVG element with this tag."""
    found = re.search(rf"<{tag}\b[^<>]*", svg)
    return dict(re.findall(r"""\s([\w:-]+)=["']([^"']*)""", found[0] if found else ""))


def _pair(path: Path, owner: Any, x: str, y: str) -> tuple[float, float] | None:
    if not (isinstance(owner, dict) and owner.get(x) and owner.get(y)):
        return None
    return number_at(path, x, owner[x]), number_at(path, y, owner[y])


def _mask(path: Path, svg: str) -> Array | None:
    if corners := _element(svg, "polygon").get("points"):
        numbers = [number_at(path, "selector", n) for n in re.findall(r"[^\s,]+", corners)]
        return np.reshape(numbers, (-1, 2))
    if size := _pair(path, box := _element(svg, "rect"), "width", "height"):
        origin = _pair(path, box, "x", "y") or (0, 0)
        return np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * size + origin
    return None

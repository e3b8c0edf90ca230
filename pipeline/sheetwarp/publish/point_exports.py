"""A sheet's georeferencing in the forms that other programs read."""

import json
from urllib.parse import quote

import numpy as np
import shapely

from sheetwarp.arrays import Array
from sheetwarp.fit.models.registry import solve_model
from sheetwarp.fit.plane import quadrilateral_samples
from sheetwarp.geodesy.mercator import HALF_WORLD, WebMercator
from sheetwarp.ingest.points.point_file import IiifService
from sheetwarp.warp.outline import corners, polygons
from sheetwarp.warp.placement import Placement

_POLYNOMIALS = {"affine": 1, "polynomial2": 2, "polynomial3": 3}
_ANNOTATION_ERROR_PIXELS = 0.1


def qgis_points(crs_wkt: str, pixels: Array, places: Array, used: Array, misses: Array) -> str:
    """The Georeferencer's table, in which y is minus the row. `misses` are in pixels."""
    lines = [f"#CRS: {crs_wkt}", "mapX,mapY,sourceX,sourceY,enable,dX,dY,residual"]
    for (column, row), (x, y), enabled, (dx, dy) in zip(
        pixels.tolist(), places.tolist(), used, np.nan_to_num(misses), strict=True
    ):
        residual = f"{dx:.4f},{-dy:.4f},{np.hypot(dx, dy):.4f}"
        lines.append(f"{x},{y},{column},{0 - row},{enabled:d},{residual}")
    return "\n".join(lines) + "\n"


def iiif_annotation(
    in_mercator: Placement,
    image: str,
    size: tuple[int, int],
    address: str | None,
    service: IiifService | None = None,
) -> str:
    """An annotation carries points and no coefficients, so the chain is sampled.

    It names the simplest transformation that, fitted in Web Mercator, gives the chain back. Its
    target is the image `service`, in whose pixels it is then written, or else the file `image`.
    """
    footprint = in_mercator.footprint & shapely.box(0, 0, *size)
    dense = quadrilateral_samples(corners(footprint.bounds))
    side = round(len(dense) ** 0.5)
    pixels = dense.reshape(side, side, 2)[::3, ::3].reshape(-1, 2).round()
    if in_mercator.worldwide:
        places = in_mercator(dense := dense.round())
        on_earth = np.abs(in_mercator.inverse(places) - dense).max(axis=1) < 1
        dense = dense[on_earth & (np.abs(places[:, 1]) < HALF_WORLD)]
    transformation: dict[str, object] = {"type": "thinPlateSpline"}
    for model, order in () if in_mercator.worldwide else _POLYNOMIALS.items():
        misses = solve_model(model, pixels, in_mercator(pixels))(dense) - in_mercator(dense)
        if np.abs(misses).max() < _ANNOTATION_ERROR_PIXELS * in_mercator.pixel_size:
            transformation = {"type": "polynomial", "options": {"order": order}}
            break
    else:
        pixels = dense.round()
    degrees = WebMercator().inverse(in_mercator(pixels)).round(10)
    width, height = map(round, (service and service.size) or size)
    scale = np.array([width, height]) / size
    source = (service.address, service.kind) if service else (quote(image), "Image")
    mask = max(polygons(footprint), key=shapely.area).simplify(0.25).exterior
    vertices = " ".join(f"{x:.2f},{y:.2f}" for x, y in mask.coords[:-1] * scale)
    written = pixels.astype(int) if (scale == 1).all() else (pixels * scale).round(3)
    annotation = {
        "@context": [
            "http://iiif.io/api/extension/georef/1/context.json",
            "http://iiif.io/api/presentation/3/context.json",
        ],
        **({"id": address} if address else {}),
        "type": "Annotation",
        "motivation": "georeferencing",
        "target": {
            "type": "SpecificResource",
            "source": {"id": source[0], "type": source[1], "width": width, "height": height},
            "selector": {
                "type": "SvgSelector",
                "value": f'<svg width="{width}" height="{height}">'
                f'<polygon points="{vertices}" /></svg>',
            },
        },
        "body": {
            "type": "FeatureCollection",
            "transformation": transformation,
            "features": [
                {
                    "type": "Feature",
                    "properties": {"resourceCoords": pixel},
                    "geometry": {"type": "Point", "coordinates": place},
                }
                for pixel, place in zip(written.tolist(), degrees.tolist(), strict=True)
            ],
        },
    }
    return json.dumps(annotation) + "\n"

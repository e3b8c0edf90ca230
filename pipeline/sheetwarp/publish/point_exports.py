"""A sheet's georeferencing in the forms that other programs read."""

import json
from urllib.parse import quote

import numpy as np
import shapely

from sheetwarp.arrays import Array
from sheetwarp.fit.models.registry import solve_model
from sheetwarp.fit.plane import quadrilateral_samples
from sheetwarp.geodesy.mercator import WebMercator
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
    in_mercator: Placement, image: str, size: tuple[int, int], address: str | None
) -> str:
    """An annotation carries points and no coefficients, so the chain is sampled.

    It names the simplest transformation that, fitted in Web Mercator, gives the chain back.
    """
    footprint = in_mercator.footprint & shapely.box(0, 0, *size)
    dense = quadrilateral_samples(corners(footprint.bounds))
    side = round(len(dense) ** 0.5)
    pixels = dense.reshape(side, side, 2)[::3, ::3].reshape(-1, 2).round()
    transformation: dict[str, object] = {"type": "thinPlateSpline"}
    for model, order in _POLYNOMIALS.items():
        misses = solve_model(model, pixels, in_mercator(pixels))(dense) - in_mercator(dense)
        if np.abs(misses).max() < _ANNOTATION_ERROR_PIXELS * in_mercator.pixel_size:
            transformation = {"type": "polynomial", "options": {"order": order}}
            break
    else:
        pixels = dense.round()
    degrees = WebMercator().inverse(in_mercator(pixels)).round(10)
    mask = max(polygons(footprint), key=shapely.area).simplify(0.25).exterior
    vertices = " ".join(f"{x:.2f},{y:.2f}" for x, y in mask.coords[:-1])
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
            "source": {"id": quote(image), "type": "Image", "width": size[0], "height": size[1]},
            "selector": {
                "type": "SvgSelector",
                "value": f'<svg width="{size[0]}" height="{size[1]}">'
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
                for pixel, place in zip(pixels.astype(int).tolist(), degrees.tolist(), strict=True)
            ],
        },
    }
    return json.dumps(annotation) + "\n"

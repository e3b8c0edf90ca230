"""The static viewer: its page, its scripts and the data that they read."""

import hashlib
import json
from collections.abc import Sequence
from importlib import resources

import jinja2
import shapely
from shapely.affinity import translate

from sheetwarp.arrays import Array
from sheetwarp.ingest.config.settings import Basemap, Config
from sheetwarp.publish.map_files import TileLayer, rounded_outline, sheet_index
from sheetwarp.publish.sheet_products import PublishedSheet
from sheetwarp.publish.viewer_overlays import read_overlays
from sheetwarp.resources import bundled
from sheetwarp.tile_formats import TILE_FORMATS
from sheetwarp.tiles.ids import column_runs

_BUILT_IN_BASEMAPS: dict[str, dict[str, object]] = {
    "osm": {
        "name": "OpenStreetMap",
        "url": "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
        "attribution": "© OpenStreetMap contributors",
        "link": "https://www.openstreetmap.org/copyright",
    },
    "pnoa": {
        "name": "PNOA orthophoto",
        "url": "https://tms-pnoa-ma.idee.es/1.0.0/pnoa-ma/{z}/{x}/{-y}.jpeg",
        "attribution": "PNOA, CC BY 4.0 scne.es",
        "link": "https://www.scne.es/",
    },
    "none": {"name": "None", "url": None},
}


def viewer_files(
    config: Config, sheets: Sequence[PublishedSheet], layer: TileLayer, tiles: Array
) -> dict[str, bytes]:
    """index.html and assets/, by relative path. `tiles` are the sorted ids of those that exist."""
    assets = page_assets("map")

    def address(name: str) -> str:
        # The digest keeps a browser from pairing a new page with a cached script.
        return f"assets/{name}?v={hashlib.sha256(assets[name]).hexdigest()[:8]}"

    def loaded_later(name: str, data: object) -> str:
        assets[name] = f"deliverData({_as_script(data)});\n".encode()
        return address(name)

    outline = _outline(sheets, layer) if TILE_FORMATS[config.tiles.format].opaque else None
    points = {sheet.result.name: sheet.points.load() for sheet in sheets if sheet.points}
    site = {
        "version": 1,
        "attribution": config.attribution,
        "basemaps": basemaps(config),
        "tiles": vars(layer) | {"index": column_runs(tiles), "outline": outline},
        "sheets": sheet_index(config, sheets),
        "points": loaded_later("data/points.js", points),
        "overlays": [
            {"name": name, "source": loaded_later(f"data/overlay-{number}.js", geojson)}
            for number, (name, geojson) in enumerate(read_overlays(config), start=1)
        ],
    }
    assets["data/site.js"] = f"const SITE = {_as_script(site)};\n".encode()
    template = (bundled("viewer") / "map" / "index.html").read_text(encoding="utf-8")
    page = jinja2.Template(template, autoescape=True).render(title=config.title, asset=address)
    return {"index.html": page.encode()} | {f"assets/{name}": data for name, data in assets.items()}


def page_assets(page: str) -> dict[str, bytes]:
    """The scripts and styles of the page in viewer/`page`, with the common ones and Leaflet."""
    leaflet = resources.files("xstatic.pkg.leaflet") / "data"
    assets = {
        f"leaflet/{name}": (leaflet / name).read_bytes() for name in ("leaflet.js", "leaflet.css")
    }
    for folder in ("common", page):
        for path in sorted((bundled("viewer") / folder).iterdir()):
            if path.suffix in (".js", ".css"):
                assets[f"{folder}/{path.name}"] = path.read_bytes()
    return assets


def basemaps(config: Config) -> list[dict[str, object]]:
    """The base maps on offer. The first is shown at the start; "none" is always among them."""
    return [
        {"id": f"custom{number}", **choice.model_dump()}
        if isinstance(choice, Basemap)
        else {"id": choice, "layers": None, "max_zoom": 19, **_BUILT_IN_BASEMAPS[choice]}
        for number, choice in enumerate(dict.fromkeys([*config.viewer.basemaps, "none"]), start=1)
    ]


def _as_script(data: object) -> str:
    # JSON.parse is quicker than a literal, and takes "__proto__" as a key like any other.
    return f"JSON.parse({json.dumps(json.dumps(data, separators=(',', ':'), allow_nan=False))})"


def _outline(sheets: Sequence[PublishedSheet], layer: TileLayer) -> list[list[list[float]]]:
    """The rings around all the sheets together, with hairline gaps between them closed."""
    footprints = [rounded_outline(sheet) for sheet in sheets if sheet.position]
    west, _, east, _ = layer.bounds
    pixel = 360 / layer.size / 2**layer.maxzoom
    parts = [
        translate(part, 360 * round(((west + east) / 2 - part.centroid.x) / 360))
        for part in shapely.get_parts(footprints)
    ]
    joined = shapely.union_all(shapely.buffer(parts, 2 * pixel, join_style="mitre"))
    outline = joined.buffer(-2 * pixel, join_style="mitre").simplify(pixel / 4)
    rings = shapely.get_rings(shapely.get_parts(outline))
    return [shapely.get_coordinates(ring).round(9).tolist() for ring in rings]

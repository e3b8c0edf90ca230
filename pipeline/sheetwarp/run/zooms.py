"""The zooms of a series, and the refusal of more tiles than anyone means to make."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from sheetwarp.errors import InputError, SheetwarpError
from sheetwarp.geodesy.mercator import HALF_WORLD, Unwrap, WebMercator
from sheetwarp.ingest.config.settings import Sheet, TileSettings
from sheetwarp.place.location import SheetLocation
from sheetwarp.place.records import Position
from sheetwarp.place.series import Series
from sheetwarp.tile_formats import TILE_FORMATS
from sheetwarp.tiles.cover import common_bounds, estimate_count, native_zoom, one_tile_zoom
from sheetwarp.tiles.ids import MAX_ZOOM

# So many tiles, so many zooms finer than any scan, are a typing error.
_MANY_TILES, _POINTLESS_ZOOMS = 200_000, 4


def choose_zooms(path: Path, settings: TileSettings, placed: Sequence[Position]) -> tuple[int, int]:
    """The lowest and the top zoom. `path` is the config's, for the InputError."""
    outlines = [sheet.outline for sheet in placed]
    native = native_zoom(min(sheet.pixel_size for sheet in placed), settings.size)
    lowest = one_tile_zoom(common_bounds(shapely.bounds(outlines)))
    zooms = settings.zoom or (min(lowest, native), native)
    _refuse_too_many(path, settings, outlines, zooms, native)
    return zooms


def refuse_too_many_for_frames(
    path: Path, settings: TileSettings, series: Series, sheets: Sequence[Sheet]
) -> None:
    """The same refusal from the frames alone, before any time is spent on detection."""
    if (zooms := settings.zoom) is None:
        return
    outlines = []
    for sheet in sheets:
        # A frame that is nowhere fails its own sheet later, with the reason.
        with suppress(SheetwarpError):
            if sheet.frame:
                location = SheetLocation.of(series, sheet, np.empty((0, 2)))
                degrees = location.to_degrees(location.frame_to_own(sheet.frame.points))
                metres = WebMercator()(Unwrap(degrees[0, 0])(degrees))
                if np.abs(metres).max() < 2 * HALF_WORLD:
                    outlines.append(shapely.Polygon(metres))
    # The median, since one mistyped frame is only that sheet's fault.
    typical = sorted(outlines, key=shapely.area)[max(0, len(outlines) - 1) // 2 :][:1]
    _refuse_too_many(path, settings, typical * len(outlines), zooms, None)


def _refuse_too_many(
    path: Path,
    settings: TileSettings,
    outlines: Sequence[Geometry],
    zooms: tuple[int, int],
    native: int | None,
) -> None:
    count = sum(estimate_count(outline, zooms) for outline in outlines)
    too_fine = native is not None and zooms[1] > native + _POINTLESS_ZOOMS and count > _MANY_TILES
    if "limit" in settings.model_fields_set:
        too_fine = False
    if count > settings.limit or too_fine or (outlines and zooms[1] > MAX_ZOOM):
        size = count * TILE_FORMATS[settings.format].typical_bytes * (settings.size / 256) ** 2
        hint = "" if native is None else f" The scans hold no detail beyond zoom {native}."
        raise InputError(
            f"{path}: `tiles.zoom` {zooms[0]} to {zooms[1]} would take about {count:,.0f} tiles"
            f" and {_in_bytes(size)}.{hint} Lower the top zoom (at most {MAX_ZOOM}), or leave"
            " `zoom` out; if you do mean it, set `tiles.limit` above that count."
        )


def _in_bytes(size: float) -> str:
    power = min(int(np.log10(max(size, 1)) // 3), 5)
    return f"{size / 1000**power:,.0f} {('bytes', 'kB', 'MB', 'GB', 'TB', 'PB')[power]}"

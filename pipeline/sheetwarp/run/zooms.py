"""The zooms of a series, and the refusal of more tiles than anyone means to make."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from sheetwarp.errors import InputError, SheetwarpError
from sheetwarp.geodesy.mercator import HALF_WORLD, Unwrap, WebMercator
from sheetwarp.ingest.config.settings import Sheet, TileSettings
from sheetwarp.place.location import SheetLocation
from sheetwarp.place.records import Position
from sheetwarp.place.series import Series
from sheetwarp.tile_formats import TILE_FORMATS
from sheetwarp.tiles.cover import (
    common_bounds,
    estimate_count,
    native_zoom,
    one_tile_zoom,
)
from sheetwarp.tiles.ids import MAX_ZOOM
from sheetwarp.tiles.mixed_scales import sheet_tiles

# This many tiles, this many zooms finer than any scan, are a typing error.
_MANY_TILES, _POINTLESS_ZOOMS = 200_000, 4
# Sheets whose detail ends within this many zooms of each other are all drawn to the finest.
_ONE_SCALE_ZOOMS = 2


@dataclass(frozen=True)
class Zooms:
    """The series' lowest zoom and each sheet's top one.

    `estimate` says how many tiles that makes, and `refusal` why they are too many, if they are.
    """

    low: int
    tops: tuple[int, ...]
    estimate: str = ""
    refusal: str | None = None

    @property
    def span(self) -> tuple[int, int]:
        return self.low, max(self.tops)


def choose_zooms(
    settings: TileSettings, placed: Mapping[str, Position], exact: bool = False
) -> Zooms:
    """`placed` has the sheets by their names. With `exact`, a moderate number is counted."""
    tiled = {name: sheet for name, sheet in placed.items() if not sheet.outline.is_empty}
    if not tiled:
        return Zooms(0, (0,) * len(placed))
    outlines = [sheet.outline for sheet in tiled.values()]
    natives = {name: native_zoom(sheet.pixel_size, settings.size) for name, sheet in tiled.items()}
    finest, coarsest = max(natives.values()), min(natives.values())
    if settings.zoom:
        low, tops = settings.zoom[0], dict.fromkeys(tiled, settings.zoom[1])
    else:
        tops = natives if finest - coarsest > _ONE_SCALE_ZOOMS else dict.fromkeys(tiled, finest)
        low = min(one_tile_zoom(common_bounds(shapely.bounds(outlines))), *tops.values())
    counts = {name: estimate_count(tiled[name].outline, (low, top)) for name, top in tops.items()}
    count, top = sum(counts.values()), max(tops.values())
    if exact and count < _MANY_TILES and top <= MAX_ZOOM:
        covers = sheet_tiles(outlines, low, list(tops.values()), settings.size)
        count = len(np.unique(np.concatenate([tiles.cover for tiles in covers])))
    largest = max(counts, key=counts.__getitem__)
    sharpest = min(tiled, key=lambda name: tiled[name].pixel_size)
    estimate = (
        f"{_size_of(settings, count)} at zooms {low} to {top}. Sheet {largest} takes the most."
        f" The finest, sheet {sharpest}, holds no detail beyond zoom {finest}."
    )
    refusal = _refusal(settings, sum(counts.values()), top, finest, estimate)
    return Zooms(low, tuple(tops.get(name, low) for name in placed), estimate, refusal)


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
    count = sum(estimate_count(outline, zooms) for outline in typical) * len(outlines)
    estimate = f"{_size_of(settings, count)} at zooms {zooms[0]} to {zooms[1]}."
    if outlines and (refusal := _refusal(settings, count, zooms[1], MAX_ZOOM, estimate)):
        raise InputError(f"{path}: {refusal}")


def _refusal(
    settings: TileSettings, count: float, top: int, finest: int, estimate: str
) -> str | None:
    too_fine = top > finest + _POINTLESS_ZOOMS and count > _MANY_TILES
    too_fine &= "limit" not in settings.model_fields_set
    if not (count > settings.limit or too_fine or top > MAX_ZOOM):
        return None
    remedy = "Set `tiles.zoom` to end lower"
    if settings.zoom:
        remedy = f"Lower the top of `tiles.zoom` (at most {MAX_ZOOM}), or leave `zoom` out"
    return (
        f"the map would take {estimate} {remedy}; if you do mean it, set `tiles.limit` above that"
        " count."
    )


def _size_of(settings: TileSettings, count: float) -> str:
    size = count * TILE_FORMATS[settings.format].typical_bytes * (settings.size / 256) ** 2
    power = min(int(np.log10(max(size, 1)) // 3), 5)
    unit = ("bytes", "kB", "MB", "GB", "TB", "PB")[power]
    return f"about {count:,.0f} tiles and {size / 1000**power:,.0f} {unit}"

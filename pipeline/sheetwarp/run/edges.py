"""The part of a drawing job that concerns a sheet's paper and edges."""

from functools import partial

from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.pixels import Pixels
from sheetwarp.place.joins.sides import describe_sides
from sheetwarp.place.records import Position
from sheetwarp.store import Store
from sheetwarp.warp.neatline import read_edges
from sheetwarp.warp.retouch import Retouched, once


class SheetEdges:
    """The edges are read once from `scan`, for hiding the neatline and for the joins."""

    def __init__(self, sheet: Sheet, position: Position, scan: Pixels) -> None:
        self._sheet, self._scan = sheet, scan
        self._placement = position.in_mercator.load()
        self._edges = once(partial(read_edges, scan, self._placement.footprint))

    def retouched(self) -> Pixels:
        """The scan as `paper` and `neatline` ask it to be drawn."""
        hidden = self._edges if self._sheet.neatline == "hide" else None
        if self._sheet.paper == "keep" and not hidden:
            return self._scan
        return Retouched(self._scan, self._placement.footprint, self._sheet.paper, hidden)

    def store_sides(self, store: Store, key: str) -> None:
        store.save(key, describe_sides(self._edges(), self._placement.restored()))

"""Reads one sheet's labels, or takes them from the store."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.labels.models import ModelFiles
from sheetwarp.detect.labels.records import Reading
from sheetwarp.ingest.scans.orientation import in_shown_order
from sheetwarp.place.control_points import ScanAccess
from sheetwarp.store import content_key

_MOST_NEATLINES = 3  # that are tried, on a scan with several frames
# Corners within this share of the neatline's extent of each other show the same labels.
_SAME_CORNERS = 0.004
_MUCH_LARGER = 1.09  # in area
# A check looks again at two corners at most, to keep it cheap. Giving a frame is worth all four.
_LOOKS_TO_CHECK, _LOOKS_TO_PLACE = 2, 4


@dataclass(frozen=True, eq=False)
class Found:
    """A reading, and the 4×2 pixels where it was made. Both are None if no neatline was found."""

    key: str
    corners: Array | None = None
    reading: Reading | None = None

    def is_at(self, corners: Array) -> bool:
        near = _SAME_CORNERS * np.ptp(corners, axis=0).max()
        return self.corners is not None and bool(np.abs(self.corners - corners).max() < near)

    def is_part_of(self, corners: Array) -> bool:
        """Whether a frame shares a corner with this one, and is larger by more than a border."""
        if self.corners is None:
            return False
        own, other = np.ptp(self.corners, axis=0), np.ptp(corners, axis=0)
        shared = np.abs(self.corners - corners).max(axis=1).min() < _SAME_CORNERS * other.max()
        return bool(shared and other.prod() > _MUCH_LARGER * own.prod())


@dataclass(frozen=True, eq=False)
class LabelReader:
    """`crs` is that of the sheet's own coordinates, and None for a local grid."""

    access: ScanAccess
    models: ModelFiles
    crs: str | None
    frame_crs: str | None

    def at(self, corners: Array, known: Found | None = None) -> Found:
        """At a neatline's corners. What is `known` stands if it was read at the same place."""
        if known and known.is_at(corners):
            return known
        key = self._key(corners.round().tolist())
        return self._cached(
            key, lambda: Found(key, corners, self._read(corners.round(), _LOOKS_TO_CHECK))
        )

    def anywhere(self) -> Found:
        """At the likeliest neatline whose labels settle a frame, or else at the likeliest.

        Grid lines have labels too, so a much larger frame round that one is read, and preferred.
        """

        def search() -> Found:
            tried: list[Found] = []
            neatlines, tag = self.access.search.candidates(), self.access.scan.orientation
            rings = (in_shown_order(neatline.corners, tag) for neatline in neatlines)
            new = (ring for ring in rings if not any(one.is_at(ring) for one in tried))
            settled = None
            for ring in islice(new, _MOST_NEATLINES):
                if settled and not settled.is_part_of(ring):
                    continue
                reading = self._read(ring, _LOOKS_TO_PLACE)
                tried.append(Found(self.search_key, ring, reading))
                if reading.frame and not reading.frame.doubt:
                    settled = tried[-1]
            framed = [one for one in tried if one.reading and one.reading.frame]
            return settled or (framed or tried or [Found(self.search_key)])[0]

        return self._cached(self.search_key, search)

    @property
    def search_key(self) -> str:
        return self._key("anywhere")

    def _key(self, place: object) -> str:
        return content_key(self.access.key, self.models.stamp, self.crs, self.frame_crs, place)

    def _cached(self, key: str, compute: Callable[[], Found]) -> Found:
        return self.access.store.cached(key, Found, compute) if self.access.store else compute()

    def _read(self, corners: Array, second_looks: int) -> Reading:
        from sheetwarp.detect.labels.read import read_labels

        pixels = self.access.decoded
        return read_labels(pixels, corners, self.crs, self.frame_crs, self.models, second_looks)

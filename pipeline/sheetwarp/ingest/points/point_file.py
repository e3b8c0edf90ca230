"""What a point file states, before it is related to a scan and a CRS."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.ingest.numbers import parse_number
from sheetwarp.ingest.text import quoted
from sheetwarp.points import PointSet

# pixels: column and row, for certain. table: as typed, so most likely column and row.
# bare: a table without a header, which may be ArcGIS's. qgis, arcgis: as that program shows them.
Convention = Literal["pixels", "table", "bare", "qgis", "arcgis"]


@dataclass(frozen=True, eq=False)
class PointFile:
    points: PointSet
    convention: Convention = "pixels"
    crs: str | None = None
    degrees: bool = False  # the targets are longitude and latitude, on a datum that is not stated
    mask: Array | None = None
    size: tuple[float, float] | None = None  # of the image that the file was made for
    affine: Array | None = None  # 2×3, from pixels to targets, where it has that and no points
    native: bool = False
    notices: tuple[str, ...] = ()


def number_at(path: Path, place: str, text: object) -> float:
    """A number that a program wrote; `place` is such as "line 3"."""
    written = str(text)
    try:
        return parse_number(written, "," if "," in written else ".")
    except ValueError as error:
        raise InputError(f"{path}, {place}: {quoted(written)} {error}. Correct it.") from None

"""What a point file states, before it is related to a scan and a CRS."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from sheetwarp.arrays import Array
from sheetwarp.errors import InputError
from sheetwarp.ingest.config.settings import TableSettings
from sheetwarp.ingest.numbers import parse_number
from sheetwarp.ingest.text import quoted
from sheetwarp.points import PointSet

# What the source positions are. pixels: column and row, for certain. table: most likely so.
# bare: in a table without a header, which may be ArcGIS's. qgis, arcgis: as that program has them.
Convention = Literal["pixels", "table", "bare", "qgis", "arcgis"]


# Our names for the polynomials that other programs know by their order.
POLYNOMIALS = {"1": "affine", "2": "polynomial2", "3": "polynomial3"}


class IiifService(NamedTuple):
    """A IIIF image service. `size` is its image's, where that is known."""

    address: str
    kind: str
    size: tuple[float, float] | None = None


class PointText(NamedTuple):
    """What a format's reader is given. `scan` is None for points that belong to no scan."""

    path: Path
    text: str
    settings: TableSettings
    scan: Path | None


@dataclass(frozen=True, eq=False)
class PointFile:
    points: PointSet
    convention: Convention = "pixels"
    crs: str | None = None
    degrees: bool = False  # the targets are longitude and latitude, on a datum that is not stated
    mask: Array | None = None  # N×2, in pixels
    size: tuple[float, float] | None = None  # of the image that the file was made for
    affine: Array | None = None  # 2×3, from pixels to targets, where it has that and no points
    native: bool = False  # our own table, which can be written back without loss
    detected: bool = False  # a table of detected points, perhaps corrected
    notices: tuple[str, ...] = ()
    model: str | None = None  # the transformation that it states, by our name
    model_crs: str | None = None  # the projection that its format fits `model` in, if not `crs`
    iiif: IiifService | None = None
    # N×2: the unit of each target in degrees, where the file states one; else NaN.
    angle_units: Array | None = None


def number_at(path: Path, place: str, text: object) -> float:
    """A number that a program wrote; `place` is such as "line 3"."""
    written = str(text)
    try:
        return parse_number(written, "," if "," in written else ".")
    except ValueError as error:
        raise InputError(f"{path}, {place}: {quoted(written)} {error}. Correct it.") from None

"""Tell what kind of file is to be moved, and refuse an output that would do harm."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from sheetwarp.errors import InputError
from sheetwarp.ingest.config.settings import TableSettings
from sheetwarp.ingest.text import why_unreadable
from sheetwarp.survey.dwg.header import dwg_version
from sheetwarp.survey.geojson import GeoJson
from sheetwarp.survey.spaces import Angles

if TYPE_CHECKING:
    from sheetwarp.survey.dxf.drawing import CadDrawing

Format = Literal["table", "GeoJSON", "drawing"]

_SUFFIXES: dict[Format, tuple[str, ...]] = {
    "table": (".csv", ".xlsx", ".tsv", ".txt"),
    "GeoJSON": (".geojson", ".json"),
    "drawing": (".dxf", ".dwg"),
}


@dataclass(frozen=True)
class MoveOptions:
    """How a file is read and moved."""

    layers: Sequence[str] = ()  # of a drawing; none means all
    tolerance: float = 0.001  # metres by which a moved line may stray
    explode: bool = False  # take apart the blocks that cannot keep the tolerance
    angles: Angles | None = None  # of a table's longitudes and latitudes
    table: TableSettings | None = None
    strict: bool = False  # write nothing if part of a drawing would be lost
    converter: str | None = None  # for DWG: oda, libredwg or pycadkit; None is the best installed


def checked_format(source: Path, output: Path, options: MoveOptions) -> Format:
    found = _format_of(source)
    if output.suffix.lower() not in _SUFFIXES[found]:
        raise InputError(
            f"{output}: {source.name} is a {found} file, and its format is kept. End the output's"
            f" name with {' or '.join(_SUFFIXES[found])}."
        )
    if found != "drawing" and (options.layers or options.explode):
        raise InputError(
            f"{source}: only a DXF file has layers and blocks, or a DWG. Omit the option."
        )
    if found != "drawing" and (options.strict or options.converter):
        raise InputError(f"{source}: --strict and --converter are for drawings. Leave them out.")
    if output.suffix.lower() == ".dwg":
        from sheetwarp.survey.dwg.oda import require_writer

        require_writer(output)
    if found != "table" and options.angles:
        raise InputError(f"{source}: --angles is for tables alone. Leave it out.")
    if not options.tolerance >= 1e-6:
        raise InputError(
            f"--tolerance {options.tolerance:g} is too small. Give 0.000001 m or more."
        )
    return found


def open_shapes(source: Path, found: Format, options: MoveOptions) -> "GeoJson | CadDrawing":
    if found == "GeoJSON":
        return GeoJson.read(source)
    from sheetwarp.survey.dxf.drawing import CadDrawing

    return CadDrawing.read(source, options)


@contextmanager
def writing(output: Path, *inputs: Path) -> Iterator[None]:
    """Refuse an `output` that is one of the `inputs`, and explain a failure to write it."""
    try:
        if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
            raise InputError(f"{output}: this is also an input. Give the output another name.")
        if output.exists() and not output.is_file():
            raise InputError(f"{output}: this is not a file. Name the file to write.")
        yield
    except OSError as error:
        raise InputError(
            f"{output}: cannot be written ({error.strerror}). Check the folder and its permissions."
        ) from None


def _format_of(path: Path) -> Format:
    try:
        if dwg_version(path):
            return "drawing"
    except OSError as error:
        raise InputError(why_unreadable(path, error)) from None
    suffix = path.suffix.lower()
    if suffix in (".shp", ".gpkg", ".kml", ".kmz", ".dgn"):
        raise InputError(f"{path}: this format is not read. Export it as GeoJSON or DXF.")
    return next((name for name, known in _SUFFIXES.items() if suffix in known), "table")

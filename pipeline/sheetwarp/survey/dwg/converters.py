"""The list of converters from DWG to DXF, and reading a DWG file with the best one installed."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from sheetwarp.errors import InputError
from sheetwarp.survey.dwg import libredwg, oda, pycadkit
from sheetwarp.survey.dwg.header import dwg_version, is_cut_off
from sheetwarp.survey.dxf.entities import DAMAGE
from sheetwarp.survey.dxf.files import LoadedDrawing, UnreadableError

_R13 = "AC1012"
_IN_CAD = "Save it as DXF in CAD if it opens there."


@dataclass(frozen=True)
class Converter:
    title: str
    how_to_get: str
    is_installed: Callable[[], bool]
    read: Callable[[Path], LoadedDrawing]  # may write beside the file; raises UnreadableError
    oldest: str = ""  # the first version code that it reads


# The best first, by the name that --converter takes.
CONVERTERS = {
    "oda": Converter("the ODA File Converter", oda.HOW_TO_GET, oda.is_installed, oda.read),
    "libredwg": Converter(
        "LibreDWG's dwg2dxf",
        "conda install -c conda-forge libredwg",
        libredwg.is_installed,
        libredwg.read,
        _R13,
    ),
    "pycadkit": Converter(
        "pycadkit",
        "pip install pycadkit, which is the extra sheetwarp[dwg]",
        pycadkit.is_installed,
        pycadkit.read,
        _R13,
    ),
}


def read_dwg(path: Path, name: str | None = None) -> LoadedDrawing:
    """Read `path` with the converter called `name`, or else with the best that is installed."""
    version = dwg_version(path)
    if version is None or is_cut_off(path):
        fault = "this DWG file is cut off" if version else "this is not a DWG file"
        raise InputError(f"{path}: {fault}. Copy it again. {_IN_CAD}")
    converter = _chosen(path, name)
    if version < converter.oldest:
        raise InputError(
            f"{path}: this DWG file is too old for {converter.title}, which reads AutoCAD R13 and"
            f" later. {_IN_CAD} The ODA File Converter reads older files ({oda.HOW_TO_GET})."
        )
    # Converters go by the name's ending, and some read a name as a pattern or an option.
    with TemporaryDirectory(prefix="sheetwarp-") as folder:
        try:
            loaded = converter.read(Path(shutil.copyfile(path, Path(folder, "drawing.dwg"))))
            if not len(loaded.document.modelspace()):
                raise UnreadableError("it recovered nothing from model space")
        except (UnreadableError, *DAMAGE) as why:
            others = [n for n, c in CONVERTERS.items() if c is not converter and c.is_installed()]
            raise InputError(
                f"{path}: {converter.title} cannot read this DWG file ({why}). It may be damaged or"
                f" cut off. {_IN_CAD}" + "".join(f" Or try --converter {n}." for n in others)
            ) from None
    lost = tuple(f"{converter.title} loses {what}." for what in loaded.lost)
    return replace(loaded, lost=lost, converter=converter.title)


def _chosen(path: Path, name: str | None) -> Converter:
    if name is not None and name not in CONVERTERS:
        raise InputError(f"--converter {name} is not known. Give one of {', '.join(CONVERTERS)}.")
    wanted = [CONVERTERS[name]] if name else CONVERTERS.values()
    for converter in wanted:
        if converter.is_installed():
            return converter
    ways = "; ".join(f"{converter.title} ({converter.how_to_get})" for converter in wanted)
    raise InputError(
        f"{path}: DWG needs a converter that is not installed. Get one of these, the best first:"
        f" {ways}. {_IN_CAD}"
    )

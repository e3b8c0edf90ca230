"""Read and write DWG with the ODA File Converter, through ezdxf."""

import os
import shutil
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from ezdxf.document import Drawing

from sheetwarp.errors import InputError
from sheetwarp.files import write_file
from sheetwarp.survey.dxf.files import LoadedDrawing, UnreadableError

odafc = import_module("ezdxf.addons.odafc")  # it hides its names from type checkers

HOW_TO_GET = "https://www.opendesign.com/guestfiles/oda_file_converter"


def is_installed() -> bool:
    return bool(odafc.is_installed())


def read(path: Path) -> LoadedDrawing:
    _require_display()
    try:
        return LoadedDrawing(odafc.readfile(path, "R2018"))
    except OSError as error:
        raise UnreadableError(" ".join(str(error).split())) from None


def require_writer(output: Path) -> None:
    if not is_installed():
        raise InputError(
            f"{output}: only the ODA File Converter writes DWG, and it is not installed"
            f" ({HOW_TO_GET}). End the output's name with .dxf."
        )


def write(document: Drawing, output: Path) -> None:
    _require_display()
    with TemporaryDirectory(prefix="sheetwarp-") as folder:
        made = Path(folder, "drawing.dwg")
        try:
            odafc.export_dwg(document, made)
            content = made.read_bytes()
        except OSError:
            raise InputError(
                f"{output}: the ODA File Converter failed to write it. End the name with .dxf."
            ) from None
    write_file(output, content)


def _require_display() -> None:
    if sys.platform == "linux" and "DISPLAY" not in os.environ and not shutil.which("Xvfb"):
        raise InputError(
            "The ODA File Converter needs a display. Install xvfb, or name another --converter."
        )

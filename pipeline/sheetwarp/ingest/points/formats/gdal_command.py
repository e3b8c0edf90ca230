"""Points kept as a `gdal_translate -gcp` command, alone or in a script such as QGIS writes."""

import re
from pathlib import PureWindowsPath

import numpy as np

from sheetwarp.errors import InputError
from sheetwarp.ingest.points.point_file import POLYNOMIALS, PointFile, PointText, number_at
from sheetwarp.points import PointSet

SIGNATURE = r"""(?s)(?:.*[\s"'])?-gcp["']?\s+["']?[-+.\d]"""
# A line goes on after \ in a Unix shell, ^ in cmd and ` in PowerShell.
_CONTINUATION = re.compile(r"[\\^`][ \t]*\n")
_COMMENT = re.compile(r"(?:^|(?<=\s))#.*|^\s*(?:@?rem\b|::).*", re.I | re.M)
_PROGRAM = re.compile(r"(?=\b(?:gdal_translate|gdal_edit|gdalwarp|gdaltransform)\b)")
_WORD = re.compile(r""""([^"]*)"|'([^']*)'|([^\s;]+)""")
_CHANGES_PIXELS = ("-srcwin", "-projwin", "-outsize", "-tr")


def read(file: PointText) -> PointFile:
    text = _COMMENT.sub("", _CONTINUATION.sub("\n", file.text))
    commands = [["".join(word) for word in _WORD.findall(part)] for part in _PROGRAM.split(text)]
    chosen = _command_with_points(file, commands)
    words = commands[chosen]
    if changes := [word for word in words if word in _CHANGES_PIXELS]:
        raise InputError(
            f"{file.path}: with {changes[0]} its points refer to a cut or resized copy of the "
            f"image. Name that copy as `scan`, and remove {changes[0]}."
        )
    starts = [n + 1 for n, word in enumerate(words) if word == "-gcp"]
    padded = [*words, "", "", "", ""]
    table = np.array(
        [
            [number_at(file.path, f"-gcp {n}", word) for word in padded[start : start + 4]]
            for n, start in enumerate(starts, 1)
        ]
    )
    warp = next((c for c in commands[chosen + 1 :][:1] if c[0].startswith("gdalwarp")), [])
    # Points without a CRS of their own are not reprojected, so they are in gdalwarp's target CRS.
    crs = _option(warp, "-s_srs") or _option(words, "-a_srs") or _option(warp, "-t_srs")
    fitting = warp or words
    model = (
        "thin_plate_spline" if "-tps" in fitting else POLYNOMIALS.get(_option(fitting, "-order"))
    )
    return PointFile(PointSet.of(table[:, :2], table[:, 2:]), "table", crs or None, model=model)


def _command_with_points(file: PointText, commands: list[list[str]]) -> int:
    """The index of the only command with points, or else of the one that names the scan."""
    found = [n for n, words in enumerate(commands) if "-gcp" in words]
    if not found:
        raise InputError(f"{file.path}: its -gcp options are all in comments. Restore them.")
    if len(found) > 1 and file.scan:
        name = file.scan.name
        found = [n for n in found if any(PureWindowsPath(w).name == name for w in commands[n])]
    if len(found) != 1:
        raise InputError(
            f"{file.path}: several of its commands have points, and not just one of them names "
            "the scan. Put this sheet's command in a file of its own."
        )
    return found[0]


def _option(words: list[str], name: str) -> str:
    return words[words.index(name) + 1] if name in words[:-1] else ""

"""`init`: a first config, for the scans in a folder or for the València example."""

import json
import os
from pathlib import Path

from sheetwarp.errors import InputError
from sheetwarp.files import write_file
from sheetwarp.resources import bundled

CONFIG_NAME = "sheetwarp.yaml"
_POINT_FILES = ["{stem}-control.csv", "{stem}-corners.csv", "{name}.points", "{stem}.points"]
_POINT_FILES += ["{stem}.map", "{stem}.tab", "{name}.aux.xml", "{stem}.csv"]

_HEAD = """\
# Paths are relative to this file. Try it with `sheetwarp check`, then `sheetwarp run`.
version: 1
title: {title}
# attribution: Who holds the scans

# The CRS of your coordinates. EPSG:4326 is today's longitude and latitude; an old map's degrees
# are on an older datum, and can be hundreds of metres from these.
crs: # such as EPSG:25830
# scale: 500          # gives errors in mm on paper, and a tolerance of 0.25 mm
# tolerance: 0.125    # the largest RMSE on each axis, in metres

# If the sheets' coordinates are in a local grid, the points that tie that grid to `crs`:
# local_to_crs:
#   control: network-control.csv

# Each sheet needs `control` or `frame`, or both. `sheetwarp edit` places points in the browser.
#   control  a table of id,source_x,source_y,target_x,target_y, or another program's point file
#   frame    the neatline's coordinates; the collar is cut, and with no control it is detected
#   grid     the spacing of the grid, such as 50 or "5'"; its crossings are found and used
sheets:
"""
_TAIL = """
output: out
geotiff: true
tiles:
  format: png         # or webp, which is far smaller, or jpeg
  # zoom: [14, 21]    # by default from one tile to the scans' own resolution
"""


def init_config(folder: str | os.PathLike[str], example: bool = False) -> Path:
    """Write sheetwarp.yaml in `folder`, and return its path. No file is ever replaced."""
    root = Path(folder)
    files = _example() if example else {CONFIG_NAME: _for_scans(root).encode()}
    for name in files:
        if os.path.lexists(root / name):
            raise InputError(f"{root / name}: already exists. Move it, or choose another folder.")
    try:
        for name, content in files.items():
            write_file(root / name, content)
    except OSError as error:
        raise InputError(
            f"{root}: cannot be written to ({error.strerror}). Choose another folder."
        ) from None
    return root / CONFIG_NAME


def _example() -> dict[str, bytes]:
    config = (bundled("configs") / "valencia.yaml").read_text("utf-8")
    config = config.replace("../data/valencia/", "").replace("../out/valencia", "out")
    files = {path.name: path.read_bytes() for path in (bundled("data") / "valencia").iterdir()}
    return files | {CONFIG_NAME: config.encode()}


def _for_scans(root: Path) -> str:
    from sheetwarp.ingest.scans.read import SCAN_SUFFIXES

    found = sorted(root.iterdir()) if root.is_dir() else []
    scans = [p for p in found if p.suffix.lower() in SCAN_SUFFIXES and not p.name.startswith(".")]
    if not scans:
        raise InputError(
            f"{root}: there are no scans here ({', '.join(SCAN_SUFFIXES)})."
            " Name the folder that holds them, or add --example for the València example."
        )
    stems = [scan.stem.casefold() for scan in scans]
    lines = []
    for scan in scans:
        name = scan.stem if stems.count(scan.stem.casefold()) == 1 else scan.name
        beside = (form.format(stem=scan.stem, name=scan.name) for form in _POINT_FILES)
        control = next((file for file in beside if _holds_points(root / file)), None)
        lines += [
            f"  - name: {_quoted(name)}",
            f"    scan: {_quoted(scan.name)}",
            f"    {'' if control else '# '}control: {_quoted(control or f'{name}-control.csv')}",
            "    # frame: [xmin, ymin, xmax, ymax]",
            "    # grid: 50",
        ]
    return _HEAD.format(title=_quoted(root.resolve().name)) + "\n".join(lines) + "\n" + _TAIL


def _holds_points(path: Path) -> bool:
    # Most .aux.xml files hold only statistics.
    return path.is_file() and (path.suffix != ".xml" or b"GCP" in path.read_bytes())


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)

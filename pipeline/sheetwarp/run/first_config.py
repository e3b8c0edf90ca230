"""The shortest config for a folder of scans."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from sheetwarp.errors import InputError, SheetwarpError
from sheetwarp.geodesy.crs import crs_name, parse_crs
from sheetwarp.geodesy.numbering.registry import NUMBERING_SYSTEMS
from sheetwarp.ingest.config.settings import TableSettings
from sheetwarp.ingest.crs_names import crs_text
from sheetwarp.ingest.indexes.folder import SCAN_SUFFIXES, scans_in, sheet_names
from sheetwarp.ingest.points.formats.registry import read_point_file
from sheetwarp.ingest.scans.sidecars import world_files

_POINT_FILES = ["{stem}-control.csv", "{stem}-corners.csv", "{name}.points", "{stem}.points"]
_POINT_FILES += ["{stem}.map", "{stem}.tab", "{name}.aux.xml", "{stem}.csv"]
_ABOUT_CRS = "# The CRS that the sheets print. An old map's degrees are not those of EPSG:4326."


def first_config(folder: Path) -> str:
    """`crs` is left for the user to fill in, unless the point files all state the same one."""
    scans = scans_in(folder)
    if not scans:
        raise InputError(
            f"{folder}: there are no scans here ({', '.join(SCAN_SUFFIXES)})."
            " Name the folder that holds them, or add --example for the València example."
        )
    controls = [_control_of(scan) for scan in scans]
    numbering = _numbering_of([s.stem for s, c in zip(scans, controls, strict=True) if not c])
    stated = {_stated_crs(c, s) for s, c in zip(scans, controls, strict=True) if c}
    if all(controls) and len(stated) == 1 and (crs := stated.pop()):
        lines = [f"crs: {_quoted(crs)}  # as the scans' control states"]
    else:
        system = numbering or _numbering_of([scan.stem for scan in scans])
        usual = NUMBERING_SYSTEMS[system].usual_crs if system else "EPSG:25830"
        lines = [_ABOUT_CRS, f"crs: # such as {usual}, {crs_name(usual)}"]
    if numbering:
        lines.append(f"numbering: {numbering}  # the file names give the frames")
    if any(controls):
        lines += ["sheets:", *_entries(scans, controls)]
    else:
        lines.append("sheets: .  # every scan in this folder")
    return "\n".join(lines) + "\n"


def _entries(scans: Sequence[Path], controls: Sequence[Path | None]) -> Iterator[str]:
    for scan, control, name in zip(scans, controls, sheet_names(scans), strict=True):
        yield f"  - scan: {_quoted(scan.name)}"
        if name != scan.stem:
            yield f"    name: {_quoted(name)}"
        if control:
            yield f"    control: {_quoted(control.name)}"


def _control_of(scan: Path) -> Path | None:
    """A point file beside the scan; else its world file; else itself, if it is georeferenced."""
    beside = (scan.with_name(form.format(stem=scan.stem, name=scan.name)) for form in _POINT_FILES)
    for path in (*filter(_holds_points, beside), *world_files(scan)):
        return path
    with suppress(SheetwarpError):
        read_point_file(scan, TableSettings(), scan)
        return scan
    return None


def _holds_points(path: Path) -> bool:
    # Most .aux.xml files hold only statistics.
    return path.is_file() and (path.suffix != ".xml" or b"GCP" in path.read_bytes())


def _stated_crs(control: Path, scan: Path) -> str | None:
    with suppress(SheetwarpError, ValueError):
        if written := read_point_file(control, TableSettings(), scan).crs:
            crs = crs_text(written)
            return ":".join(parse_crs(crs).to_authority() or [crs])
    return None


def _numbering_of(names: Sequence[str]) -> str | None:
    """The one system that most of the names are plainly in; the rest may be legends or covers."""
    counts = {
        key: sum(bool(system.telltale.search(name) and system.read(name)) for name in names)
        for key, system in NUMBERING_SYSTEMS.items()
    }
    fitting = [key for key, count in counts.items() if count > len(names) / 2]
    return fitting[0] if len(fitting) == 1 else None


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)

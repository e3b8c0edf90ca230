"""The scans in a folder, each as a sheet."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from sheetwarp.errors import InputError
from sheetwarp.ingest.config.paths import usable_name
from sheetwarp.ingest.config.yaml_tree import YamlMapping
from sheetwarp.names import file_stem

SCAN_SUFFIXES = (
    ".tif",
    ".tiff",
    ".jpg",
    ".jpeg",
    ".png",
    ".jp2",
    ".j2k",
    ".webp",
    ".bmp",
    ".gif",
    ".pdf",
)
_MOST_NAMES_LISTED = 50


def read_folder(folder: Path) -> tuple[list[YamlMapping], list[str]]:
    """Each scan as the keys of a sheet, and notices."""
    scans = scans_in(folder)
    deeper = listed([other.name for other in subfolders(folder) if scans_in(other)])
    if not scans:
        remedy = f"There are some in {deeper}: name one." if deeper else "Check the path."
        raise InputError(
            f"{folder}: there are no scans here ({', '.join(SCAN_SUFFIXES)}). {remedy}"
        )
    entries = [YamlMapping(number) for number in range(1, len(scans) + 1)]
    for entry, scan, name in zip(entries, scans, sheet_names(scans), strict=True):
        entry.update(name=name, scan=scan)
    return entries, [f"{folder.name}: the scans in its subfolders are left out: {deeper}"] * bool(
        deeper
    )


def scans_in(folder: Path) -> list[Path]:
    """The files with a scan's suffix, by name. Hidden ones and subfolders are left out."""
    files = (Path(one) for one in _visible(folder) if not one.is_dir())
    return [path for path in files if path.suffix.lower() in SCAN_SUFFIXES]


def subfolders(folder: Path) -> list[Path]:
    return [Path(one) for one in _visible(folder) if one.is_dir()]


def sheet_names(scans: Sequence[Path], labels: Sequence[str] | None = None) -> list[str]:
    """For each scan the first that is unique of its label, its stem and its whole file name."""
    names = list(map(usable_name, labels or [scan.stem for scan in scans]))
    for fuller in (
        [scan.stem for scan in scans],
        [scan.name for scan in scans],
        [f"{number} {scan.name}" for number, scan in enumerate(scans, 1)],
    ):
        keys = [file_stem(name).casefold() for name in names]
        counts = Counter(keys)
        names = [
            name if counts[key] == 1 else usable_name(other)
            for name, key, other in zip(names, keys, fuller, strict=True)
        ]
    return names


def unlisted_scans(index: Path, scans: Iterable[Path], folder: Path | None = None) -> list[str]:
    """A notice of the files beside `scans`, or in `folder`, that are scans and not among them."""
    taken = set(scans)
    beside = sorted({scan.parent for scan in taken}.union([folder] if folder else []))
    # Windows and macOS open a file whatever the letter case of its name.
    known = {str(scan).casefold() for scan in taken}
    left = [s.name for one in beside for s in scans_in(one) if str(s).casefold() not in known]
    return [f"{index.name}: scans with no entry are left out: {listed(left)}"] if left else []


def listed(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMES_LISTED
    shown = ", ".join(map(usable_name, names[:_MOST_NAMES_LISTED]))
    return f"{shown} and {rest:,} more" if rest > 0 else shown


def _visible(folder: Path) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as found:
            return sorted((one for one in found if one.name[0] != "."), key=lambda one: one.name)
    except OSError:
        return []

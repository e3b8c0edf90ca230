"""The files beside an image that say where it lies."""

import os
from pathlib import Path


def sidecars(path: Path) -> list[Path]:
    return aux_files(path) + world_files(path) + projection_files(path)


def aux_files(image: Path) -> list[Path]:
    return _existing(image.parent, image.name, ".aux.xml")


def projection_files(path: Path) -> list[Path]:
    return _existing(path.parent, path.stem, ".prj")


def world_files(image: Path) -> list[Path]:
    """For a.tif: a.tfw, a.tifw, a.wld and ArcGIS's a.tfwx."""
    if len(suffix := image.suffix.lower()) < 3:
        return []
    short = f"{suffix[:2]}{suffix[-1]}w"
    suffixes = (short, f"{suffix}w", ".wld", f"{short}x")
    return [path for one in suffixes for path in _existing(image.parent, image.stem, one)]


def _existing(folder: Path, stem: str, suffix: str) -> list[Path]:
    spellings = (folder / (stem + form) for form in (suffix, suffix.upper()))
    return list(filter(os.path.isfile, spellings))[:1]

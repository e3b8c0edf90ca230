"""Digests of the software that a result depends on: sheetwarp, its renderer, and PROJ's data."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from sheetwarp.resources import PACKAGE, bundled
from sheetwarp.store import content_key

# All that lies between a scan's file, with its placement, and the bytes of a tile or a GeoTIFF.
_RENDERER = (
    "ingest/scans/**/*.py",
    "pixels.py",
    "warp/**/*.py",
    "tiles/**/*.py",
    "publish/geotiff*.py",
    "run/draw.py",
    "run/edges.py",
)
_IMAGING_LIBRARIES = (
    "isal",
    "opencv-python-headless",
    "pillow",
    "pypdfium2",
    "rasterio",
    "simplejpeg",
    "webp",
)
_PROSE = re.compile(rb'^\s*""".*?"""\s*?$|^\s*#[^\n]*|  # [^\n"\']*$', re.MULTILINE | re.DOTALL)


@cache
def code_digest() -> str:
    """Of all of sheetwarp, so that a mended version never keeps an older one's fits or pages."""
    sources = sorted(PACKAGE.rglob("*.py"))
    pages = sorted(path for path in bundled("viewer").rglob("*") if path.is_file())
    return content_key([path.read_bytes() for path in sources + pages], renderer_digest())


@cache
def renderer_digest() -> str:
    """Of the code that draws, without its comments, and of the libraries that it draws with."""
    return content_key(_code_of(_RENDERER), _library_versions())


@cache
def sides_digest() -> str:
    """Of the code that reads a sheet's sides for its joins, which takes decoding its scan."""
    return content_key(_code_of(["place/joins/*.py", "packing.py"]), renderer_digest())


def proj_digest() -> str:
    """Of PROJ's version and of the grids that it can reach, which decide its datum routes."""
    import pyproj

    folders = [*pyproj.datadir.get_data_dir().split(os.pathsep), pyproj.datadir.get_user_data_dir()]
    files = []
    for folder in folders:
        with suppress(OSError):
            found = sorted(Path(folder).iterdir())
            # cache.db holds what the network gave, and changes with every download.
            files += [(path.name, path.stat().st_size) for path in found if path.name != "cache.db"]
    return content_key(pyproj.proj_version_str, pyproj.network.is_network_enabled(), files)


def _code_of(patterns: Iterable[str]) -> bytes:
    sources = [path for pattern in patterns for path in sorted(PACKAGE.glob(pattern))]
    lines = [line for path in sources for line in _PROSE.sub(b"", path.read_bytes()).splitlines()]
    return b"\n".join(line for line in lines if line.strip())


def _library_versions() -> dict[str, str]:
    versions = {}
    for name in _IMAGING_LIBRARIES:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions

"""Open and read an image with GDAL, without its sidecar files, and fail on damaged data."""

import errno
import logging
import os
import re
import stat
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import SheetError
from sheetwarp.ingest.text import why_unreadable

_SIGNATURES = {
    "GTiff": rb"II[*+]\x00|MM\x00[*+]",
    "JPEG": rb"\xff\xd8\xff",
    "PNG": rb"\x89PNG",
    "JP2OpenJPEG": rb"\x00\x00\x00\x0cjP  |\xff\x4f\xff\x51",
    "WEBP": rb"RIFF....WEBP",
    "BMP": rb"BM....\x00\x00\x00\x00",
    "BIGGIF": rb"GIF8[79]a",
    "PDF": rb"\s*%PDF-",  # read by PDFium, as GDAL's wheels have no driver for it
}
_OPTIONS = {
    # No sidecar is looked for: an .ovr or .msk file could point anywhere.
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_GEOREF_SOURCES": "INTERNAL",
    "GDAL_ALLOW_LARGE_LIBJPEG_MEM_ALLOC": "YES",
    "JPEGMEM": "0",  # lifts GDAL's cap of 500 MB, which a large progressive JPEG passes
    "GDAL_PNG_WHOLE_IMAGE_OPTIM": "NO",  # that path accepts a truncated file
}
_READ_OPTIONS = {"GDAL_CACHEMAX": 64_000_000, "GDAL_ERROR_ON_LIBJPEG_WARNING": "YES"}
# libtiff only warns of these, and fills in what is missing.
_DAMAGE = re.compile(r"corrupt|premature|bad code|length mismatch|not enough data", re.I)
_NO_MEMORY = re.compile(r"(out of|insufficient|not enough) memory|allocat|backing store", re.I)
# These say nothing against the file, and may not happen again.
_PASSING = ("ENOMEM", "EIO", "EMFILE", "ENFILE", "EAGAIN", "EBUSY", "ESTALE", "ETIMEDOUT", "ENOSPC")
_LOCKED_ON_WINDOWS = (32, 33)
_WARNING_FILTERS = threading.RLock()


def raster_driver(path: Path) -> str:
    """The GDAL driver for an image file, told from its first bytes."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise SheetError(f"{path}: this is a folder or a device. Name the scan's file.")
        with path.open("rb") as file:
            head = file.read(16)
    except OSError as error:
        raise_if_passing(error)
        raise SheetError(why_unreadable(path, error)) from None
    for driver, signature in _SIGNATURES.items():
        if re.match(signature, head, re.S):
            return driver
    raise SheetError(
        f"{path}: not a TIFF, JPEG, PNG, JPEG 2000, WebP, BMP or GIF image, nor a PDF. "
        "Save the scan in one of these formats."
    )


def is_image(path: Path) -> bool:
    try:
        raster_driver(path)
    except SheetError:
        return False
    return True


@contextmanager
def warnings_as(action: Literal["ignore", "error"], kind: type = Warning) -> Iterator[None]:
    """Filter warnings for a moment. The filters belong to the whole process, hence the lock."""
    with _WARNING_FILTERS, warnings.catch_warnings(action=action, category=kind):
        yield


@contextmanager
def open_raster(path: Path) -> Iterator[Any]:
    """A rasterio dataset of the samples as stored."""
    import rasterio

    driver = raster_driver(path)
    with warnings_as("ignore"), gdal_errors(path), rasterio.Env(**_OPTIONS):
        dataset = rasterio.open(path.absolute(), driver=driver)
        colours = dataset.tags(ns="IMAGE_STRUCTURE").get("SOURCE_COLOR_SPACE")
        if colours in ("CMYK", "YCbCrK"):
            # GDAL would turn the inks into RGB without their colour profile.
            dataset.close()
            prefix = "GTIFF_RAW:" if driver == "GTiff" else ""
            with rasterio.Env(GDAL_JPEG_TO_RGB="NO"):
                dataset = rasterio.open(f"{prefix}{path.absolute()}", driver=driver)
        # These are loaded on first use, which needs these options too.
        _ = dataset.mask_flag_enums, dataset.gcps, dataset.colorinterp
    with dataset:
        yield dataset


def stored_affine(dataset: Any) -> Array | None:
    """The 2×3 geotransform from pixels to the map, or None if the dataset has none."""
    from rasterio.errors import NotGeoreferencedWarning

    try:
        with warnings_as("error", NotGeoreferencedWarning):  # nothing else tells that it is unset
            affine = np.reshape(dataset.read_transform(), (2, 3))[:, [1, 2, 0]]
    except NotGeoreferencedWarning:
        return None
    return None if np.array_equal(affine, np.eye(2, 3)) else affine


def read_rows(
    path: Path, dataset: Any, indexes: tuple[int, ...], top: int, count: int, masked: bool
) -> Array:
    """Rows × columns × samples; if `masked`, the file's own mask is the last sample."""
    from rasterio import Env

    window = ((top, top + count), (0, dataset.width))
    rows = np.empty((count, dataset.width, len(indexes) + masked), dataset.dtypes[0])
    logging.getLogger("rasterio").addHandler(_DAMAGE_LOG)
    damage: list[str] = []
    _DAMAGE_LOG.per_thread.reports = damage
    with gdal_errors(path, decoding=True), Env(**_OPTIONS, **_READ_OPTIONS):
        # GDAL interleaves straight into the result.
        dataset.read(indexes, out=rows.transpose(2, 0, 1)[: len(indexes)], window=window)
        if masked:
            rows[..., -1] = dataset.read_masks(1, window=window)
    if damage:
        raise damaged(path, damage[0])
    return rows


@contextmanager
def gdal_errors(path: Path, decoding: bool = False) -> Iterator[None]:
    """Raise what GDAL raises as a SheetError that gives its first cause."""
    try:
        yield
    except Exception as error:
        # GDAL's own errors have no public base class.
        if not (isinstance(error, ValueError) or type(error).__module__.startswith("rasterio")):
            raise
        cause: BaseException = error
        while cause.__cause__ is not None:
            cause = cause.__cause__
        raise damaged(path, str(cause), decoding) from None


def raise_if_passing(error: Exception) -> None:
    """Raise a failure of the machine again, so that it is not blamed on the scan."""
    if isinstance(error, OSError) and (
        errno.errorcode.get(error.errno or 0) in _PASSING
        or getattr(error, "winerror", None) in _LOCKED_ON_WINDOWS
    ):
        raise error


def damaged(path: Path, detail: str, decoding: bool = False) -> Exception:
    """A SheetError from a decoder's complaint; a MemoryError or OSError if the machine failed."""
    cause = detail.replace(str(path.absolute()), "").replace(path.name, "")
    # A header takes little memory, unless a size in it is damaged.
    if decoding and _NO_MEMORY.search(cause):
        return MemoryError(f"{path}: {detail}")
    for code, name in errno.errorcode.items():
        if name in _PASSING and os.strerror(code) in cause:
            return OSError(code, os.strerror(code), str(path))
    detail = detail.partition(" (this ")[0].strip()
    return SheetError(
        f"{path}: the image is cut short or damaged ({detail}). "
        "Copy it again or, if it looks whole in an image editor, save it from there."
    )


class _DamageLog(logging.Handler):
    """Collects GDAL's warnings of damage, for each thread since it last began to read."""

    per_thread = threading.local()

    def emit(self, record: logging.LogRecord) -> None:
        if _DAMAGE.search(record.getMessage()):
            getattr(self.per_thread, "reports", []).append(record.getMessage())


_DAMAGE_LOG = _DamageLog()

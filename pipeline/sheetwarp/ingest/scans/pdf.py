"""A page of a PDF as a scan: its embedded image as stored, or else the page rendered."""

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.errors import SheetError
from sheetwarp.ingest.scans.orientation import nearest_orientation
from sheetwarp.ingest.scans.plain import check_jpeg
from sheetwarp.ingest.scans.rasters import damaged

DEFAULT_DPI = 300
_POINTS_PER_INCH = 72
# Images that together have less than this share of the largest one's area are logos or stamps.
_MINOR_IMAGES = 0.05
# An archive's stamp or caption has fewer visible objects than this; a drawn map has more.
_MOST_CAPTION_OBJECTS = 200
# With less of the page than this, an image is the scan only if nothing is drawn beside it.
_LEAST_PAGE_SHARE = 0.25
_RENDERED_BAND_BYTES = 200_000_000  # each band draws the whole page again, so they are large
_PDFIUM = threading.RLock()  # PDFium is not thread-safe, even across documents


@dataclass(frozen=True)
class PdfPage:
    """The size in pixels of what a page gives, and how it lies on the page (EXIF's 1 to 8)."""

    width: int
    height: int
    dpi: tuple[float, float]
    orientation: int
    notices: tuple[str, ...]


def describe_page(path: Path, number: int | None, dpi: float | None) -> PdfPage:
    """`number` counts from 1. `dpi` is the resolution for a page that has to be rendered."""
    with _PDFIUM, _open_page(path, number) as page:
        notices = []
        if number is None and len(page.pdf) > 1:
            notices.append(
                f"{path.name} has {len(page.pdf)} pages; without `page` the first is read"
            )
        if image := _scanned_image(page):
            width, height = image.get_px_size()
            orientation = nearest_orientation(_as_shown(image, page.get_rotation()))
            return PdfPage(width, height, _resolution(image), orientation, tuple(notices))
        dpi = dpi or _finest_layer(page) or DEFAULT_DPI
        notices.append(
            f"{path.name}: the page is no single image, so it is rendered at {dpi:g} dpi"
        )
        width, height = (max(1, round(side * dpi / _POINTS_PER_INCH)) for side in page.get_size())
        return PdfPage(width, height, (dpi, dpi), 1, tuple(notices))


def decode_page(path: Path, number: int | None, width: int, height: int) -> Iterator[Array]:
    """Bands of RGB rows, from the top. A rendered page is given `width` × `height` pixels."""
    with _open_page(path, number) as page:
        with _PDFIUM:
            for layer in _images(page):
                if layer.get_filters(skip_simple=True) == ["DCTDecode"]:
                    # PDFium fills in a damaged JPEG without a word.
                    check_jpeg(path, bytes(layer.get_data(decode_simple=True)))
            image = _scanned_image(page)
            stored = _stored_pixels(image) if image else None
        if stored is not None:
            yield stored
            return
        rows = max(1, _RENDERED_BAND_BYTES // (3 * width))
        for top in range(0, height, rows):
            yield _render(page, width, height, top, min(rows, height - top))


@contextmanager
def _open_page(path: Path, number: int | None) -> Iterator[Any]:
    import pypdfium2

    document = None
    try:
        with _PDFIUM:
            document = pypdfium2.PdfDocument(path)
            if (number or 1) > (count := len(document)):
                raise SheetError(f"{path}: it has no page {number}. Set `page` to 1 to {count}.")
            page = document[(number or 1) - 1]
        yield page
    except pypdfium2.PdfiumError as error:
        if "password" in str(error):
            raise SheetError(f"{path}: it needs a password. Save a copy without one.") from None
        raise damaged(path, str(error).rstrip(".")) from None
    finally:
        with _PDFIUM:
            if document is not None:
                document.close()


def _images(page: Any) -> list[Any]:
    """The page's images, the largest on the page first."""
    from pypdfium2.raw import FPDF_PAGEOBJ_IMAGE

    images = [image for image in page.get_objects([FPDF_PAGEOBJ_IMAGE]) if _area(image) > 0]
    return sorted(images, key=_area, reverse=True)


def _scanned_image(page: Any) -> Any:
    """The one image that is the page's picture. None for a drawing, or for layers or strips."""
    from pypdfium2 import raw

    if not (images := _images(page)):
        return None
    largest, *others = images
    if sum(map(_area, others)) > _MINOR_IMAGES * _area(largest):
        return None
    visible = sum(
        item.type == raw.FPDF_PAGEOBJ_PATH
        or raw.FPDFTextObj_GetTextRenderMode(item) != raw.FPDF_TEXTRENDERMODE_INVISIBLE
        for item in page.get_objects([raw.FPDF_PAGEOBJ_PATH, raw.FPDF_PAGEOBJ_TEXT])
    )
    large = _area(largest) > _LEAST_PAGE_SHARE * np.prod(page.get_size())
    return largest if visible <= _MOST_CAPTION_OBJECTS * large else None


def _finest_layer(page: Any) -> int | None:
    """The highest resolution among the images, if together they are much of the page."""
    images = _images(page)
    if sum(map(_area, images)) < _LEAST_PAGE_SHARE * np.prod(page.get_size()):
        return None
    major = [image for image in images if _area(image) > _MINOR_IMAGES * _area(images[0])]
    return round(max(max(_resolution(image)) for image in major))


def _sides(image: Any) -> Array:
    """2×2: the columns are the image's rightward and upward sides on the page, in points."""
    sides, item = np.eye(2), image
    while item is not None:
        sides, item = np.reshape(item.get_matrix().get()[:4], (2, 2)).T @ sides, item.container
    return sides


def _area(image: Any) -> float:
    return abs(float(np.linalg.det(_sides(image))))


def _resolution(image: Any) -> tuple[float, float]:
    x, y = image.get_px_size() / np.linalg.norm(_sides(image), axis=0) * _POINTS_PER_INCH
    return round(float(x), 2), round(float(y), 2)


def _as_shown(image: Any, rotation: int) -> Array:
    """2×2, from directions in the stored image to those on the screen, both with y down."""
    flip, quarter_turn = np.diag([1, -1]), np.array([[0, -1], [1, 0]])
    return np.linalg.matrix_power(quarter_turn, rotation // 90) @ flip @ _sides(image) @ flip


def _stored_pixels(image: Any) -> Array:
    import cv2
    from pypdfium2.raw import FPDF_COLORSPACE_UNKNOWN

    about = image.get_metadata()
    bitmap = image.get_bitmap()
    stored = np.atleast_3d(bitmap.to_numpy())
    if about.bits_per_pixel == 1 and about.colorspace == FPDF_COLORSPACE_UNKNOWN:
        stored = 255 - stored  # a stencil, which says where the ink is
    codes = {1: cv2.COLOR_GRAY2RGB, 3: cv2.COLOR_BGR2RGB, 4: cv2.COLOR_BGRA2RGB}
    return cv2.cvtColor(stored, codes[stored.shape[2]])


def _render(page: Any, width: int, height: int, top: int, rows: int) -> Array:
    from pypdfium2 import PdfBitmap, raw

    with _PDFIUM, closing(PdfBitmap.new_native(width, rows, raw.FPDFBitmap_BGR)) as bitmap:
        band = bitmap.to_numpy()
        band[:] = 255
        raw.FPDF_RenderPageBitmap(bitmap, page, 0, -top, width, height, 0, 0)
        return np.ascontiguousarray(band[..., ::-1])

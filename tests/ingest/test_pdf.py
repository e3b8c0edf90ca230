from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image, ImageOps

from sheetwarp.errors import SheetError
from sheetwarp.ingest.scans import pdf
from sheetwarp.ingest.scans.read import decode_bands, open_scan
from support.pdfs import image_object, page, scanned_page, write_pdf

ROWS, COLUMNS = np.indices((96, 128))
RGB = np.dstack([2 * COLUMNS, 255 - 2 * ROWS, ROWS + COLUMNS]).astype(np.uint8)
INK = (ROWS // 8 + COLUMNS // 24) % 3 == 0
BITONAL = np.dstack([np.where(INK, 0, 255)] * 3)


def decoded(path, **options):
    return np.concatenate(list(decode_bands(open_scan(path, **options)))).astype(int)


@pytest.mark.parametrize("margin", [0, 200])
@pytest.mark.parametrize(
    ("kind", "stored", "shown", "loss"),
    [
        ("flate", RGB, RGB, 0),
        ("jpeg", RGB, RGB, 4),
        ("bitonal", INK, BITONAL, 0),
        ("stencil", INK, BITONAL, 0),
    ],
)
def test_an_embedded_image_is_taken_as_stored(tmp_path, kind, stored, shown, loss, margin, caplog):
    path = write_pdf(tmp_path / "a.pdf", scanned_page(stored, 400, kind, margin))
    assert np.abs(decoded(path) - shown).max() <= loss
    assert (open_scan(path).dpi, open_scan(path).notices) == ((400, 400), ())
    assert not caplog.records


def test_hidden_text_a_caption_and_a_logo_leave_it_a_scan(tmp_path):
    words = "BT 3 Tr /F 4 Tf 5 5 Td (word) Tj ET " * 500 + "BT 0 Tr /F 4 Tf 5 5 Td (Archive) Tj ET"
    content = f"q 64 0 0 48 0 12 cm /I0 Do Q q 6 0 0 6 50 2 cm /I1 Do Q {words}"
    images = [image_object(RGB), image_object(RGB[:20, :20])]
    assert (decoded(write_pdf(tmp_path / "a.pdf", page((64, 60), content, images))) == RGB).all()


@pytest.mark.parametrize("rotate", [0, 90, 180, 270])
@pytest.mark.parametrize("matrix", ["128 0 0 96 0 0", "128 0 0 -96 0 96", "0 128 -96 0 96 0"])
def test_a_turned_page_has_the_orientation_that_shows_it(tmp_path, matrix, rotate):
    import pypdfium2

    size = (96, 128) if matrix.startswith("0") else (128, 96)
    content = f"{matrix} cm /I0 Do"
    path = write_pdf(tmp_path / "a.pdf", page(size, content, [image_object(RGB)], rotate))
    stored = Image.fromarray(decoded(path).astype(np.uint8))
    stored.getexif()[274] = open_scan(path).orientation
    rendered = np.array(pypdfium2.PdfDocument(path)[0].render().to_pil().convert("RGB"), int)
    assert np.abs(np.array(ImageOps.exif_transpose(stored)) - rendered).max() <= 3


def test_a_drawing_is_rendered_in_bands(tmp_path, monkeypatch):
    monkeypatch.setattr(pdf, "_RENDERED_BAND_BYTES", 20_000)
    content = "q 9 0 0 9 0 0 cm /I0 Do Q 1 0 0 rg 36 18 18 36 re f"
    path = write_pdf(tmp_path / "a.pdf", page((144, 72), content, [image_object(RGB)]))
    assert (open_scan(path).width, open_scan(path).height) == (600, 300)
    assert "rendered at 300 dpi" in open_scan(path).notices[0]
    red = (decoded(path, dpi=100) == (255, 0, 0)).all(axis=2)
    assert red[25:75, 50:75].all() and red.sum() == 50 * 25


def test_a_scan_in_strips_is_rendered_at_their_resolution(tmp_path):
    content = "q 64 0 0 24 0 24 cm /I0 Do Q q 64 0 0 24 0 0 cm /I1 Do Q"
    strips = [image_object(RGB[:48]), image_object(RGB[48:])]
    assert (decoded(write_pdf(tmp_path / "a.pdf", page((64, 48), content, strips))) == RGB).all()


def test_page_picks_one_also_in_threads(tmp_path):
    path = write_pdf(tmp_path / "a.pdf", scanned_page(RGB), scanned_page(255 - RGB))
    assert "2 pages" in open_scan(path).notices[0]
    with ThreadPoolExecutor(4) as pool:
        images = list(pool.map(lambda number: decoded(path, page=number), [1, 2] * 8))
    assert (np.array(images) == [RGB, 255 - RGB] * 8).all()
    with pytest.raises(SheetError, match=r"no page 3\. Set `page` to 1 to 2"):
        open_scan(path, page=3)
    Image.fromarray(RGB).save(tmp_path / "a.png")
    with pytest.raises(SheetError, match="a page of a PDF"):
        open_scan(tmp_path / "a.png", page=2)


def test_damage_is_named(tmp_path):
    entries, data = image_object(RGB, "jpeg")
    cut = page((64, 48), "64 0 0 48 0 0 cm /I0 Do", [(entries, data[: len(data) // 2])])
    short = write_pdf(tmp_path / "b.pdf", scanned_page(RGB))
    short.write_bytes(short.read_bytes()[:2000])
    for path in (write_pdf(tmp_path / "a.pdf", cut), short):
        with pytest.raises(SheetError, match="cut short or damaged"):
            decoded(path)

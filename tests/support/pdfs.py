"""PDF files written by hand, so that the tests do not rest on the library that reads them."""

import io
import zlib

import numpy as np
from PIL import Image


def image_object(pixels, kind="flate"):
    """An image's dictionary entries and its data. `pixels` are RGB, or True for ink."""
    entries = f"/Subtype/Image/Width {pixels.shape[1]}/Height {pixels.shape[0]}"
    if kind == "jpeg":
        Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=95, subsampling=0)
        return (
            f"{entries}/ColorSpace/DeviceRGB/BitsPerComponent 8/Filter/DCTDecode",
            file.getvalue(),
        )
    colour = {
        "flate": "/ColorSpace/DeviceRGB/BitsPerComponent 8",
        "bitonal": "/ColorSpace/DeviceGray/BitsPerComponent 1",
        "stencil": "/ImageMask true/BitsPerComponent 1",
    }[kind]
    data = pixels if kind == "flate" else np.packbits(~pixels, axis=1)
    return f"{entries}{colour}/Filter/FlateDecode", zlib.compress(data.tobytes())


def page(size, content, images=(), rotate=0):
    """`size` is in points. `content` draws the images as /I0, /I1 ..."""
    return size, content, images, rotate


def scanned_page(pixels, dpi=144, kind="flate", margin=0, rotate=0):
    width, height = np.array(pixels.shape[1::-1]) * 72 / dpi
    content = f"q {width} 0 0 {height} {margin} {margin} cm /I0 Do Q"
    size = (width + 2 * margin, height + 2 * margin)
    return page(size, content, [image_object(pixels, kind)], rotate)


def write_pdf(path, *pages):
    objects = [b"<</Type/Catalog/Pages 2 0 R>>", b""]

    def add(entries, data=None):
        stream = b"" if data is None else b"stream\n%s\nendstream" % data
        length = "" if data is None else f"/Length {len(data)}"
        objects.append(f"<<{entries}{length}>>".encode() + stream)
        return f"{len(objects)} 0 R"

    kids = []
    for (width, height), content, images, rotate in pages:
        named = "".join(f"/I{n} {add(*image)}" for n, image in enumerate(images))
        font = "/Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>"
        box = f"/MediaBox[0 0 {width} {height}]/Rotate {rotate}"
        drawn = f"/Contents {add('', content.encode())}/Resources<</XObject<<{named}>>{font}>>"
        kids.append(add(f"/Type/Page/Parent 2 0 R{box}{drawn}"))
    objects[1] = f"<</Type/Pages/Count {len(kids)}/Kids[{' '.join(kids)}]>>".encode()
    data, index = b"%PDF-1.4\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        index += f"{len(data):010d} 00000 n \n"
        data += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    end = f"trailer<</Size {len(objects) + 1}/Root 1 0 R>>\nstartxref\n{len(data)}\n%%EOF\n"
    path.write_bytes(data + (index + end).encode())
    return path

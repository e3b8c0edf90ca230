"""Drawn stand-in scans that print their coordinates at the corners, in several house styles."""

import io
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from pyproj import Transformer

FONTS = (
    "LiberationSansNarrow-Regular.ttf",
    "LiberationSerif-Regular.ttf",
    "LiberationSans-Regular.ttf",
    "DejaVuSerifCondensed.ttf",
    "LiberationSerif-Italic.ttf",
    "DejaVuSansCondensed.ttf",
)
OUTWARD = ((-1, -1), (1, -1), (1, 1), (-1, 1))
MARGIN, BORDER = 22, 8  # mm from the neatline to the paper's edge, and to the outer border
INK, PAPER = (35, 30, 30), (243, 238, 222)


def model_folder():
    """The RapidOCR wheel's conversion of the two PP-OCR models."""
    return Path(find_spec("rapidocr").origin).parent / "models"


@dataclass(frozen=True)
class Style:
    """`layout` is "line" for a label in one piece, "split" for one on both sides of the neatline's
    extension as on Soviet sheets, "along" for latitudes turned along the side, or "grid"."""

    layout: str = "line"
    font: str = FONTS[2]
    type_mm: float = 2.8
    dpi: int = 150
    side_mm: float = 370
    offsets_mm: tuple[float, float] = (4.8, 3.6)  # of a split x and y from the neatline
    minutes_size: float = 0.85
    letters: bool = False
    note: str = ""
    kilometres: bool = False
    blur: float = 0.5
    skew: float = 0.0


def angle_parts(value):
    seconds = round(abs(value) * 3600)
    parts = [f"{seconds // 3600}°", f"{seconds // 60 % 60:02}′"]
    return parts + [f"{seconds % 60:02}″"] * bool(seconds % 60)


class Pen:
    """Draws in millimetres."""

    def __init__(self, size, style):
        self.scale, self.style = style.dpi / 25.4, style
        self.image = Image.new("RGB", tuple((size * self.scale).astype(int)), PAPER)
        self.draw = ImageDraw.Draw(self.image)

    def line(self, points, width=0.15, colour=INK):
        pixels = [tuple(point) for point in np.array(points) * self.scale - 0.5]
        self.draw.line(pixels, colour, max(1, round(width * self.scale)))

    def text(self, place, text, anchor, size=1.0, turn=0):
        """Drawn large and shrunk, as print is not fitted to the scanner's pixels."""
        height = self.style.type_mm * size * self.scale
        try:
            font = ImageFont.truetype(self.style.font, 4 * height)
        except OSError:
            pytest.skip(f"the font {self.style.font} is not installed")
        half = int(height * (len(text) + 2) * 0.7)
        mask = Image.new("L", (8 * half, 8 * half))
        ImageDraw.Draw(mask).text((4 * half, 4 * half), text, 255, font, anchor)
        corner = (np.array(place) * self.scale).round().astype(int) - half
        self.image.paste(INK, tuple(corner), mask.reduce(4).rotate(turn))


def draw_sheet(frame, style, seed=0):
    """The RGB scan, and its neatline's corners clockwise from the top left."""
    random = np.random.default_rng(seed)
    west, south, east, north = frame
    places = np.array([(west, north), (east, north), (east, south), (west, south)], float)
    projection = f"+proj=tmerc +lon_0={(west + east) / 2} +ellps=krass"
    to_plane = Transformer.from_crs("+proj=longlat +ellps=krass", projection, always_xy=True)

    def in_plane(points):
        flat = points if style.layout == "grid" else np.column_stack(to_plane.transform(*points.T))
        return flat * (1, -1)

    origin, extent = in_plane(places).min(axis=0), np.ptp(in_plane(places), axis=0)

    def on_paper(points):
        return (in_plane(points) - origin) * style.side_mm / extent[1] + MARGIN

    ring = on_paper(places)
    pen = Pen(ring.max(axis=0) + MARGIN, style)
    _draw_map(pen, ring, random)
    for index in range(4):
        pen.line(on_paper(np.linspace(places[index - 1], places[index], 30)), 0.25)
        _label_corner(pen, ring[index], OUTWARD[index], places[index])
    if style.layout == "split":
        for offset, width in ((BORDER - 1.2, 0.15), (BORDER, 0.15), (BORDER + 2, 0.9)):
            pen.line((ring + offset * np.array(OUTWARD))[[0, 1, 2, 3, 0]], width)
    if style.kilometres:
        _draw_kilometres(pen, ring, random, (west, north))
    if style.note:
        pen.text(ring[3] + (8, 1.2), style.note, "la", 0.9)
    pen.text(ring[0] + (-4, -14), "ГЕНЕРАЛЬНЫЙ ШТАБ" if style.kilometres else "SURVEY", "ls", 1.5)
    return _scanned(np.array(pen.image), ring * pen.scale, style, random)


def _label_corner(pen, corner, outward, place):
    (out_x, out_y), style = outward, pen.style
    x, y = (angle_parts(value) for value in place)
    if style.layout == "grid":
        x, y = ([f"{abs(value):.0f}"] for value in place)
    elif style.letters:
        x, y = [*x, "WE"[int(place[0] >= 0)]], [*y, "SN"[int(place[1] >= 0)]]
    if style.layout == "split":
        pen.line([corner, corner + np.array([0, out_y * BORDER])])
        pen.line([corner, corner + np.array([out_x * BORDER, 0])])
        above = corner + np.array([0, out_y * style.offsets_mm[0]])
        beside = corner + np.array([out_x * style.offsets_mm[1], 0])
        pen.text(above - (0.3, 0), x[0], "rm")
        pen.text(above + np.array([0.4, 0]), "".join(x[1:]), "lm", style.minutes_size)
        pen.text(beside - (0, 0.4), y[0], "ms")
        size = style.minutes_size * (1 if len(y) < 3 else 0.88)
        pen.text(beside + np.array([0, 0.5]), "".join(y[1:]), "mt", size)
        return
    pen.text(corner + np.array([0, out_y * 2.4]), "".join(x), "mm")
    if style.layout == "along":
        place = corner + np.array([out_x * 2.2, -out_y * 0.5])
        pen.text(place, "".join(y), "rm" if out_x == out_y else "lm", turn=-90 * out_x)
    else:
        pen.text(corner + np.array([out_x, -out_y]), "".join(y), "rm" if out_x < 0 else "lm")


def _draw_map(pen, ring, random):
    low, high = ring[[0, 3], 0].max(), ring[[1, 2], 0].min()
    box = np.array([(low, ring[0, 1]), (high, ring[3, 1])]) + np.array([(3, 6), (-3, -3)])
    for _ in range(60):
        path = random.uniform(*box) + np.cumsum(random.normal(0, 4, (25, 2)), axis=0)
        inside = np.logical_and.accumulate(((path > box[0]) & (path < box[1])).all(axis=1))
        if inside.sum() > 1:
            pen.line(path[inside], 0.2, (170, 110, 60) if random.random() < 0.7 else (60, 120, 190))


def _draw_kilometres(pen, ring, random, place):
    """Grid numbers with small leading digits, at any distance from the corners."""
    zone = int(place[0] % 360 // 6) + 1
    starts = (zone * 1000 + random.integers(300, 680), int(abs(place[1]) * 111.1))
    for axis, (first, last) in [(0, (0, 1)), (0, (3, 2)), (1, (0, 3)), (1, (1, 2))]:
        length, out = np.linalg.norm(ring[last] - ring[first]), OUTWARD[first][1 - axis]
        for count, along in enumerate(np.arange(random.uniform(0, 20), length, 20)):
            at = ring[first] + (ring[last] - ring[first]) * along / length
            way = np.eye(2)[1 - axis] * out
            pen.line([at, at + way * (BORDER - 1.2)], 0.1)
            if min(along, length - along) > (9, 6)[axis]:
                digits = str(starts[axis] + 2 * count * (1, -1)[axis])
                middle = at + way * 3.4 - (0, 1.8 * axis)
                pen.text(middle - (0.3, 0.4), digits[:-2], "rm", 0.7)
                pen.text(middle + np.array([0.2, 0]), digits[-2:], "lm", 1.15)


def _scanned(image, ring, style, random):
    height, width = image.shape[:2]
    turn = cv2.getRotationMatrix2D((width / 2, height / 2), style.skew, 1)
    image = cv2.warpAffine(image, turn, (width, height), borderValue=PAPER)
    grain = np.resize(random.integers(0, 14, 100_003, np.uint8), image.shape)
    image = cv2.subtract(cv2.GaussianBlur(image, (0, 0), style.blur), grain)
    file = io.BytesIO()
    Image.fromarray(image).save(file, "JPEG", quality=70)
    return np.array(Image.open(file)), (ring - 0.5) @ turn[:, :2].T + turn[:, 2] + 0.5


def turned(image, ring, quarters):
    """The scan turned clockwise, and its corners from the new top left."""
    for _ in range(quarters):
        ring = np.roll(np.column_stack([len(image) - ring[:, 1], ring[:, 0]]), 1, axis=0)
        image = np.rot90(image, -1)
    return np.ascontiguousarray(image), ring


def soviet_sheet(seed):
    """A random frame of the Soviet series, from 1:25,000 to 1:1,000,000, and a style for it."""
    random = np.random.default_rng(seed)
    width, height = [(7.5, 5), (15, 10), (30, 20), (30, 20), (60, 40), (180, 120), (360, 240)][
        seed % 7
    ]
    column = random.integers(20 * 60 // width, 170 * 60 // width) * (-1 if seed % 5 == 4 else 1)
    row = random.integers(36 * 60 // height, 60 * 60 // height) * (-1 if seed % 11 == 10 else 1)
    frame = np.array([column * width, row * height, (column + 1) * width, (row + 1) * height]) / 60
    style = Style(
        "split",
        FONTS[random.integers(len(FONTS))],
        type_mm=random.uniform(2.3, 3.1),
        dpi=int(random.choice([150, 200, 250])),
        side_mm=370 if height < 100 else 445,
        kilometres=height < 100,
        blur=random.uniform(0.4, 0.9),
        skew=random.uniform(-1, 1),
        offsets_mm=(random.uniform(3.6, 5.2), random.uniform(3.2, 4.6)),
        minutes_size=random.uniform(0.7, 1),
    )
    return tuple(frame.tolist()), style

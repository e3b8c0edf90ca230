"""Draw the stand-in scans in data/. Run `python tools/draw_examples`; it needs OpenCV 5."""

import csv
from pathlib import Path

import cv2
import numpy as np
from canvas import Canvas
from collar import draw_collar, draw_grid
from paper import aged
from placement import on_scanner, through_published_points
from town import draw_town

DATA = Path(__file__).resolve().parents[2] / "data"
SHEET_SIDE = 500


def draw_sheet(canvas: Canvas, name: str, west: int, south: int) -> np.ndarray:
    frame = (west, south, west + SHEET_SIDE, south + SHEET_SIDE)
    draw_town(canvas, frame)
    draw_collar(canvas, frame, name)
    draw_grid(canvas, frame)
    return canvas.image()


def save(path: Path, image: np.ndarray, quality: int) -> None:
    options = [cv2.IMWRITE_JPEG_QUALITY, quality, cv2.IMWRITE_JPEG_OPTIMIZE, 1]
    path.write_bytes(cv2.imencode(".jpg", image[..., ::-1], options)[1].tobytes())
    print(f"{path}  {path.stat().st_size / 1e6:.2f} MB")


def draw_single_sheet() -> None:
    folder = DATA / "valencia"
    to_pixels = through_published_points(folder / "54-II-control.csv", folder / "54-II-check.csv")
    image = draw_sheet(Canvas(6700, 7000, to_pixels, oversampling=2), "54 II", 24900, 34500)
    save(folder / "54-II-stand-in.jpg", aged(image, np.random.default_rng(1929), wear=0), 50)


def draw_series() -> None:
    folder = DATA / "valencia-series"
    rng = np.random.default_rng(1944)
    index = [("name", "scan", "xmin", "ymin", "xmax", "ymax")]
    for row, south in zip("AB", (35000, 34500), strict=True):
        for column, west in enumerate((24400, 24900, 25400), start=1):
            name = f"{row}{column}"
            scan = f"{name}-stand-in.jpg"
            canvas = Canvas(2100, 2200, on_scanner(west, south, rng), oversampling=4)
            canvas.lay_on_bed((west - 36, south - 62, west + 536, south + 536))
            save(folder / scan, aged(draw_sheet(canvas, name, west, south), rng, wear=1), 58)
            index.append((name, scan, west, south, west + SHEET_SIDE, south + SHEET_SIDE))
    with (folder / "index.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(index)


draw_single_sheet()
draw_series()

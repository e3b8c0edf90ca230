"""Drawn sheets whose true place is known exactly, and configs for them."""

import csv

import cv2
import numpy as np
import yaml

PAPER = (236, 224, 196)
COLLAR = (0, 0, 255)
ORIGIN = (726000, 4372000)
_MARGIN_PIXELS = 30


def draw_sheet(folder, name, frame, pixel, turn=2.0, bend=0.0, paint=None, suffix=".png"):
    """Write a scan and its exact control, and return the sheet's entry for a config.

    `pixel` is a scan pixel in the frame's unit, `turn` is in degrees, and `bend` bows the sheet
    by about so many pixels. `paint` gives the colours at arrays of x and y.
    """
    low, high = np.reshape(frame, (2, 2)).astype(float)
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    reach = np.abs([[cos, sin], [sin, cos]]) @ (high - low) / pixel
    width, height = (reach + 2 * (_MARGIN_PIXELS + abs(bend))).astype(int)

    def place(column, row):
        u, v = column - width / 2, height / 2 - row
        u, v = u + bend * (2 * v / height) ** 2, v + bend * 4 * u * v / width / height
        x, y = (low + high) / 2
        return x + pixel * (cos * u - sin * v), y + pixel * (sin * u + cos * v)

    x, y = place(*np.meshgrid(np.arange(width) + 0.5, np.arange(height) + 0.5))
    image = np.empty((height, width, 3), np.uint8)
    image[:] = np.rint(paint(x, y)) if paint else PAPER
    image[(x < low[0]) | (x > high[0]) | (y < low[1]) | (y > high[1])] = COLLAR
    cv2.imwrite(str(folder / f"{name}{suffix}"), image[..., ::-1])
    shares = np.linspace(0.02, 0.98, 4)
    pixels = [(a * width, b * height) for a in shares for b in shares]
    write_points(folder / f"{name}.csv", [(*at, *place(*at)) for at in pixels])
    frame = [float(edge) for edge in frame]
    return {"name": name, "scan": f"{name}{suffix}", "control": f"{name}.csv", "frame": frame}


def write_points(path, rows):
    with path.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["id", "source_x", "source_y", "target_x", "target_y"])
        table.writerows([f"P{number}", *map(float, row)] for number, row in enumerate(rows, 1))


def read_points(path):
    """Rows as `write_points` takes them."""
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=[1, 2, 3, 4])


def write_config(folder, sheets, **settings):
    config = {"crs": "EPSG:25830", "sheets": sheets, "output": "out", "geotiff": False}
    (folder / "map.yaml").write_text(yaml.safe_dump(config | settings, allow_unicode=True))
    return folder / "map.yaml"


def cell(column, row, side=100):
    x, y = ORIGIN[0] + side * column, ORIGIN[1] + side * row
    return [x, y, x + side, y + side]


def speckled(seed):
    """A painter whose every pixel is different, so that any change in drawing shows."""
    return lambda x, _: np.random.default_rng(seed).integers(120, 250, (*x.shape, 3))


def draw_block(folder, columns=2, rows=2, pixel=0.25):
    """Speckled sheets side by side, each turned and bowed in its own way."""
    rng = np.random.default_rng(7)
    return [
        draw_sheet(
            folder, f"s{c}{r}", cell(c, r), pixel, *rng.uniform(-3, 3, 2), speckled(c + 9 * r)
        )
        for c in range(columns)
        for r in range(rows)
    ]

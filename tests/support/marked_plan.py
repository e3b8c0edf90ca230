"""A small drawn plan with discs at known coordinates, for the viewer's and the editor's tests."""

import csv

import cv2
import numpy as np
import yaml
from pyproj import Transformer

from sheetwarp import run_config

CRS = "EPSG:25830"
SIZE = (1000, 900)
FRAME = [726000, 4372000, 726200, 4372200]
PAPER = (240, 230, 200)
RED, BLUE = (255, 0, 0), (0, 0, 255)
# The two ends of one side of a 50 m grid cell.
MARKS = {RED: (726050, 4372100), BLUE: (726100, 4372100)}
CONTROL = [(726000 + x, 4372000 + y) for y in (0, 100, 200) for x in (10, 110, 190)]
CHECK = [(726050, 4372050), (726150, 4372150)]
HEADER = ["id", "source_x", "source_y", "target_x", "target_y"]
MARKUP = "<img src=x onerror=\"document.title='run'\"><b>&amp;"
# As much markup as a file name can hold.
MARKUP_NAME = "A&lt;b&gt; 'x' #1 %41 {z}"

lonlat = Transformer.from_crs(CRS, "EPSG:4326", always_xy=True).transform


def pixel(x, y):
    """Where the plan shows a coordinate: 4 px to the metre, turned by about a degree."""
    east, north = x - FRAME[0], y - FRAME[1]
    return 90 + 4 * east + 0.08 * north, 840 + 0.08 * east - 4 * north


def draw_scan(path):
    image = np.full((SIZE[1], SIZE[0], 3), PAPER, np.uint8)
    for colour, place in MARKS.items():
        centre = [round(16 * (value - 0.5)) for value in pixel(*place)]
        cv2.circle(image, centre, 16 * 5, colour, cv2.FILLED, cv2.LINE_AA, 4)
    cv2.imwrite(str(path), image[..., ::-1])


def write_points(path, places, prefix="P", noise=0.0):
    errors = np.random.default_rng(1).normal(0, noise, (len(places), 2))
    with path.open("w", newline="") as file:
        csv.writer(file).writerow(HEADER)
        for number, (place, error) in enumerate(zip(places, errors, strict=True), 1):
            csv.writer(file).writerow(
                [f"{prefix}{number}", *(pixel(*place) + error).round(4), *place]
            )


def write_project(folder, sheet=None, prefix="P", **settings):
    """Returns the config's path. A key of `sheet` that is None is left out."""
    draw_scan(folder / "plan.png")
    write_points(folder / "control.csv", CONTROL, prefix, noise=0.04)
    write_points(folder / "check.csv", CHECK, "C")
    files = {"scan": "plan.png", "control": "control.csv", "check": "check.csv"}
    entry = {"name": "Plan", "frame": FRAME} | files | (sheet or {})
    config = {
        "title": "Marked plan",
        "crs": CRS,
        "tolerance": 0.25,
        "sheets": [{key: value for key, value in entry.items() if value is not None}],
        "output": "out",
        "tiles": {"zoom": [16, 19]},
    }
    path = folder / "map.yaml"
    path.write_text("# A comment to keep.\n" + yaml.safe_dump(config | settings))
    return path


def published(folder, **settings):
    """Write the project, run it and return its output folder."""
    run_config(write_project(folder, **settings))
    return folder / "out"

"""The real scans that have an index entry, and their model-labelled corners."""

import json

import numpy as np
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import TransverseMercatorConversion

from sheetwarp.detect.records import Layout
from sheetwarp.ingest.config.settings import GridSpacing
from sheetwarp.ingest.scans.read import open_scan, read_pixels
from support.drawn_sheet import corners_of
from support.shared import shared

# Those outside `series`: scan, corner file, frame, the frame's CRS, grid, the grid's CRS.
REAL_SHEETS = {
    "72P/15": (
        *("india-72P/72P15_1924.jpg", "india-72P/72P15_1924-corners.csv"),
        *((87.75, 24.25, 88, 24.5), 4146, "5'", 4146),
    ),
    "72P/16": (
        *("india-72P/72P16_1924.jpg", "india-72P/72P16_1924-corners.csv"),
        *((87.75, 24, 88, 24.25), 4146, "5'", 4146),
    ),
    "ND 43-15": (
        *("ams-nd43-15/nd-43-15.jpg", "ams-nd43-15/corners.csv"),
        *((74.5, 12, 76, 13), 4243, 10_000, 24374),
    ),
}

# Where twelve paths, streams and the railway meet the shared edge: x and y on 72P/15, then on
# 72P/16. Model-labelled from enlarged crops, good to about a pixel.
JOIN = np.array(
    [
        [887.8, 5674.7, 823.0, 509.8],
        [1605.6, 5676.5, 1544.4, 510.7],
        [1667.5, 5676.8, 1604.0, 510.8],
        [1805.4, 5677.1, 1742.0, 511.1],
        [1886.2, 5677.5, 1823.4, 511.4],
        [2870.6, 5680.5, 2811.4, 513.0],
        [3327.6, 5681.0, 3268.2, 513.4],
        [3857.6, 5682.9, 3800.6, 515.4],
        [4013.4, 5683.2, 3955.4, 515.6],
        [4273.0, 5684.4, 4218.0, 516.4],
        [4496.0, 5685.1, 4440.4, 517.0],
        [4766.0, 5686.7, 4711.6, 518.3],
    ]
)


def series_entries():
    return {e["name"]: e for e in json.loads(shared("scans/series/sheets.json").read_bytes())}


def real_sheet(name):
    """Its pixels, its layout, and its corners NW, NE, SW, SE; None for those of a ruined scan."""
    if name in REAL_SHEETS:
        scan, corner_file, frame, frame_crs, grid, crs = REAL_SHEETS[name]
        table = shared(f"scans/{corner_file}")
        corners = np.loadtxt(table, delimiter=",", skiprows=1, usecols=(1, 2))
    else:
        entry = series_entries()[name]
        scan, frame, grid, crs = (
            f"series/{entry['file']}",
            *map(entry.get, ("frame", "grid", "crs")),
        )
        frame_crs, labelled = entry["frame_crs"] or crs, entry["corners"]
        corners = labelled and np.array([labelled[key] for key in ("nw", "ne", "sw", "se")])
    plane = CRS(frame_crs)
    if plane.is_geographic:
        middle = TransverseMercatorConversion(longitude_natural_origin=(frame[0] + frame[2]) / 2)
        plane = ProjectedCRS(middle, geodetic_crs=plane)

    def mapping(source, target):
        transformer = Transformer.from_crs(source, target, always_xy=True)
        return lambda points: np.column_stack(transformer.transform(*points.T))

    spacing = grid and GridSpacing.model_validate(grid).value
    to_plane, from_plane = mapping(crs, plane), mapping(plane, crs)
    layout = Layout(corners_of(frame), mapping(frame_crs, plane), spacing, to_plane, from_plane)
    return read_pixels(open_scan(shared(f"scans/{scan}"))), layout, corners

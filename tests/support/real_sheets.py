"""The real scans that have an index entry, and their model-labelled corners."""

import numpy as np
from pyproj import Transformer

from sheetwarp.detect.records import Layout
from sheetwarp.ingest.scans import open_scan, read_pixels
from support.shared import shared

# Scan, corner file, frame, the frame's CRS, grid, the grid's CRS.
REAL_SHEETS = {
    "72P/15": (
        *("india-72P/72P15_1924.jpg", "india-72P/72P15_1924-corners.csv"),
        *((87.75, 24.25, 88, 24.5), 4146, 5 / 60, 4146),
    ),
    "72P/16": (
        *("india-72P/72P16_1924.jpg", "india-72P/72P16_1924-corners.csv"),
        *((87.75, 24, 88, 24.25), 4146, 5 / 60, 4146),
    ),
    "ND 43-15": (
        *("ams-nd43-15/nd-43-15.jpg", "ams-nd43-15/corners.csv"),
        *((74.5, 12, 76, 13), 4243, 10_000, 24374),
    ),
}


def real_sheet(name):
    """Its pixels, its layout, and its corners NW, NE, SW, SE."""
    scan, corner_file, frame, frame_crs, grid, grid_crs = REAL_SHEETS[name]
    plane = f"+proj=tmerc +lon_0={(frame[0] + frame[2]) / 2} +ellps=evrst30"

    def mapping(source, target):
        transformer = Transformer.from_crs(source, target, always_xy=True)
        return lambda points: np.column_stack(transformer.transform(*points.T))

    layout = Layout(
        frame, mapping(frame_crs, plane), grid, mapping(grid_crs, plane), mapping(plane, grid_crs)
    )
    corners = np.loadtxt(shared(f"scans/{corner_file}"), delimiter=",", skiprows=1, usecols=(1, 2))
    return read_pixels(open_scan(shared(f"scans/{scan}"))), layout, corners

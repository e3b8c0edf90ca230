"""Seeded stand-ins for Soviet 1:100,000 and 1:200,000 sheets, with their decorated border.

From the outside in: a thick border broken by lettering, a double line with minute bars, a blank
band with grid numbers, and a thin neatline. The Gauss-Krüger grid is as dark as the neatline and
up to 3° oblique to it; beside the zone's central meridian it runs almost along the sides.
"""

import cv2
import numpy as np
import shapely
from pyproj import Proj

from sheetwarp.detect.records import Layout
from support.country_sheets import BLACK, Page, draw_detail, placement, worn
from support.drawn_sheet import DrawnSheet, corners_of, unchanged

_CONTOUR = (190, 125, 70)
_GAUSS_KRUEGER = Proj(proj="tmerc", lon_0=39, x_0=7_500_000, ellps="krass")


def soviet_sheet(seed, **fixed):
    """`fixed` overrides the seed's choice of style. Lengths in it are millimetres of paper."""
    rng = np.random.default_rng([4, seed])
    style = {
        "scale": int(rng.choice([100_000, 200_000])),
        "latitude": rng.uniform(38, 62),
        "longitude": rng.uniform(36, 42),
        "pixels_per_mm": rng.uniform(3.5, 7.5),
        "marks": "lines",
        "line": rng.uniform(0.15, 0.25),
        "grid_weight": rng.uniform(0.85, 1.3),
        "band": rng.uniform(5, 8),
        "margin": rng.choice(["numbers", "numbers", "numbers", "no grid ends"]),
        "runs_on": rng.random() < 0.8,
        "bars": rng.choice([0.2, 0.8]),
        "contours": rng.choice([0, 15, 40]),
        "detail": rng.uniform(0.3, 2),
        "legend": "below",
        "skew": rng.uniform(-2, 2),
        "bed": rng.random() < 0.3,
        "blur": rng.uniform(0.4, 0.9),
        "noise": rng.uniform(1, 5),
        "quality": int(rng.integers(55, 92)),
    } | fixed
    extent = np.array([1 / 2, 1 / 3]) * style["scale"] / 100_000
    low = np.array([style["longitude"], style["latitude"]]) // extent * extent
    corners = corners_of((*low, *(low + extent)))
    layout = Layout(corners, _to_plane, style["scale"] / 50, unchanged, unchanged)
    ends = zip(corners, np.roll(corners, -1, axis=0), strict=True)
    sides = [_to_plane(np.linspace(start, stop, 33)) for start, stop in ends]
    frame = shapely.Polygon(np.vstack(sides))
    metres = style["scale"] / 1000 / style["pixels_per_mm"]
    size = np.ptp(np.vstack(sides), axis=0).max() / metres
    # The sheet is printed square to its own middle meridian, not to the grid.
    convergence = _GAUSS_KRUEGER.get_factors(*corners.mean(axis=0)).meridian_convergence
    style |= {"size": size, "warp": rng.uniform(0, 0.001) * size}
    style["cells"] = np.ptp(np.vstack(sides), axis=0) / layout.grid
    to_pixels, shape = placement(rng, style | {"skew": style["skew"] + convergence}, frame, metres)
    page = Page(shape, to_pixels, metres, rng)
    _draw_contours(page, style["contours"])
    draw_detail(page, frame, style["detail"])
    crossings = _draw_grid(page, frame, layout.grid, style)
    _draw_border(page, frame, sides, style)
    return DrawnSheet(worn(page, style), layout, to_pixels, crossings, style)


def _to_plane(degrees):
    return np.column_stack(_GAUSS_KRUEGER(*np.transpose(degrees)))


def _draw_contours(page, count):
    relief = page.rng.random((14, 14), np.float32)
    relief = cv2.resize(relief, page.image.shape[1::-1], interpolation=cv2.INTER_CUBIC)
    steps = (count * (relief + 1)).astype(np.uint8)
    page.image[steps != cv2.erode(steps, np.ones((2, 2)))] = _CONTOUR


def _pixels(style, millimetres):
    return max(0.9, millimetres * style["pixels_per_mm"])


def _ring(frame, style, millimetres):
    return frame.buffer(millimetres * style["scale"] / 1000, join_style="mitre")


def _draw_grid(page, frame, spacing, style):
    """Returns the crossings."""
    west, south, east, north = np.array(frame.bounds) // spacing + (-1, -1, 2, 2)
    xs, ys = spacing * np.arange(west, east + 1), spacing * np.arange(south, north + 1)
    ends = [((x, ys[0]), (x, ys[-1])) for x in xs] + [((xs[0], y), (xs[-1], y)) for y in ys]
    ruled = frame if style["margin"] == "no grid ends" else _ring(frame, style, style["band"])
    width = _pixels(style, style["line"] * style["grid_weight"])
    numbers = _ring(frame, style, style["band"] / 2).exterior
    for line in map(shapely.LineString, ends if style["marks"] == "lines" else ()):
        if line.intersects(frame):
            page.stroke(line.intersection(ruled), width, BLACK)
            for x, y in shapely.get_coordinates(line.intersection(numbers)):
                text = f"{page.rng.integers(100):02}"
                page.write(text, (x - 8 * page.metres, y), style["pixels_per_mm"] / 12)
    nodes = np.array([(x, y) for x in xs for y in ys])
    return nodes[shapely.contains_xy(frame.buffer(-5 * page.metres), nodes)]


def _draw_border(page, frame, sides, style):
    band, thin, metre = style["band"], _pixels(style, style["line"]), style["scale"] / 1000
    for side in sides:
        ways = side[[0, -1]] - side[[1, -2]]
        ways *= metre / np.linalg.norm(ways, axis=1, keepdims=True)
        ends = side[[0, -1]] + ways * (band + 1 if style["runs_on"] else style["line"] / 2)
        page.stroke(shapely.LineString([ends[0], *side, ends[1]]), thin, BLACK)
        # Clockwise, so the outside is on the left.
        bars = shapely.LineString(side).offset_curve((band + 0.5) * metre)
        for start in np.arange(0, 1, 1 / 15):
            minute = shapely.line_interpolate_point(bars, [start, start + 1 / 30], normalized=True)
            page.stroke(shapely.LineString(minute), _pixels(style, style["bars"]), BLACK)
    for distance in (band, band + 1):
        page.stroke(_ring(frame, style, distance).exterior, thin, BLACK)
    middles = [shapely.LineString(s).offset_curve((band + 4) * metre).centroid for s in sides]
    lettering = shapely.MultiPoint(middles).buffer(14 * metre)
    for distance, width in ((band + 3.5, _pixels(style, 1.2)), (band + 5, thin)):
        page.stroke(_ring(frame, style, distance).exterior - lettering, width, BLACK)
    for middle in middles:
        page.write("N-37-14", (middle.x - 8 * metre, middle.y - metre), style["pixels_per_mm"] / 9)
    for x, y in (side[0] for side in sides):
        page.write("54 20", (x - 5 * metre, y + metre), style["pixels_per_mm"] / 14)
    x, y = sides[2][20] - (0, (band + 18) * metre)
    page.write("DRAWN STAND-IN", (x, y), style["pixels_per_mm"] / 6)
    for down in (4, 5):
        bar = [(x, y - down * metre), (x + 100 * metre, y - down * metre)]
        page.stroke(shapely.LineString(bar), thin, BLACK)

"""Seeded topographic sheets. Each stroke of the frame and grid is shaded by its exact distance."""

import cv2
import numpy as np
import shapely

from sheetwarp.detect.records import Layout
from support.drawn_sheet import DrawnSheet, corners_of, plain_layout, unchanged

BLACK = (35, 30, 28)
_GRID_INKS = [
    (120, 120, 125),
    (150, 145, 140),
    (70, 110, 200),
    (200, 80, 70),
    (70, 140, 90),
    BLACK,
]
_DETAIL_INKS = [BLACK, BLACK, (60, 55, 50), (140, 80, 40), (40, 80, 150), (160, 40, 40)]


def country_sheet(seed, retouch=None, **fixed):
    """`fixed` overrides the seed's choice of style. `retouch` draws on the finished page."""
    rng = np.random.default_rng([1, seed])
    style = _style(rng) | fixed
    layout = _layout(style)
    corners = layout.frame[[0, 1, 2, 3, 0]]
    sides = [layout.frame_to_plane(np.linspace(*corners[n : n + 2], 65)) for n in range(4)]
    frame = shapely.Polygon(np.vstack(sides))
    metres = np.ptp(np.vstack(sides), axis=0).max() / style["size"]
    to_pixels, shape = placement(rng, style, frame, metres)
    page = Page(shape, to_pixels, metres, rng)
    if style["detail"]:
        draw_detail(page, frame, style["detail"])
    crossings = _draw_grid(page, layout, frame, style)
    _draw_collar(page, frame, sides, style)
    if retouch:
        retouch(page, frame, sides, style)
    return DrawnSheet(worn(page, style), layout, to_pixels, crossings, style)


def _style(rng):
    size = int(rng.choice([620, 1000, 1400, 1900, 2600]) * rng.uniform(0.9, 1.1))
    columns = int(rng.integers(4, min(13, size // 70)))
    weight = max(1, size / 1800)
    return {
        "size": size,
        "cells": (columns, max(3, columns + int(rng.integers(-3, 2)))),
        "grid": rng.choice(["aligned", "aligned", "offset", "oblique", "graticule"]),
        "marks": rng.choice(["crosses", "crosses", "crosses", "lines", "ticks"]),
        "ink": _GRID_INKS[rng.integers(len(_GRID_INKS))],
        "pen": rng.uniform(1, 1.8) * weight,
        "arm": rng.uniform(7, 16) * weight,
        "ticks": [(0, 1), (-1, 0), (-1, 1)][rng.integers(3)],
        "neatline": rng.uniform(1, 2.4) * weight,
        "gap": rng.uniform(7, 0.035 * size),
        "borders": [(), (5,), (1.5, 6), (6, 1.5), (1.5, 7, 1.5)][rng.integers(5)],
        "runs_on": rng.random() < 0.25,
        "breaks": int(rng.integers(0, 6)),
        "legend": rng.choice(["below", "beside", "none"]),
        "detail": rng.uniform(0.3, 1.5),
        "skew": rng.uniform(-3, 3),
        "warp": rng.uniform(0, 0.0015) * size,
        "bed": rng.random() < 0.5,
        "blur": rng.uniform(0.3, 0.9),
        "noise": rng.uniform(1, 6),
        "quality": int(rng.integers(70, 96)),
    }


def _layout(style):
    cells = np.array(style["cells"])
    if style["grid"] == "graticule":
        return _conic_layout((10, 48, *((10, 48) + 0.5 * cells)))
    low = np.array([24000, 34000]) + ((37, 62) if style["grid"] == "offset" else 0)
    frame = (*low, *(low + 100 * cells))
    if style["grid"] != "oblique":
        return plain_layout(frame, 100)
    angle = np.radians(2 + style["size"] % 11)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return Layout(
        corners_of(frame), unchanged, 100, lambda grid: grid @ turn, lambda plane: plane @ turn.T
    )


def _conic_layout(frame):
    from pyproj import Proj

    conic = Proj(proj="lcc", lat_1=48, lat_2=52, lon_0=(frame[0] + frame[2]) / 2, ellps="WGS84")

    def forward(points):
        return np.column_stack(conic(*points.T))

    def back(points):
        return np.column_stack(conic(*points.T, inverse=True))

    return Layout(corners_of(frame), forward, 0.5, forward, back)


def placement(rng, style, frame, metres):
    size, angle = style["size"], np.radians(style["skew"])
    low, high = np.reshape(frame.bounds, (2, 2))
    extent = (high - low) / metres + 0.17 * size + 70
    legend = 0.22 * size * np.array([style["legend"] == "beside", style["legend"] == "below"])
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    shrink = rng.uniform(0.995, 1.005, 2) * (1, -1)
    waves, phases = rng.uniform(-6, 6, (2, 2, 2)) / size, rng.uniform(0, 7, (2, 2))

    def to_pixels(plane):
        flat = (plane - (low + high) / 2) / metres * shrink
        warp = sum(np.sin(flat @ wave + phase) for wave, phase in zip(waves, phases, strict=True))
        return flat @ turn + extent / 2 + 0.7 * style["warp"] * warp

    return to_pixels, (extent + legend).astype(int)[::-1]


class Page:
    def __init__(self, shape, to_pixels, metres, rng):
        self.to_pixels, self.metres, self.rng = to_pixels, metres, rng
        self.paper = (np.array([248, 245, 240]) - rng.random() * np.array([18, 35, 75])).astype(int)
        self.image = np.full((*shape, 3), self.paper, np.uint8)

    def stroke(self, geometry, width, ink, breaks=0):
        """Ink multiplies, so that darker detail stays on top."""
        for line in shapely.get_parts(geometry):
            if line.length == 0:
                continue
            path = self.to_pixels(shapely.get_coordinates(line.segmentize(24 * self.metres)))
            lost = self.rng.integers(0, len(path), breaks)
            for index in np.setdiff1d(np.arange(len(path) - 1), lost):
                self._segment(path[index], path[index + 1], width, np.array(ink))

    def _segment(self, start, stop, width, ink):
        low = np.maximum(np.minimum(start, stop) - width - 2, 0).astype(int)
        high = (np.maximum(start, stop) + width + 2).astype(int)
        window = self.image[low[1] : high[1], low[0] : high[0]]
        y, x = np.indices(window.shape[:2]) + (low + 0.5 - start)[::-1, None, None]
        length = np.linalg.norm(stop - start)
        dx, dy = (stop - start) / length
        along, across = x * dx + y * dy, y * dx - x * dy
        cover = np.clip(width / 2 + 0.5 - np.abs(across), 0, 1) * ((along >= 0) & (along < length))
        window[:] = window * (1 - cover[..., None] * (1 - ink / 255)) + 0.5

    def write(self, text, plane, scale):
        place = self.to_pixels(np.array([plane]))[0].astype(int).tolist()
        cv2.putText(self.image, text, place, cv2.FONT_HERSHEY_SIMPLEX, scale, BLACK, 1, cv2.LINE_AA)


def draw_detail(page, frame, density):
    rng, image = page.rng, page.image
    size = np.array(image.shape[1::-1])
    for _ in range(12):
        wash = (page.paper * rng.uniform(0.75, 1, 3)).tolist()
        outline = rng.random(2) * size + rng.normal(0, 0.08, (7, 2)) * size
        cv2.fillPoly(image, [cv2.convexHull(outline.astype(np.int32))], wash, cv2.LINE_AA)
    for _ in range(int(density * size.prod() / 9000)):
        ink, at = _DETAIL_INKS[rng.integers(len(_DETAIL_INKS))], rng.random(2) * size
        heading = rng.uniform(0, 7) + np.cumsum(rng.normal(0, rng.choice([0.02, 0.3]), 30))
        path = at + np.cumsum(9 * np.column_stack([np.cos(heading), np.sin(heading)]), axis=0)
        cv2.polylines(image, [path.astype(np.int32)], False, ink, int(rng.integers(1, 3)), 16)
        house, town = (rng.random((2, 2)) * size).astype(int)
        far = house + rng.integers(5, 26, 2)
        cv2.rectangle(image, house.tolist(), far.tolist(), ink, int(rng.choice([-1, 1, 1, 2])))
        name = "".join(rng.choice(list("THELtaenorfis4+"), rng.integers(2, 8)))
        cv2.putText(image, name, town.tolist(), 0, rng.uniform(0.35, 0.7), BLACK, 1, cv2.LINE_AA)
    inside = np.zeros(image.shape[:2], np.uint8)
    outline = page.to_pixels(shapely.get_coordinates(frame)) - 0.5
    cv2.fillPoly(inside, [np.round(16 * outline).astype(np.int32)], 1, shift=4)
    image[inside == 0] = page.paper


def _draw_grid(page, layout, frame, style):
    around = layout.plane_to_grid(shapely.get_coordinates(frame)) / layout.grid
    low, high = np.floor(around.min(axis=0)) - 1, np.ceil(around.max(axis=0)) + 1
    xs, ys = (layout.grid * np.arange(a, b + 1) for a, b in zip(low, high, strict=True))
    ends = [((x, ys[0]), (x, ys[-1])) for x in xs] + [((xs[0], y), (xs[-1], y)) for y in ys]
    lines = [shapely.LineString(layout.grid_to_plane(np.linspace(*e, 200))) for e in ends]
    lines = [line for line in lines if line.intersects(frame.buffer(-15 * page.metres))]
    nodes = layout.grid_to_plane(np.array([(x, y) for x in xs for y in ys]))
    arm = style["arm"] * page.metres
    marks = nodes[shapely.contains_xy(frame.buffer(-5 * page.metres), nodes)]
    if style["marks"] == "crosses":
        shown = shapely.MultiPoint(nodes).buffer(arm).intersection(frame)
    elif style["marks"] == "ticks":
        out, into = style["ticks"]
        shown = frame.buffer(-out * min(arm, style["gap"] * page.metres)) - frame.buffer(
            -into * arm
        )
        # A line that only grazes a side leaves a long sliver there, which is no tick.
        pieces = shapely.get_parts(shapely.intersection(lines, frame.exterior.buffer(arm)))
        steep = pieces[shapely.length(pieces) < 5 * arm]
        marks = shapely.get_coordinates(shapely.intersection(steep, frame.exterior))
    else:
        shown = frame if style["marks"] == "lines" else shapely.Polygon()
    for line in lines:
        page.stroke(line.intersection(shown), style["pen"], style["ink"])
    return marks


def _draw_collar(page, frame, sides, style):
    metres, distance = page.metres, style["gap"]
    for side in sides if style["neatline"] else ():
        ends = side[[0, -1]] - side[[1, -2]]
        beyond = distance if style["runs_on"] and style["borders"] else style["neatline"] / 2
        ends *= beyond * metres / np.linalg.norm(ends, axis=1, keepdims=True)
        path = shapely.LineString(np.vstack([side[0] + ends[0], side, side[-1] + ends[1]]))
        page.stroke(path, style["neatline"], BLACK, style["breaks"])
    for width in style["borders"]:
        ring = frame.buffer((distance + width / 2) * metres, join_style="mitre").exterior
        page.stroke(ring, width, BLACK, style["breaks"] // 2)
        distance += width + 4
    west, south, east, north = frame.bounds
    clear, panel = (distance + 14) * metres, 0.15 * style["size"] * metres
    if style["gap"] > 16:
        for x, y in sides[0][4:-4:8]:
            page.write("24500", (x, y + 4 * metres), 0.35)
    page.write("DRAWN STAND-IN", ((west + east) / 2, north + clear), style["size"] / 2000)
    legends = {
        "below": (west, south - clear - panel, east, south - clear),
        "beside": (east + clear, south, east + clear + panel, north),
    }
    if bounds := legends.get(style["legend"]):
        page.stroke(shapely.box(*bounds).exterior, 2, BLACK)
        for place in page.rng.uniform(bounds[:2], np.array(bounds[2:]) - 60 * metres, (30, 2)):
            page.write("Legend", place, 0.45)


def worn(page, style):
    rng, image = page.rng, page.image.astype(np.float32)
    height, width = image.shape[:2]
    stains = np.clip(rng.normal(-0.6, 0.7, (9, 9)), 0, 1).astype(np.float32)
    stains = cv2.resize(stains, (width, height), interpolation=cv2.INTER_CUBIC)
    image *= 1 - stains[..., None] * np.float32([0.15, 0.22, 0.35])
    if style["bed"]:
        paper = cv2.boxPoints(
            ((width / 2, height / 2), (width - 24, height - 24), style["skew"] / 3)
        )
        image[cv2.fillPoly(np.zeros((height, width), np.uint8), [paper.astype(int)], 1) == 0] = 25
    image = cv2.GaussianBlur(image, (0, 0), style["blur"])
    image += style["noise"] * rng.standard_normal((height, width, 1), np.float32)
    stored = np.clip(image, 0, 255).astype(np.uint8)[..., ::-1]
    jpeg = cv2.imencode(".jpg", stored, [cv2.IMWRITE_JPEG_QUALITY, style["quality"]])[1]
    return cv2.imdecode(jpeg, cv2.IMREAD_COLOR_RGB)

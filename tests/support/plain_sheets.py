"""Seeded sheets in a third manner: whole-pixel strokes of opaque ink, on a wider range of collars.

Detail lies over the grid and may spill into the margin. It includes stray crosses and long
straight roads.
"""

import cv2
import numpy as np

from support.drawn_sheet import DrawnSheet, plain_layout

_GRID = 1000
_ORIGIN = np.array([412_000.0, 5_120_000.0])  # the north-west corner
_DARK = (40, 35, 35)
_INKS = [(60, 60, 60), (150, 150, 150), (175, 175, 170), (90, 130, 210), (210, 110, 100)]
_BORDERS = [(), (), (1,), (3,), (7,), (13,), (1, 5), (7, 1), (1, 9, 1), (3, 3)]


def plain_sheet(seed, **fixed):
    """`fixed` overrides the seed's choice of style."""
    rng = np.random.default_rng([3, seed])
    columns = int(rng.integers(3, 13))
    style = {
        "cells": (columns, max(3, columns - int(rng.integers(-1, 4)))),
        "cell": int(rng.choice([900, 1200, 1200, 1800, 2800]) / (columns + 0.5)),
        "marks": rng.choice(["crosses"] * 4 + ["lines", "lines", "dashes", "ticks"]),
        "ink": _INKS[rng.integers(len(_INKS))],
        "pen": int(rng.choice([1, 1, 3])),
        "arm": int(rng.integers(6, 22)),
        "neatline": int(rng.choice([1, 1, 3, 5])),
        "frame_ink": int(rng.choice([30, 30, 60, 110])),
        "borders": _BORDERS[rng.integers(len(_BORDERS))],
        "gap": int(rng.choice([5, 9, 14, 22, 35, 60])),
        "margin": rng.choice(["empty", "empty", "figures", "stubs", "chequers"]),
        "legend": rng.choice(["none", "below", "beside", "inset", "joined"]),
        "detail": rng.choice([0, 0.3, 1, 1, 2]),
        "spills": rng.random() < 0.2,
        "breaks": int(rng.choice([0, 0, 6, 20])),
        "folds": rng.random() < 0.25,
        "skew": rng.choice([0, rng.uniform(-1, 1), rng.uniform(-3, 3), 3, -3]),
        "warp": rng.choice([0, 0.0005, 0.0015, 0.003]),
        "bed": int(rng.choice([10, 45, 255])),
        "contrast": rng.choice([1, 1, 0.7, 0.45]),
        "grey": rng.random() < 0.2,
        "blur": rng.choice([0.3, 0.6, 0.9]),
        "noise": rng.choice([0, 2, 4, 7]),
        "quality": int(rng.choice([60, 80, 95])),
    } | fixed
    inner = np.array(style["cells"]) * style["cell"]
    start = style["gap"] + 40 + int(rng.integers(10, 120))
    panel = inner // 4 * [style["legend"] == "beside", style["legend"] in ("below", "joined")]
    paper = (250 - rng.random() * np.array([15, 28, 65])).tolist()
    flat = np.empty((*(inner + 2 * start + panel)[::-1], 3), np.uint8)
    flat[:] = paper
    nodes = _draw_grid(flat, style, start, inner)
    _draw_detail(flat, rng, style, start, inner)
    _draw_collar(flat, rng, style, start, inner, paper)
    image, from_flat = _scan(flat, rng, style)

    def to_pixels(plane):
        return from_flat((plane - _ORIGIN) * (1, -1) / _GRID * style["cell"] + start + 0.5)

    (west, north), (width, height) = _ORIGIN, _GRID * np.array(style["cells"])
    layout = plain_layout((west, north - height, west + width, north), _GRID)
    return DrawnSheet(image, layout, to_pixels, _ORIGIN + nodes * (_GRID, -_GRID), style)


def _bar(image, low, high, width, ink):
    (left, top), (right, bottom) = np.subtract(low, width // 2), np.add(high, width // 2 + 1)
    image[max(top, 0) : bottom, max(left, 0) : right] = ink


def _ring(image, low, high, width, ink):
    for a, b in ((low, (high[0], low[1])), (low, (low[0], high[1]))):
        _bar(image, a, b, width, ink)
        _bar(image, np.add(low, high) - b, np.add(low, high) - a, width, ink)


def _draw_grid(flat, style, start, inner):
    """Returns the columns and rows of the marks."""
    area = flat[start : start + inner[1] + 1, start : start + inner[0] + 1]
    nodes = np.argwhere(np.ones(np.add(style["cells"], 1)))
    sides = ((nodes == 0) | (nodes == style["cells"])).sum(axis=1)
    cell, arm, marks = style["cell"], style["arm"], style["marks"]
    reach = {"crosses": arm, "ticks": arm, "lines": cell, "dashes": cell // 2}.get(marks)
    for node in cell * nodes[sides > 0 if marks == "ticks" else slice(None)] if reach else ():
        spans = [(n - 5, n + 5) for n in range(-(reach // 16) * 16, reach, 16)]
        for low, high in spans if marks == "dashes" else [(-reach, reach)]:
            for way in np.eye(2, dtype=int):
                if (node + high * way).min() >= 0:
                    _bar(area, node + low * way, node + high * way, style["pen"], style["ink"])
    return nodes[sides == (marks == "ticks")]


def _draw_detail(flat, rng, style, start, inner):
    spill = 30 * style["spills"]
    area = flat[start - spill : start + inner[1] + spill, start - spill : start + inner[0] + spill]

    def anywhere():
        return (rng.random(2) * (inner + 2 * spill)).astype(int)

    for _ in range(int(style["detail"] * inner.max() / 100)):
        cv2.line(area, anywhere(), anywhere(), _DARK, int(rng.integers(1, 4)), cv2.LINE_AA)
        road, way = anywhere(), np.eye(2, dtype=int)[rng.integers(2)]
        _bar(area, road, road + way * int(rng.random() * inner.min()), rng.choice([1, 3]), _DARK)
        cross = anywhere()
        cv2.drawMarker(area, cross, _DARK, cv2.MARKER_CROSS, int(rng.integers(8, 30)))
        x = np.arange(0, area.shape[1], 6)
        y = anywhere()[1] + rng.uniform(10, 90) * np.sin(x / rng.uniform(40, 250) + cross[0])
        cv2.polylines(area, [np.int32(np.column_stack([x, y]))], False, (150, 95, 50), 1, 16)
    for _ in range(int(style["detail"] * inner.prod() / 14000)):
        house = anywhere()
        cv2.rectangle(area, house, house + rng.integers(5, 30, 2), _DARK, int(rng.choice([-1, 2])))
        cv2.circle(area, anywhere(), int(rng.integers(3, 40)), (50, 90, 70), 1, cv2.LINE_AA)
        cv2.putText(area, "Mill Lane", anywhere(), 0, rng.uniform(0.3, 0.8), _DARK, 1, cv2.LINE_AA)


def _draw_collar(flat, rng, style, start, inner, paper):
    low, high, gap, cell = np.array([start, start]), start + inner, style["gap"], style["cell"]
    for axis, way in enumerate(np.eye(2, dtype=int)):
        for edge in (low, low + (inner + gap) * way[::-1]):
            for along in range(0, inner[axis] + 1, cell):
                outer = edge + along * way - gap * way[::-1]
                if style["margin"] == "stubs":
                    _bar(flat, outer, outer + gap * way[::-1], 1, _DARK)
                elif style["margin"] == "figures" and gap > 14:
                    cv2.putText(flat, "412", outer + gap // 2 * way[::-1] + (-9, 4), 0, 0.3, _DARK)
                elif style["margin"] == "chequers" and gap > 8 and along < inner[axis]:
                    middle = outer + gap // 2 * way[::-1]
                    _bar(flat, middle, middle + cell // 2 * way, 3, _DARK)
    if style["neatline"]:
        _ring(flat, low, high, style["neatline"], style["frame_ink"])
    out = gap + style["neatline"] // 2
    far = high + inner // 5 * (0, style["legend"] == "joined")
    if style["legend"] == "joined":
        _ring(flat, (low[0], high[1]), far, style["neatline"], style["frame_ink"])
        cv2.putText(flat, "-- Road", (low[0] + 40, far[1] - 40), 0, 0.5, _DARK, 1, cv2.LINE_AA)
    for width in style["borders"]:
        _ring(flat, low - out - width // 2, far + out + width // 2, width, _DARK)
        out += width + 4
    for _ in range(style["breaks"]):
        place, axis = low + (rng.random(2) * inner).astype(int), rng.integers(2)
        place[axis] = rng.choice([low[axis], high[axis]])
        _bar(flat, place, place + rng.integers(3, 40) * np.eye(2, dtype=int)[1 - axis], 7, paper)
    cv2.putText(flat, "DRAWN STAND-IN", (start, start - out - 8), 0, 0.8, _DARK, 2, cv2.LINE_AA)
    legends = {
        "below": ((low[0], high[1] + out + 12), (high[0], high[1] + inner[1] // 4 + gap)),
        "beside": ((high[0] + out + 12, low[1]), (high[0] + inner[0] // 4 + gap, high[1])),
        "inset": (high - inner // 5 - 12, high - 12),
    }
    if box := legends.get(style["legend"]):
        _bar(flat, *box, 1, paper)
        _ring(flat, *box, 3, _DARK)
        for y in range(box[0][1] + 22, box[1][1] - 5, 26):
            cv2.putText(flat, "-- Road", (box[0][0] + 9, y), 0, 0.5, _DARK, 1, cv2.LINE_AA)
    if style["folds"]:
        x, y = (np.array(flat.shape[1::-1]) * rng.uniform(0.4, 0.6, 2)).astype(int)
        for fold in (flat[:, x : x + 3], flat[y : y + 3]):
            fold[:] = 0.8 * fold


def _scan(flat, rng, style):
    size = np.array(flat.shape[1::-1])
    border = int(0.035 * size.max())
    angle = np.radians(style["skew"])
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    waves, phases = rng.uniform(-5, 5, (2, 2)) / size.max(), rng.uniform(0, 7, 2)

    def to_flat(pixels):
        bend = style["warp"] * size.max() * np.sin(pixels @ waves + phases)
        return (pixels - border - size / 2) @ turn + size / 2 + bend

    def from_flat(wanted):
        pixels = wanted + border
        for _ in range(12):
            pixels = pixels + wanted - to_flat(pixels)
        return pixels

    width, height = size + 2 * border
    image = np.empty((height, width, 3), np.uint8)
    flat = cv2.GaussianBlur(flat, (0, 0), style["blur"])
    shading = np.linspace(1, rng.uniform(0.8, 1), width, dtype=np.float32)[:, None]
    for top in range(0, height, 256):
        band = image[top : top + 256]
        centres = np.dstack(np.meshgrid(np.arange(width), top + np.arange(len(band)))) + 0.5
        where = np.float32(to_flat(centres) - 0.5)
        ink = cv2.remap(flat, where, None, cv2.INTER_CUBIC, borderValue=[style["bed"]] * 3)
        ink = (235 + np.float32(style["contrast"]) * (np.float32(ink) - 235)) * shading
        ink += np.float32(style["noise"]) * rng.standard_normal(ink.shape, np.float32)
        band[:] = np.clip(ink.mean(axis=2, keepdims=True) if style["grey"] else ink, 0, 255)
    jpeg = cv2.imencode(".jpg", image[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, style["quality"]])[1]
    return cv2.imdecode(jpeg, cv2.IMREAD_COLOR_RGB), from_flat

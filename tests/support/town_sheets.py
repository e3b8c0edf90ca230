"""Seeded town plans, made another way than the country sheets and sharing no code with them.

Pillow draws the flat sheet oversized, and the scan is resampled from that. Streets and houses
often run with the grid, which is the hardest detail to tell from it.
"""

import io
from itertools import pairwise

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from support.drawn_sheet import DrawnSheet, plain_layout

_OVER = 3
_GRID = 50
_ORIGIN = np.array([-150.0, 4_371_000.0])  # the north-west corner


def town_sheet(seed, **fixed):
    """`fixed` overrides the seed's choice of style."""
    rng = np.random.default_rng([2, seed])
    style = {
        "cells": tuple(rng.integers(5, 11, 2).tolist()),
        "cell": int(rng.integers(90, 200)),
        "marks": rng.choice(["crosses", "crosses", "crosses", "lines", "ticks"]),
        "ink": [(165, 160, 155), (135, 135, 135), (110, 150, 205), (205, 120, 110)][seed % 4],
        "pen": int(rng.choice([3, 5])),
        "arm": int(rng.integers(6, 15)),
        "neatline": int(rng.choice([3, 5, 7])),
        "borders": int(rng.integers(0, 4)),
        "gap": int(rng.integers(6, 40)),
        "streets": rng.choice([0, 0, rng.uniform(0, 90)]),
        "houses": rng.uniform(0.15, 0.9),
        "panel": rng.random() < 0.4,
        "skew": rng.uniform(-3, 3),
        "bend": rng.uniform(0, 5),
        "noise": rng.uniform(2, 7),
    } | fixed
    inner = np.array(style["cells"]) * style["cell"]
    margin = 110 + int(0.04 * inner.max())
    size = inner + 2 * margin + (220 * style["panel"], 0)
    flat = _draw(rng, style, inner, margin, size)
    to_flat = _bending(rng, style, size)

    def to_pixels(plane):
        wanted = (plane - _ORIGIN) * (1, -1) / _GRID * style["cell"] + margin + 0.5 / _OVER
        pixels = wanted.copy()
        for _ in range(12):
            pixels += wanted - to_flat(pixels)
        return pixels

    columns, rows = style["cells"]
    nodes = [
        (i, -j)
        for i in range(columns + 1)
        for j in range(rows + 1)
        if (i in (0, columns)) + (j in (0, rows)) == (style["marks"] == "ticks")
    ]
    west, north = _ORIGIN
    layout = plain_layout((west, north - rows * _GRID, west + columns * _GRID, north), _GRID)
    image = _scan(rng, style, flat, to_flat, size)
    return DrawnSheet(image, layout, to_pixels, _ORIGIN + _GRID * np.array(nodes), style)


def _draw(rng, style, inner, margin, size):
    paper, dark = (238, 228, int(rng.integers(185, 225))), (45, 40, 40)
    width, height = (inner * _OVER).tolist()
    cell, arm, start = style["cell"] * _OVER, style["arm"] * _OVER, margin * _OVER
    town = Image.new("RGB", (width + 1, height + 1), paper)
    pen = ImageDraw.Draw(town)
    outlines = _houses(rng, style, max(width, height))
    for outline in outlines[::3]:
        pen.polygon(outline, fill=(228, 195, 180))
    half = style["pen"] // 2
    for x in range(0, width + 1, cell):
        for y in range(0, height + 1, cell):
            on_frame = x in (0, width) or y in (0, height)
            reach = {"crosses": arm, "lines": cell, "ticks": arm * on_frame}.get(style["marks"])
            if reach:
                pen.rectangle((x - reach, y - half, x + reach, y + half), style["ink"])
                pen.rectangle((x - half, y - reach, x + half, y + reach), style["ink"])
    font = ImageFont.load_default(11 * _OVER)
    for outline in outlines:
        pen.line([*outline, outline[0]], dark, int(rng.integers(3, 6)))
        if rng.random() < 0.3:
            pen.text(np.mean(outline, axis=0).tolist(), str(rng.integers(200)), dark, font)

    sheet = Image.new("RGB", (size * _OVER).tolist(), paper)
    sheet.paste(town, (start, start))
    pen = ImageDraw.Draw(sheet)

    def ring(out, weight, wider=0):
        far = (start + width + out + wider, start + height + out)
        pen.rectangle((start - out, start - out, *far), outline=dark, width=weight)

    if style["neatline"]:
        ring(style["neatline"] // 2, style["neatline"])
    out = style["gap"] * _OVER
    for weight in rng.permutation([18, 4, 9])[: style["borders"]].tolist():
        ring(out + weight, weight, wider=200 * _OVER * style["panel"])
        out += weight + 4 * _OVER
    for y in range(start, start + height - 99, 30 * _OVER) if style["panel"] else ():
        pen.rectangle((start + width + 90, y, start + width + 160, y + 45), outline=dark, width=3)
        pen.text((start + width + 190, y), "Drawn stand-in", dark, font)
    for _ in range(8):
        x, y = start + rng.random() * width, start + rng.random() * height
        x, y = [(x, start), (x, start + height), (start, y), (start + width, y)][rng.integers(4)]
        pen.circle((x, y), rng.uniform(6, 45), paper)
    return np.asarray(sheet.reduce(_OVER))


def _houses(rng, style, side):
    angle = np.radians(style["streets"])
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    xs, ys = np.cumsum(rng.uniform(110, 330, (2, side // 100)), axis=1) - side
    outlines = []
    for x0, x1 in pairwise(xs):
        for y0, y1 in pairwise(ys):
            a, b, c, d = rng.uniform(8, 40, 4)
            box = [(x0 + a, y0 + b), (x1 - c, y0 + b), (x1 - c, y1 - d), (x0 + a, y1 - d)]
            if rng.random() < style["houses"]:
                outlines.append([tuple(point) for point in box @ turn + side / 2])
    return outlines


def _bending(rng, style, size):
    angle = np.radians(style["skew"])
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    turn = turn * rng.uniform(0.996, 1.004, 2)
    weights = rng.uniform(-1, 1, (5, 2)) * style["bend"]

    def to_flat(pixels):
        u, v = (2 * pixels / size - 1).T
        terms = np.column_stack([u * u, u * v, v * v, u * u * v, v**3])
        return (pixels - size / 2) @ turn + size / 2 + terms @ weights

    return to_flat


def _scan(rng, style, flat, to_flat, size):
    centres = np.indices(size[::-1])[::-1].reshape(2, -1).T + 0.5
    where = (to_flat(centres) - 0.5).reshape(*size[::-1], 2).astype(np.float32)
    image = cv2.remap(flat, where, None, cv2.INTER_CUBIC, borderValue=(18, 18, 22)).astype("f4")
    for _ in range(5):
        distance = np.linalg.norm(where - np.float32(rng.random(2) * size), axis=2)
        blot = 1 / (1 + np.exp(np.minimum((distance - rng.uniform(30, 160)) / 6, 30)))
        image *= 1 - blot[..., None] * np.float32([0.1, 0.17, 0.3])
    image += style["noise"] * rng.standard_normal(image.shape, np.float32)
    stored = io.BytesIO()
    Image.fromarray(np.clip(image, 0, 255).astype(np.uint8)).save(stored, "JPEG", quality=85)
    return np.array(Image.open(stored))

"""Seeded stand-ins with the faults that real sheets have shown, one to a sheet."""

import cv2
import numpy as np
import shapely

from support.country_sheets import BLACK, country_sheet


def _legend_columns(page, frame, sides, style):
    """Boxed samples of signs stand close beside the map, on both sides."""
    west, south, east, north = frame.bounds
    width, clear = 0.04 * style["size"] * page.metres, 0.015 * style["size"] * page.metres
    for left in (west - clear - width, east + clear):
        for y in np.arange(south, north - width, 0.8 * width):
            page.stroke(shapely.box(left, y, left + width, y + 0.6 * width).exterior, 1, BLACK)
            page.write("Sign", (left + width / 8, y + width / 8), style["size"] / 4000)


def _doubled_side(page, frame, sides, style):
    """A second stroke leaves one side, and ends some pixels outside its corner."""
    side = sides[page.rng.integers(4)][:: page.rng.choice([-1, 1])]
    outwards = side[32] - shapely.get_coordinates(frame.centroid)[0]
    apart = np.linspace(0, page.rng.uniform(3.5, 6) * page.metres, len(side))[:, None]
    second = side + apart * outwards / np.linalg.norm(outwards)
    page.stroke(shapely.LineString(second), style["neatline"], BLACK)


def _lost_corner(page, frame, sides, style):
    """Blank paper reaches up to a sixth of the way along both sides of a corner."""
    corner = page.to_pixels(sides[page.rng.integers(4)][:1])[0].astype(int)
    radius = int(page.rng.uniform(0.04, 0.16) * style["size"])
    cv2.circle(page.image, corner.tolist(), radius, page.paper.tolist(), -1)


def _dotted_grid(page, frame, sides, style):
    """Too faint to be sure of. It suits the `aligned` grid."""
    west, south, east, north = frame.bounds
    for x in np.arange(west + 100, east, 100):
        for y in np.arange(south, north, 9 * page.metres):
            page.stroke(shapely.LineString([(x, y), (x, y + page.metres)]), 1, (200, 200, 200))
    for y in np.arange(south + 100, north, 100):
        for x in np.arange(west, east, 9 * page.metres):
            page.stroke(shapely.LineString([(x, y), (x + page.metres, y)]), 1, (200, 200, 200))


_BORDERLESS = {"borders": (), "legend": "none", "breaks": 0, "size": 1500, "cells": (6, 7)}
FAULTS = {
    "legend columns": (_legend_columns, _BORDERLESS | {"neatline": 1}),
    "doubled side": (_doubled_side, _BORDERLESS | {"neatline": 1.2, "detail": 2, "warp": 0.3}),
    "lost corner": (_lost_corner, {"size": 1500, "cells": (7, 6), "breaks": 0}),
    "dotted grid": (
        _dotted_grid,
        {"size": 1200, "cells": (6, 5), "grid": "aligned", "marks": "none"},
    ),
}


def awkward_sheet(seed, fault=None, **fixed):
    """The seed chooses the fault, unless it is named."""
    retouch, style = FAULTS[fault or list(FAULTS)[seed % len(FAULTS)]]
    return country_sheet(seed, retouch, **style | fixed)

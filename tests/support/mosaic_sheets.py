"""Drawn stand-in neighbours, cut from one drawing and printed on papers of their own."""

from dataclasses import dataclass

import cv2
import numpy as np

from support.series import ORIGIN, write_points

SIDE, PIXEL, COLLAR = 200, 0.25, 12  # metres
# What each ink leaves of the paper's light.
SEA, FOREST, TOWN = (0.72, 0.88, 0.98), (0.8, 0.92, 0.7), (0.97, 0.85, 0.85)
BLACK, RED = (0.12, 0.12, 0.12), (0.85, 0.25, 0.2)
_OVERSAMPLING = 3


def roads(seed, count=16, edges=(SIDE,), length=SIDE):
    """Rows of x, y and slope of straight roads that cross upright edges, in metres from ORIGIN."""
    rng = np.random.default_rng(seed)
    gaps = rng.uniform(0.45, 1.55, (len(edges), count + 1)).cumsum(axis=1)
    places = length * gaps[:, :-1] / gaps[:, -1:]
    return np.array(
        [(x, y, rng.uniform(-1, 1)) for x, ys in zip(edges, places, strict=True) for y in ys]
    )


@dataclass(frozen=True)
class StandIn:
    """The sheet in a `column` of one row. Lengths are metres, but pens are pixels wide.

    `ageing` scales its yellowed edges and uneven light. `tint` covers all north of `tint_from`.
    The drawing is moved north by `step`, and the control is out by `misplaced` towards the east.
    """

    column: int = 0
    paper: tuple = (236, 224, 196)
    ageing: float = 0
    tint: tuple | None = None
    tint_from: float = -1
    roads: np.ndarray | tuple = ()
    road_ink: tuple = RED
    step: float = 0
    grid: tuple | None = None  # spacing, and the first line
    neatline: float = 3
    misplaced: float = 0
    turn: float = 1.5
    grain: float = 2
    side: float = SIDE
    pixel: float = PIXEL

    @property
    def size(self):
        stretch = abs(np.cos(np.radians(self.turn))) + abs(np.sin(np.radians(self.turn)))
        return round((self.side * stretch + 2 * COLLAR) / self.pixel)

    def to_pixels(self, places):
        """From metres from ORIGIN."""
        centred = (np.asarray(places) - self.side * np.array([self.column + 0.5, 0.5])) @ [1, -1j]
        turned = centred * np.exp(1j * np.radians(self.turn)) / self.pixel
        return np.stack([turned.real, turned.imag], axis=-1) + self.size / 2

    def corners(self):
        return self.side * (np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) + np.array([self.column, 0]))

    def image(self):
        size, rng = self.size, np.random.default_rng(self.column)
        west, east = self.corners()[:2, 0]
        inside = self._cover([self.corners()])
        light = np.ones((size, size, 3), np.float32)

        def ink(cover, colour):
            light[:] *= 1 - cover[..., None] * (1 - np.float32(colour))

        def line(start, end, pen):
            along = np.subtract(end, start)
            across = along[::-1] * [1, -1] / np.hypot(*along) * pen * self.pixel / 2
            return [start + across, end + across, end - across, start - across]

        if self.tint:
            box = [(west - 1, self.tint_from), (east + 1, self.tint_from)]
            ink(
                inside
                * self._cover([[*box, (east + 1, 2 * self.side), (west - 1, 2 * self.side)]]),
                self.tint,
            )
        drawn = [
            line((x - 12, y + self.step - 12 * slope), (x + 12, y + self.step + 12 * slope), 2.5)
            for x, y, slope in self.roads
        ]
        ink(inside * self._cover(drawn), self.road_ink)
        if self.grid:
            ys = np.arange(self.grid[1], self.side, self.grid[0])
            ink(inside * self._cover([line((west, y), (east, y), 1.5) for y in ys]), BLACK)
        if self.neatline:
            ring = self.corners()
            sides = [
                line(a, b, self.neatline) for a, b in zip(ring, np.roll(ring, 1, 0), strict=True)
            ]
            ink(self._cover(sides), BLACK)

        v, u = np.mgrid[-1 : 1 : size * 1j, -1 : 1 : size * 1j].astype(np.float32)
        yellowing = np.exp((np.maximum(abs(u), abs(v)) - 1) / 0.25)[..., None] * np.float32(
            [0.03, 0.06, 0.14]
        )
        lamp = rng.uniform(-0.6, 0.6, 2)
        shade = 0.04 * ((u - lamp[0]) ** 2 + (v - lamp[1]) ** 2)[..., None]
        light *= np.float32(self.paper) * (1 - self.ageing * yellowing) * (1 - self.ageing * shade)
        light = cv2.GaussianBlur(light, (0, 0), 0.5) + self.grain * rng.normal(size=(size, size, 1))
        return np.rint(light).clip(0, 255).astype(np.uint8)

    def write(self, folder, name=None, suffix=".png"):
        """Write the scan and its corners as control, and return the entry for a config."""
        name, corners = name or f"s{self.column}", self.corners()
        cv2.imwrite(str(folder / f"{name}{suffix}"), self.image()[..., ::-1])
        places = corners + ORIGIN + [self.misplaced, 0]
        write_points(folder / f"{name}.csv", np.hstack([self.to_pixels(corners), places]))
        frame = (corners[[0, 2]] + ORIGIN).ravel().astype(float).tolist()
        return {"name": name, "scan": f"{name}{suffix}", "control": f"{name}.csv", "frame": frame}

    def _cover(self, polygons):
        """The share of each pixel that convex polygons cover."""
        fine = np.zeros((self.size * _OVERSAMPLING,) * 2, np.uint8)
        for polygon in polygons:
            vertices = np.rint((self.to_pixels(polygon) * _OVERSAMPLING - 0.5) * 16)
            cv2.fillConvexPoly(fine, vertices.astype(np.int32), 255, cv2.LINE_8, 4)
        return cv2.resize(fine, (self.size,) * 2, interpolation=cv2.INTER_AREA) / np.float32(255)


def colours_at(picture, x, y):
    """RGBA of a `Mosaic` at arrays of metres from ORIGIN, which are broadcast together."""
    x, y = np.broadcast_arrays(np.add(x, ORIGIN[0]), np.add(y, ORIGIN[1]))
    columns, rows = picture.pixels("EPSG:25830", x, y)
    return picture.image[rows.astype(int), columns.astype(int)].astype(float)


def patches(picture, x, ys):
    """The RGB of a patch of 3 m around each place: the mean of its middle half, so without ink."""
    around = np.linspace(-1.5, 1.5, 9)
    colours = colours_at(picture, x + around[:, None], np.reshape(ys, (-1, 1, 1)) + around)
    return np.sort(colours[..., :3].reshape(len(ys), -1, 3), axis=1)[:, 20:61].mean(axis=1)


def dark_share(picture, away_from=()):
    """The share of the first join's length at which it is a tenth darker than the map beside."""
    ys = np.arange(2, SIDE - 2, 0.2)
    for _, y, slope in away_from:
        ys = ys[np.abs(ys - y) > 1 + (2 + picture.pixel) * abs(slope) + picture.pixel]
    grey = colours_at(picture, SIDE + np.linspace(-2, 2, 33), ys[:, None])[..., :3].mean(axis=2)
    return float((grey.min(axis=1) < 0.9 * np.median(grey[:, [0, -1]])).mean())


def weakest_road(picture, drawn):
    """The least darkness within a pixel of any road's true course, as a share of its own."""
    x, y, slope = (values[:, None] for values in drawn.T)
    run = np.linspace(-3, 3, 49)
    aside = np.reshape([-PIXEL, 0, PIXEL], (3, 1, 1))
    green = colours_at(picture, x + run, y + slope * run + aside)[..., 1].min(axis=0)
    ink = np.median(patches(picture, SIDE - 20, [SIDE / 2])[:, 1]) - green
    return float((ink.min(axis=1) / np.median(ink, axis=1)).min())

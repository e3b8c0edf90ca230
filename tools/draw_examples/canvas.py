"""Pen, wash and lettering in ground metres."""

import math

import cv2
import numpy as np
import shapely
from shapely import Geometry

from sheetwarp.arrays import Bounds, Mapping2D

Colour = tuple[int, int, int]

PAPER = (244, 235, 213)
INK = (52, 42, 38)
_SCANNER_BED = (38, 38, 42)
_FRACTION_BITS = 4
_LETTER_PIXELS = 96


class Canvas:
    def __init__(self, width: int, height: int, to_pixels: Mapping2D, oversampling: int) -> None:
        self._size = (width, height)
        self._to_pixels = to_pixels
        self._oversampling = oversampling
        self._image = np.full((height * oversampling, width * oversampling, 3), PAPER, np.uint8)
        ends = self._place(np.array([[25000.0, 35000.0], [25001.0, 35000.0]]))
        self._per_metre = math.dist(*ends)

    def lay_on_bed(self, paper: Bounds) -> None:
        self._image[:] = _SCANNER_BED
        self.wash(shapely.box(*paper), PAPER)

    def wash(self, area: Geometry, colour: Colour) -> None:
        for polygon in shapely.get_parts(area):
            if polygon.geom_type == "Polygon" and not polygon.is_empty:
                rings = [self._path(ring) for ring in shapely.get_rings(polygon)]
                cv2.fillPoly(self._image, rings, colour, cv2.LINE_AA, _FRACTION_BITS)

    def pen(self, shape: Geometry, width: float, colour: Colour = INK) -> None:
        thickness = max(1, round(width * self._per_metre))
        for part in shapely.get_parts(shape):
            lines = shapely.get_rings(part) if part.geom_type == "Polygon" else [part]
            paths = [self._path(line) for line in lines if not line.is_empty]
            cv2.polylines(self._image, paths, False, colour, thickness, cv2.LINE_AA, _FRACTION_BITS)

    def letter(
        self,
        text: str,
        centre: tuple[float, float],
        height: float,
        angle: float = 0,
        face: str = "sans",
        colour: Colour = INK,
    ) -> None:
        stencil = _stencil(text, face, height * self._per_metre)
        rows, columns = stencil.shape
        along = np.array([math.cos(math.radians(angle)), math.sin(math.radians(angle))])
        middle, ahead = self._place(np.array([centre, centre + along]))
        cos, sin = (ahead - middle) / math.dist(middle, ahead)
        reach = np.array(
            [abs(cos) * columns + abs(sin) * rows, abs(sin) * columns + abs(cos) * rows]
        )
        left, top = np.maximum(middle - reach / 2, 0).astype(int)
        right, bottom = np.maximum(middle + reach / 2 + 1, 0).astype(int)
        window = self._image[top:bottom, left:right]
        if window.size:
            turn = np.array([[cos, -sin], [sin, cos]])
            shift = middle - (left, top) - turn @ (columns / 2, rows / 2)
            cover = cv2.warpAffine(stencil, np.column_stack([turn, shift]), window.shape[1::-1])
            window[:] = window + (np.array(colour) - window) * (cover[..., None] / 255)

    def image(self) -> np.ndarray:
        return cv2.resize(self._image, self._size, interpolation=cv2.INTER_AREA)

    def _place(self, points: np.ndarray) -> np.ndarray:
        # OpenCV counts from the centre of the first pixel, sheetwarp from its corner.
        return self._to_pixels(points) * self._oversampling - 0.5

    def _path(self, line: Geometry) -> np.ndarray:
        points = shapely.get_coordinates(shapely.segmentize(line, 10))
        return np.rint(self._place(points) * 2**_FRACTION_BITS).astype(np.int32)


def _stencil(text: str, face: str, pixels: float) -> np.ndarray:
    font = cv2.FontFace(face)  # built into OpenCV, so every machine draws the same letters
    stencil = np.zeros((2 * _LETTER_PIXELS, (len(text) + 2) * _LETTER_PIXELS), np.uint8)
    origin = (_LETTER_PIXELS // 2, 4 * _LETTER_PIXELS // 3)
    cv2.putText(stencil, text, origin, (255,), font, _LETTER_PIXELS, 400)
    left, _, width, _ = cv2.boundingRect(stencil)
    factor = pixels / _LETTER_PIXELS
    trimmed = stencil[:, left - 8 : left + width + 8]
    return cv2.resize(trimmed, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA)

"""A drawn stand-in scan with a neatline and ruled grid lines, on paper that may undulate."""

from dataclasses import dataclass

import cv2
import numpy as np

from support.series import ORIGIN

CELL, PIXEL, MARGIN = 100, 0.5, 80  # pixels, metres, pixels

# How the paper moves, in units of its amplitude, at phases u and v along the scan's axes.
PATTERNS = {
    "cells": lambda u, v: (np.sin(u) * np.cos(v), np.cos(u) * np.sin(v)),
    "shear": lambda u, v: (np.sin(v), np.sin(u + 1)),
    "ridges": lambda u, v: (np.sin(u), np.sin(v + 1)),
    "oblique": lambda u, v: (np.sin(0.8 * u + 0.6 * v), np.cos(0.6 * u - 0.8 * v)),
}


@dataclass(frozen=True)
class CockledScan:
    """The paper undulates by `cockle` pixels, once in `wavelength` cells."""

    cockle: float = 2
    pattern: str = "shear"
    wavelength: float = 6
    cells: tuple = (14, 11)
    plate: float = 0  # pixels by which the grid is printed to the right

    def flat(self, x, y):
        """Pixels from the neatline's top left corner as it was printed, at pixels of the scan."""
        rate = 2 * np.pi / (self.wavelength * CELL)
        dx, dy = PATTERNS[self.pattern](rate * x, rate * y)
        return x - MARGIN + self.cockle * dx, y - MARGIN + self.cockle * dy

    def place(self, pixels):
        u, v = self.flat(*np.transpose(pixels))
        return ORIGIN + PIXEL * np.column_stack([u, CELL * self.cells[1] - v])

    @property
    def mid_cells(self):
        return MARGIN + CELL * (np.indices(self.cells).reshape(2, -1).T + 0.5)

    def misses(self, to_crs, pixels=None):
        pixels = self.mid_cells if pixels is None else pixels
        return np.linalg.norm(to_crs(pixels) - self.place(pixels), axis=1) / PIXEL

    def draw(self, folder):
        """Write the scan, and return its entry for a config."""
        width, height = CELL * np.array(self.cells)
        y, x = np.indices((height + 2 * MARGIN, width + 2 * MARGIN)) + 0.5
        u, v = self.flat(x, y)
        beyond = np.maximum(abs(u - width / 2) - width / 2, abs(v - height / 2) - height / 2)
        ink = np.clip(2 - abs(beyond), 0, 1)
        for across, length in ((u - self.plate, width), (v, height)):
            line = np.clip((across / CELL).round(), 1, length // CELL - 1) * CELL
            ink = np.maximum(ink, 0.8 * np.clip(1.4 - abs(across - line), 0, 1) * (beyond < 0))
        grey = 232 - 200 * ink + np.random.default_rng(0).normal(0, 3, ink.shape)
        cv2.imwrite(str(folder / "cockled.png"), grey.clip(0, 255).astype(np.uint8))
        frame = [*ORIGIN, ORIGIN[0] + PIXEL * width, ORIGIN[1] + PIXEL * height]
        return {"scan": "cockled.png", "frame": list(map(float, frame)), "grid": PIXEL * CELL}

"""Where a position on the 1929 grid falls on a scan."""

from pathlib import Path

import numpy as np
from scipy.interpolate import RBFInterpolator

from sheetwarp.arrays import Mapping2D


def through_published_points(*tables: Path) -> Mapping2D:
    """A bilinear trend, bent smoothly so that it meets every point of the tables."""
    rows = np.vstack(
        [np.loadtxt(t, delimiter=",", skiprows=1, usecols=(1, 2, 3, 4)) for t in tables]
    )
    pixels, grid = rows[:, :2], rows[:, 2:]

    def terms(points: np.ndarray) -> np.ndarray:
        x, y = (points - grid.mean(axis=0)).T
        return np.column_stack([np.ones_like(x), x, y, x * y])

    trend = np.linalg.lstsq(terms(grid), pixels)[0]
    residuals = pixels - terms(grid) @ trend
    bend = RBFInterpolator(grid, residuals, kernel="gaussian", epsilon=1 / 60, degree=-1)
    return lambda points: terms(points) @ trend + bend(points)


def on_scanner(west: float, south: float, rng: np.random.Generator) -> Mapping2D:
    """A sheet laid a little askew, its paper shrunk unevenly."""
    angle = np.radians(rng.uniform(0.3, 1.1) * rng.choice([-1, 1]))
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    pixels_per_metre = 3.5 * rng.uniform(0.996, 1.004, 2) * (1, -1)
    centre = np.add((1050, 1055), rng.uniform(-6, 6, 2))
    twist, bow = rng.uniform(-1.2, 1.2, (2, 2))

    def to_pixels(points: np.ndarray) -> np.ndarray:
        offset = points - (west + 250, south + 250)
        u, v = offset[:, :1] / 250, offset[:, 1:] / 250
        return centre + (offset * pixels_per_metre) @ turn + twist * u * v + bow * u * u / 2

    return to_pixels

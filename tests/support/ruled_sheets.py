"""The points of a stand-in sheet with a grid, as detection would give them, and their truth."""

from dataclasses import dataclass

import numpy as np

from sheetwarp.fit.plane import quadrilateral_samples
from sheetwarp.fit.ruled_fit import fit_ruled
from sheetwarp.fit.ruling import Ruling
from sheetwarp.points import PointSet

PIXEL = 2.0  # metres
SIZE = np.array([8000.0, 6400])  # metres
ORIGIN = np.array([500_000.0, 4_000_000])
CORNERS = ORIGIN + SIZE * np.array([[0, 1], [1, 1], [1, 0], [0, 0]])
CORNER_IDS = ["NW", "NE", "SE", "SW"]


@dataclass
class RuledSheet:
    control: PointSet
    check: PointSet
    ruling: Ruling
    to_pixels: object  # where the map's detail truly is
    mid_cells: np.ndarray

    def fit(self, models=None, tolerance=None, outliers="flag"):
        extent = self.to_pixels(quadrilateral_samples(CORNERS))
        return fit_ruled(
            *(self.ruling, self.control, self.check, models, tolerance, outliers),
            extent=extent,
            frame_corners=CORNERS,
        )

    def misses(self, transform, places=None):
        """In pixels, by default at the middle of each cell."""
        places = self.mid_cells if places is None else places
        return np.linalg.norm(transform(self.to_pixels(places)) - places, axis=1) / PIXEL

    def rms(self, transform):
        return float(np.sqrt(np.mean(self.misses(transform) ** 2)))


def ruled_sheet(
    seed, cells=16, cockle=0, waves=2.5, ruling=0, plate=(0, 0), noise=0.15, ridges=False
):
    """Lengths are pixels. The paper undulates by `cockle`, so many times across the sheet.

    Each grid line is off by a normal error of `ruling`, and the whole grid by `plate`. With
    `cells` 0 there is no grid. `ridges` move x only with x and y with y, as ruling errors do.
    """
    rng = np.random.default_rng(seed)
    angles, phases = rng.uniform(0, 2 * np.pi, (2, 2))
    angles = np.array([0, np.pi / 2]) if ridges else angles
    frequency = 2 * np.pi * waves / SIZE[0] * np.array([np.cos(angles), np.sin(angles)])

    def to_pixels(places):
        flat = (places - ORIGIN) / PIXEL @ [[1.002, 0.01], [0.011, -0.999]] + [200, 3400]
        return flat + cockle * np.sin((places - ORIGIN) @ frequency + phases)

    def found(places):
        return to_pixels(places) + rng.normal(0, noise, places.shape)

    spacing = SIZE[0] / max(cells, 1)
    counts = np.ceil(SIZE / spacing - 1e-9).astype(int)
    nodes = np.indices(counts - 1).reshape(2, -1).T + 1
    marks = ORIGIN + spacing * nodes
    line_errors = PIXEL * rng.normal(0, ruling, (counts.max(), 2))
    ruled = marks + np.take_along_axis(line_errors, nodes, axis=0)
    points = PointSet.of(found(CORNERS), CORNERS, CORNER_IDS)
    points += PointSet.of(found(ruled) + plate, marks, [f"x{i}_y{j}" for i, j in nodes])
    held = np.zeros(len(points), bool)
    if len(marks) >= 20:
        held[4 + rng.permutation(len(marks))[: len(marks) // 5]] = True
    frame = np.linspace(CORNERS, np.roll(CORNERS, -1, axis=0), 33, axis=1)
    to_cells = (lambda places: (places - ORIGIN) / spacing) if cells else None
    lines = Ruling(to_cells, frame, tuple(map(found, frame)), points.ids)
    mid_cells = ORIGIN + (np.indices(np.maximum(counts, 4)).reshape(2, -1).T + 0.5) * (
        SIZE / np.maximum(counts, 4)
    )
    return RuledSheet(points[~held], points[held], lines, to_pixels, mid_cells)

"""A drawn stand-in scan with its truth, and how a detection compares with that."""

from dataclasses import dataclass, replace

import numpy as np

from sheetwarp.arrays import Mapping2D
from sheetwarp.detect.records import Layout
from sheetwarp.pixels import Pixels


@dataclass(frozen=True, eq=False)
class DrawnSheet:
    image: np.ndarray
    layout: Layout
    to_pixels: Mapping2D  # from the plane
    crossings: np.ndarray  # in the plane: those drawn inside the frame, or the ticks on it
    style: dict

    @property
    def pixels(self):
        return Pixels.of(self.image)

    def with_frame_moved(self, cells):
        """The layout with so many cells added to west, south, east and north."""
        bounds = np.array(bounds_of(self.layout))
        cell = (bounds[2:] - bounds[:2]) / self.style["cells"]
        return replace(self.layout, frame=corners_of(bounds + np.tile(cell, 2) * cells))

    def with_frame_widened(self, side):
        """By one cell to the west (0), south (1), east (2) or north (3)."""
        return self.with_frame_moved(np.diag([-1, -1, 1, 1])[side])

    def errors(self, points):
        """How far each point lies from the truth, in pixels."""
        return np.linalg.norm(points.source - self.to_pixels(points.target), axis=1)

    def share_found(self, points):
        """The share of the drawn marks that have a point within a pixel."""
        apart = np.linalg.norm(self.to_pixels(self.crossings)[:, None] - points.source, axis=2)
        return float((apart.min(axis=1) < 1).mean())


def accepted_points(detection):
    return detection.control[detection.control.enabled] + detection.check


def unchanged(points):
    return np.array(points, float)


def corners_of(bounds):
    """The frame of a sheet with north at the top, from its west, south, east and north."""
    west, south, east, north = bounds
    return np.array([[west, north], [east, north], [east, south], [west, south]], float)


def bounds_of(layout):
    return [*layout.frame.min(axis=0).tolist(), *layout.frame.max(axis=0).tolist()]


def plain_layout(bounds, grid):
    return Layout(corners_of(bounds), unchanged, grid, unchanged, unchanged)

"""A coordinate operation between two CRSs, with its accuracy, its area and the grids it lacks."""

import math
import re
from dataclasses import dataclass

import numpy as np
from pyproj import Transformer
from pyproj.crs import CoordinateOperation

from sheetwarp.arrays import Bounds
from sheetwarp.geodesy.crs import ProjOperation


@dataclass(frozen=True)
class Route:
    """A coordinate operation from one CRS to another, with what PROJ states about it."""

    operation: ProjOperation
    name: str
    accuracy: float | None  # metres
    ballpark: bool
    area: Bounds | None  # degrees; east exceeds 180 across the antimeridian
    missing_grids: tuple[str, ...] = ()  # each one's address, or else its file name

    @classmethod
    def of(cls, listed: Transformer | CoordinateOperation) -> "Route":
        """From what PROJ lists: a Transformer, or a CoordinateOperation that it cannot run."""
        area = None
        if listed.area_of_use:
            west, south, east, north = listed.area_of_use.bounds
            area = (west, south, east + 360 * (east < west), north)
        words, name, lacking = [], listed.name, []
        if isinstance(listed, Transformer):
            words, name = listed.definition.split(), listed.description
        else:
            lacking = [grid.url or grid.short_name for grid in listed.grids if not grid.available]
        return cls(
            ProjOperation(" ".join(f"+{word}" for word in words)),
            " + ".join(part for part in name.split(" + ") if "axis order change" not in part)
            or "No change",
            None if listed.accuracy < 0 else listed.accuracy,
            "ballpark" in name.lower(),
            area,
            tuple(lacking),
        )

    @property
    def shifts(self) -> bool:
        """Whether it moves points from one datum to another, besides changing the projection."""
        methods = r"\+proj=(cart|molodensky|\w*gridshift|geogoffset|horner|tinshift)\b"
        return bool(re.search(methods, self.operation.pipeline))

    def then(self, other: "Route") -> "Route":
        """Both in turn. Accuracies add up, as in PROJ; the area is the smaller one."""
        both = (self, other)
        accuracies = [route.accuracy for route in both if route.accuracy is not None]
        areas = [route.area for route in both if route.area]
        steps = " +step ".join(route.operation.proj_step() for route in both)
        names = (r.name for r in both if not r.name.startswith(("No change", "Null ", "noop")))
        return Route(
            ProjOperation(f"+proj=pipeline +step {steps}"),
            " + ".join(names) or "No change",
            sum(accuracies) if len(accuracies) == 2 else None,
            self.ballpark or other.ballpark,
            min(areas, key=lambda a: (a[2] - a[0]) * (a[3] - a[1]), default=None),
        )

    def rank(self, area: Bounds) -> tuple[float, float]:
        """Least for the best route: the one that covers most of `area`, then the most accurate."""
        return -self.covers(area), math.inf if self.accuracy is None else self.accuracy

    def covers(self, area: Bounds) -> float:
        """The share of `area` that lies where this route is meant to be used."""
        if self.area is None:
            return 1.0
        west, south, east, north = np.add(area, [-1e-9, -1e-9, 1e-9, 1e-9])
        wide = sum(
            max(0, min(east, self.area[2] + turn) - max(west, self.area[0] + turn))
            for turn in (-360, 0, 360)
        )
        high = max(0, min(north, self.area[3]) - max(south, self.area[1]))
        return round(float(wide / (east - west) * high / (north - south)), 6)


def grid_advice(route: Route) -> str:
    """Sentences that name the grids that `route` lacks, and say how to install them."""
    files = [grid.rpartition("/")[2] for grid in route.missing_grids]
    accuracy = "" if route.accuracy is None else f", good to {route.accuracy:g} m,"
    needs = f'The route "{route.name}"{accuracy} needs {" and ".join(files)}, not installed.'
    # Not its path, since a warning goes into the published report.
    folder = "PROJ's user folder, `pyproj.datadir.get_user_data_dir()`"
    if not all("://" in grid for grid in route.missing_grids):
        return f"{needs} Get what is missing from its publisher, and put it in {folder}."
    commands = " and ".join(f"`pyproj sync --file {file}`" for file in files)
    return f"{needs} Run {commands}, or save {' and '.join(route.missing_grids)} in {folder}."

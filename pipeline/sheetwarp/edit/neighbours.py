"""The placed sheets around the open one, for the preview."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import shapely

from sheetwarp.arrays import Array, Bounds
from sheetwarp.edit.answers import Neighbour
from sheetwarp.edit.fitting import outline_in_degrees
from sheetwarp.edit.preview import Previews
from sheetwarp.edit.project import Project
from sheetwarp.edit.starting import placed_without_search
from sheetwarp.errors import SheetwarpError
from sheetwarp.geodesy.mercator import near_longitude
from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.place.location import SheetLocation
from sheetwarp.place.series import Series
from sheetwarp.warp.outline import corners

_MOST_NEIGHBOURS = 8
# Gaps as shares of the open sheet's size. A sheet's points may lie far inside its edges, so those
# within the first are fitted; those whose outlines then lie within the second are shown.
_WORTH_FITTING, _ADJOINING = 0.5, 0.05


class Neighbourhood:
    """Its `previews` are apart from the drafts', which would push them out."""

    def __init__(self, project: Project) -> None:
        self._project, self.previews = project, Previews()
        self._areas: tuple[Series | None, dict[str, Bounds]] = (None, {})

    def around(self, name: str, outline: Sequence[tuple[float, float]]) -> list[Neighbour]:
        """As they are on disk, nearest first. One that would have to be detected is left out."""
        project, own = self._project, shapely.multipoints(outline).convex_hull
        size = np.ptp(outline, axis=0).max()

        def gap(places: Array) -> tuple[float, float]:
            turns = near_longitude(places[:1, 0], outline[0][0])[0] - places[0, 0]
            other = shapely.multipoints(np.add(places, (turns, 0))).convex_hull
            return max(own.distance(other) / size, _ADJOINING), own.centroid.distance(other)

        areas = self._rough_areas()
        gaps = {other: gap(corners(area)) for other, area in areas.items() if other != name}
        near = sorted((n for n in gaps if gaps[n][0] < _WORTH_FITTING), key=gaps.__getitem__)
        found = []
        for other in near[:_MOST_NEIGHBOURS]:
            with suppress(SheetwarpError, OSError):
                inputs = project.series.inputs(project.sheet(other))
                stored = project.last_run.of_sheet(project.config, inputs)
                fit = placed_without_search(project.series, inputs, stored)
                ring = outline_in_degrees(fit)
                if ring and gap(np.array(ring))[0] <= _ADJOINING:
                    pixels = project.scans.pixels(fit.inputs.scan)
                    # Decoded now, or its tiles would hold all of the browser's few connections.
                    pixels.wait()
                    method = project.config.tiles.resampling
                    token = self.previews.add(pixels, fit.in_mercator, method)
                    found.append(Neighbour(name=other, preview=token, outline=ring))
        return found

    def _rough_areas(self) -> dict[str, Bounds]:
        """In degrees, by the sheets' frames or points."""
        series = self._project.series
        if self._areas[0] is not series:
            areas = {
                sheet.name: _rough_area(series, sheet) for sheet in self._project.framed_sheets
            }
            self._areas = series, {name: area for name, area in areas.items() if area}
        return self._areas[1]


def _rough_area(series: Series, sheet: Sheet) -> Bounds | None:
    with suppress(SheetwarpError):
        targets = np.empty((0, 2)) if sheet.frame else series.inputs(sheet).control.target
        return SheetLocation.of(series, sheet, targets).area
    return None

"""A click near a crossing of the grid: where that crossing is, and what its coordinates are."""

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.records import Layout
from sheetwarp.edit.answers import Crossing
from sheetwarp.edit.messages import Click
from sheetwarp.edit.project import Project
from sheetwarp.errors import SheetwarpError
from sheetwarp.place.sheet_fit import SheetFit, fit_sheet
from sheetwarp.place.spacings import round_grids

# Pixels: the roughness of a click, and how far a fit to a few points may miss a true crossing.
_CLICK_ERROR, _FIT_ERROR = 15, 15
# Where `grid` is not given, a round value must lie so near that it is hardly there by chance: one
# in a hundred at the finest spacing that is tried.
_GUESS_ERROR, _FINEST_GUESS = 4, 70


def crossing_near(project: Project, name: str, click: Click) -> Crossing | None:
    """None without a fit, and unless the scan shows a crossing about where the fit expects one."""
    from sheetwarp.detect.marks.expected import crossing_id
    from sheetwarp.detect.snapping import snap_crossing

    try:
        fit = fit_sheet(project.series, *project.drafted(name, click))
    except SheetwarpError:
        return None
    location, pixels, at = fit.location, project.scans.pixels(fit.inputs.scan), np.array(click.at)
    given = location.layout(None)
    miss, finest = (_FIT_ERROR, 0) if given.grid else (_GUESS_ERROR, _FINEST_GUESS)
    for layout in [given] if given.grid else round_grids(location, 1):
        node, expected, steps = _nearest_node(fit, layout, at)
        cell = np.linalg.norm(steps, axis=1).min()
        if not (np.linalg.norm(expected - at) < _CLICK_ERROR + miss and cell > finest):
            continue
        found = snap_crossing(pixels, at, steps)
        if found is not None and np.linalg.norm(found - expected) < min(miss, cell / 4):
            target = location.plane.to_own(layout.grid_to_plane(node[None]))[0]
            # Rounded as a detected mark is, to shed the noise of the way through the plane.
            target = target.round(10 if location.plane.unit is None else 6)
            source = found.round(3)
            return Crossing(id=crossing_id(node), source=source.tolist(), target=target.tolist())
    return None


def _nearest_node(fit: SheetFit, layout: Layout, pixel: Array) -> tuple[Array, Array, Array]:
    """Its grid coordinates, its pixel by the fit, and as 2×2 pixels a cell's two sides there."""
    assert layout.grid is not None
    in_plane = fit.location.plane.from_own(fit.pixel_fit.chain(pixel[None]))
    node = np.round(layout.plane_to_grid(in_plane)[0] / layout.grid) * layout.grid
    share = 0.01
    around = layout.grid_to_plane(node + share * layout.grid * np.array([(0, 0), (1, 0), (0, 1)]))
    expected, *ends = fit.pixel_fit.chain.inverse(fit.location.plane.to_own(around))
    return node, expected, (ends - expected) / share

"""The grid lines and the neatline that a sheet's detected points lie on, for its fit."""

import numpy as np

from sheetwarp.fit.ruling import Ruling
from sheetwarp.place.control_points import StartingPoints
from sheetwarp.place.inputs import SheetInputs
from sheetwarp.place.location import SheetLocation
from sheetwarp.place.spacings import found_grid

# Chords this many to a side stay within a hundredth of a pixel of a curved parallel.
_CHORDS_PER_SIDE = 128


def ruling_of(
    location: SheetLocation, inputs: SheetInputs, points: StartingPoints
) -> Ruling | None:
    """None unless the points were detected, now or for a table that the user has corrected."""
    detection, frame = points.detection, inputs.sheet.frame
    if not (detection or inputs.control_file.detected):
        return None
    if detection and detection.grid:
        location = found_grid(location, detection.grid)
    layout, sides = location.layout(None), None
    if frame:
        ends = frame.points, np.roll(frame.points, -1, axis=0)
        sides = np.linspace(*ends, _CHORDS_PER_SIDE + 1, axis=1)
        sides = location.frame_to_plane(sides.reshape(-1, 2)).reshape(sides.shape)
    spacing, given = layout.grid, {*inputs.control.ids, *inputs.check.ids}
    return Ruling(
        (lambda places: layout.plane_to_grid(places) / spacing) if spacing else None,
        sides,
        detection.neatline.sides if detection and detection.neatline else (),
        tuple(name for name in (points.control + points.check).ids if name not in given),
    )

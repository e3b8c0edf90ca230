"""What detection tells the user: first what was seen, then the likely causes in order."""

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.neatline.shape import MAX_DISTORTION, aspect, distortions, scales
from sheetwarp.detect.neatline.traced import CORNER_NAMES
from sheetwarp.detect.records import Layout

# Shares. More stretch than the first is worth a note, and so is a scale that is off by the second.
_USUAL_STRETCH, _SCALE_OFF = 0.01, 0.05
_BY_HAND = "To place it anyway, click its corners in `sheetwarp edit` or give a `control` table."
_DATUM = "the grid is printed in another datum or zone than `crs`"

MAP_STOPS_SHORT = "the map stops short of the innermost frame on every side"
RING_INSIDE = "another frame runs inside the innermost whole one, but is too broken to trace"
DETACHED_SIDE = "one side of the innermost frame does not join the other three"
NOTHING_TO_START_FROM = "there is nothing to start from. Give the sheet a `frame` or `control`."
SETTLED_BY_SERIES = (
    "the scan alone left its neatline in doubt; this frame has the scale and the border of the"
    " other sheets"
)
NO_GRID_LINE = (
    "No line of `grid` crosses the frame, so only the corners are used. Check its unit:"
    " five minutes of arc are written 5'."
)


def _explained(seen: str, *causes: str, remedy: str = _BY_HAND) -> str:
    listed = "; ".join(f"({n}) {cause}" for n, cause in enumerate(causes, 1))
    return f"{seen}. Likely causes, in order: {listed}. {remedy}".rstrip()


NO_NEATLINE = _explained(
    "no neatline was found: no four long lines close a frame",
    "the scan is blank or ruined, or is not the map",
    "a side is cropped off, or the sheet has no neatline",
    "the scan is more than 5° askew",
)


def outer_border(seen: str) -> str:
    return _explained(
        f"{seen}, so that frame looks like an outer border",
        "the neatline is too faint or worn on this scan",
        "the sheet has no line round the map itself",
    )


def two_frames(apart: Array) -> str:
    return _explained(
        "either of two frames on the scan could be the neatline; they are"
        f" {apart.max():.0f} px apart at the {CORNER_NAMES[apart.argmax()]} corner",
        "a border, a road or a grid line runs close beside the neatline",
        "the neatline is doubled or worn there",
        remedy=f"Its `grid`, or more sheets of its series, may settle it. {_BY_HAND}",
    )


def other_shape(corners: Array, frame: Array) -> str:
    seen, given = aspect(corners), aspect(frame)
    causes = [
        "`frame` is not this sheet's, or a value in it is mistyped",
        "a side of the neatline is faint or cropped, and the line in the picture is another",
        "the map is extended beyond its frame, or the scan is a distorted photograph",
    ]
    if abs(np.log(seen * given)) < MAX_DISTORTION:
        causes.insert(0, "the scan lies on its side")
    return _explained(
        f"the likeliest neatline is {seen:.3f} times as wide as it is high and the frame in the"
        f" index {given:.3f}; their proportions differ by {distortions(corners, frame).max():.1%},"
        f" and paper explains {MAX_DISTORTION:.1%}",
        *causes,
    )


def shifted_grid(pixels: Array, units: Array) -> str:
    """A shift along each of the grid's axes."""
    return _explained(
        f"the scan has a grid of the spacing given, but it lies {np.hypot(*pixels):.0f} px from"
        f" where the frame puts it: {units[0]:+.3g} in x and {units[1]:+.3g} in y, give or take"
        " whole cells",
        _DATUM,
        "`frame` is a neighbour's, or is in another datum than `frame_crs` says",
        "the lines are not at whole multiples of `grid`",
        remedy="The sheet's margin names its datum. Without `grid` the corners alone place it.",
    )


def other_spacing(ratio: float) -> str:
    return _explained(
        f"the scan has a grid whose cells are {ratio:.2f} times as large as `frame` and `grid`"
        " make them",
        "`frame` is too large or too small",
        "`grid` is another spacing, or in another unit than `crs`",
        remedy="Check both against the figures in the sheet's margin, or try `grid: auto`.",
    )


def corner_elsewhere(corner: int, pixels: float) -> str:
    return (
        f"the grid puts the {CORNER_NAMES[corner]} corner {pixels:.0f} px from the frame found on"
        " the scan"
    )


def strained_grid(pixels: float) -> str:
    return f"the grid is found only in part, and some {pixels:.0f} px from where the frame puts it"


def contradicted(seen: str) -> str:
    return _explained(
        seen,
        "the neatline is worn there, and that frame is an outer border",
        _DATUM,
        "`frame` is wrong",
    )


def too_few_marks(found: int, expected: int) -> str:
    if not found:
        return f"no grid was found at the {expected} places where its marks should be"
    return (
        f"only {found} of {expected} grid marks were found where they should be, too few or too"
        " unevenly spread to trust"
    )


def corners_alone(seen: str) -> str:
    """A warning."""
    return _explained(
        f"{seen[0].upper()}{seen[1:]}, so the corners alone place the sheet",
        "the grid is too faint, or is not printed on this sheet",
        "`grid` is another spacing, which `grid: auto` finds",
        "`frame` or `crs` is wrong",
        remedy="",
    )


def grid_missed(found: int, expected: int) -> str:
    """A warning."""
    return corners_alone(too_few_marks(found, expected)) if expected else NO_GRID_LINE


def points_alone(found: int, expected: int) -> str:
    """A warning."""
    return _explained(
        f"The given points alone place the sheet, as {too_few_marks(found, expected)}",
        "the grid is too faint, or is not printed on this sheet",
        "a control point or `grid` is wrong",
        _DATUM,
        remedy="",
    )


def cells_too_small(spacing: float, cell: float) -> str:
    return (
        f"a grid of {spacing:g} would have cells of {cell:.2g} px, too small to find."
        " Check `grid`, which is in the units of the sheet's coordinates."
    )


def scale_notes(corners: Array, frame: Array, layout: Layout) -> list[str]:
    notes = []
    if (stretch := distortions(corners, frame).max()) > _USUAL_STRETCH:
        notes.append(f"the scan is stretched one way by {stretch:.1%} against the frame")
    scale = float(scales(corners, frame).mean())
    if layout.metres_per_pixel and abs(scale / layout.metres_per_pixel - 1) > _SCALE_OFF:
        notes.append(
            f"the frame gives {scale:.3g} m to a pixel, but the scale and the scan's dpi give"
            f" {layout.metres_per_pixel:.3g} m: one of the three is wrong"
        )
    return notes


def lost_corner(name: str) -> str:
    return (
        f"the neatline is not seen near its {name} corner, which is fixed by the course of its"
        " sides, the frame's proportions and any grid"
    )


def spacing_found(name: str | None) -> str:
    return f"`grid: auto` found {f'a spacing of {name}' if name else 'no grid'}"

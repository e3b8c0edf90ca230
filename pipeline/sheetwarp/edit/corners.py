"""The Corners tool: clicks to the neatline's corners, their coordinates, and the grid from them."""

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.labels.records import Reading
from sheetwarp.detect.pictures import crop
from sheetwarp.edit.answers import ReadFrame, SheetContent, SnappedCorner, jpeg_url
from sheetwarp.edit.drafts import framed
from sheetwarp.edit.frames import shown_frame
from sheetwarp.edit.messages import CornerClicks, Framing
from sheetwarp.edit.project import Project
from sheetwarp.edit.starting import Start, shown_points
from sheetwarp.errors import InputError
from sheetwarp.geodesy.frame import Frame
from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.ingest.scans.orientation import in_shown_order
from sheetwarp.ingest.scans.read import open_sheet_scan
from sheetwarp.place.control_points import StartingPoints, starting_points
from sheetwarp.place.labels.wording import labels_text
from sheetwarp.place.sheet_fit import fit_sheet
from sheetwarp.tiles.encode import Encoder

_SHORTEST_SIDE = 32  # pixels; nearer clicks are meant for the same corner


def snapped(project: Project, name: str, clicks: CornerClicks) -> list[SnappedCorner]:
    """A click stays where it is if it asks to, or if no corner is near."""
    from sheetwarp.detect.snapping import snap_corners

    access = project.scans.access(open_sheet_scan(project.sheet(name)))
    clicked = np.array([corner.at for corner in clicks.corners])
    order, found = _clockwise(clicked), clicked.copy()
    if any(corner.snap for corner in clicks.corners):
        found[order] = snap_corners(access.decoded, clicked[order], access.search)
    corners = []
    for click, place in zip(clicks.corners, found, strict=True):
        moves = click.snap and not np.array_equal(place, click.at)
        at = place.round(3) if moves else np.array(click.at)
        picture = Encoder("jpeg", 85)(crop(access.decoded, at, click.snap and not moves))
        corners.append(SnappedCorner(at=at.tolist(), snapped=moves, crop=jpeg_url(picture)))
    return corners


def printed_frame(project: Project, name: str, clicks: CornerClicks) -> ReadFrame:
    sheet, corners = project.sheet(name), np.array([corner.at for corner in clicks.corners])
    reading = _read(project, sheet, corners[_clockwise(corners)])
    if reading is None:
        note = "The models that read printed labels are missing. Type the four edges."
        return ReadFrame(frame=None, note=note)
    read = labels_text(reading.labels)
    if (printed := reading.frame) is None:
        return ReadFrame(frame=None, note=f"The labels give no frame, so type its edges. {read}.")
    frame = printed.as_frame().turned(reading.turn)
    doubt = f", but {printed.doubt}" if printed.doubt else ""
    return ReadFrame(
        frame=shown_frame(frame, project.config, open_sheet_scan(sheet)),
        note=f"This is what the labels give{doubt}. {read}.",
    )


def detected(project: Project, name: str, framing: Framing) -> SheetContent:
    """The points that the frame gives, in place of any that the sheet has."""
    sheet, series, frame = project.sheet(name), project.series, framing.frame.frame
    corners = None if framing.corners is None else np.array(framing.corners)
    if corners is None and sheet.control:
        corners = _corners_by_points(project, sheet)
    if corners is not None and framing.printed:
        reading = _read(project, sheet, corners[_clockwise(corners)])
        frame = frame.turned(reading.turn if reading else 0)
    without_tables = sheet.model_copy(update={"control": None, "check": None, "edited": False})
    inputs = series.inputs(framed(without_tables, frame))
    if corners is None:
        return project.content(project.try_frame(inputs))
    access = project.scans.access(inputs.scan)
    points = starting_points(series, inputs, access, corners[_clockwise(corners)])
    return project.content(Start(inputs, points, shown_points(series, inputs, points)))


def _read(project: Project, sheet: Sheet, corners: Array) -> Reading | None:
    """At corners that run clockwise on the stored scan. None without the reader's models."""
    from sheetwarp.detect.labels.read import read_labels

    config, scan = project.config, open_sheet_scan(sheet)
    if (models := project.last_run.label_models(config.label_models)) is None:
        return None
    shown = in_shown_order(corners, scan.orientation)
    return read_labels(project.scans.pixels(scan), shown, config.own_crs, sheet.frame_crs, models)


def _corners_by_points(project: Project, sheet: Sheet) -> Array:
    """Where the sheet's saved points put the corners of its saved frame."""
    if sheet.frame is None:
        raise InputError(f"Sheet {sheet.name} has points but no frame. Click its four corners.")
    inputs = project.series.inputs(sheet)
    fit = fit_sheet(project.series, inputs, StartingPoints(inputs.control, inputs.check))
    return fit.pixel_fit.chain.inverse(fit.location.frame_to_own(sheet.frame.points))


def _clockwise(corners: Array) -> Array:
    """The order that takes four pixels clockwise from the top left. Raises InputError."""
    x, y = ((corners - corners.mean(axis=0)) / np.ptp(corners, axis=0).clip(1)).T
    order = np.argsort(np.arctan2(y, x))
    order = np.roll(order, -int(np.argmin((x + y)[order])))
    sides = np.linalg.norm(corners[order] - corners[np.roll(order, 1)], axis=1)
    if sides.min() < _SHORTEST_SIDE or not Frame(tuple(map(tuple, corners[order]))).is_convex:
        raise InputError("These four places do not go round a map. Drag each to its own corner.")
    return order

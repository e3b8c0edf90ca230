"""A sheet's starting points, found with its frame checked against its labels and turned to suit."""

from dataclasses import replace

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.labels.models import FOLDER_VARIABLE, ModelFiles
from sheetwarp.detect.labels.records import Reading, System
from sheetwarp.detect.labels.systems import printed_systems
from sheetwarp.detect.records import DetectionError
from sheetwarp.geodesy.frame import Frame
from sheetwarp.geodesy.mercator import near_longitude
from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.place.control_points import ScanAccess, StartingPoints, starting_points
from sheetwarp.place.inputs import SheetInputs
from sheetwarp.place.labels.compare import compare, unchecked
from sheetwarp.place.labels.reader import Found, LabelReader
from sheetwarp.place.labels.records import LabelCheck, LabelError
from sheetwarp.place.labels.wording import frame_text, labels_text
from sheetwarp.place.location import SheetLocation
from sheetwarp.place.series import Series

_REMEDY = "Give it its `frame` or `control`, or place points with `sheetwarp edit`."


def frame_from_labels(sheet: Sheet, own_crs: str | None, found: Found) -> Frame | None:
    """The frame that the labels settle; of `frame_choices`, the only one that they bear out."""
    if (reading := found.reading) is None:
        return None
    if choices := sheet.frame_choices:
        # A name gives degrees on the datum of `crs`, in which the labels are read.
        angles = printed_systems(own_crs, sheet.frame_crs)[0]
        agreed = [
            one for one in choices if compare(reading, {angles: one.points}).verdict == "agree"
        ]
        return agreed[0] if len(agreed) == 1 else None
    if reading.frame is None or reading.frame.doubt:
        return None
    frame = reading.frame.as_frame()
    return replace(frame, crs=None) if frame.crs == own_crs else frame


def labelled_points(
    series: Series, inputs: SheetInputs, access: ScanAccess, models: ModelFiles | None
) -> tuple[StartingPoints, LabelCheck | None]:
    """As `starting_points`, with the verdict of the labels if the sheet's are to be read.

    A sheet that takes its frame from its labels must have been given it, by `frame_from_labels`.
    """
    sheet = inputs.sheet
    if not sheet.reads_labels:
        return starting_points(series, inputs, access), None
    if models is None:
        if sheet.frame is None:
            cause = f"the models that read its labels are missing (see {FOLDER_VARIABLE})"
            raise _no_frame(sheet, cause, LabelCheck("unread"))
        return starting_points(series, inputs, access), LabelCheck("unread")
    reader = LabelReader(access, models, series.config.own_crs, sheet.frame_crs)
    if sheet.frame is None:
        raise _unsettled(sheet, reader.anywhere())
    location = SheetLocation.of(series, sheet, sheet.frame.points)
    if sheet.control:
        points = starting_points(series, inputs, access)
        targets = points.control.target[points.control.enabled]
        if len(targets) < 3 or np.linalg.matrix_rank(targets - targets[0]) < 2:
            return points, LabelCheck("unread")
        check = _check(location, reader.at(_corner_pixels(location, points)))
        # Points are not turned, so labels that stand at other corners contradict them.
        wrong_way = check.verdict == "agree" and check.turn
        return points, replace(check, verdict="disagree") if wrong_way else check
    return _detected(location, inputs, reader)


def _detected(
    location: SheetLocation, inputs: SheetInputs, reader: LabelReader
) -> tuple[StartingPoints, LabelCheck]:
    sheet, frame = inputs.sheet, inputs.sheet.frame
    assert frame is not None

    def detect(turn: int) -> StartingPoints:
        turned = sheet.model_copy(update={"frame": frame.turned(turn)})
        return starting_points(location.series, replace(inputs, sheet=turned), reader.access)

    refusal = None
    if frame.source == "labels" or sheet.frame_choices:
        found = reader.anywhere()
    else:
        try:
            found = reader.at(_corner_pixels(location, points := detect(0)))
            if not (check := _check(location, found)).turn:
                return points, check
        except DetectionError as error:
            # A scan on its side has not its frame's proportions.
            refusal, found = error, reader.anywhere()
    check = _check(location, found)
    try:
        if refusal and not check.turn:
            raise refusal
        points = detect(check.turn)
    except DetectionError as error:
        hint = ""
        if check.frame and check.verdict != "agree":
            hint = f" Its printed coordinates give the frame {frame_text(check.frame)}."
        raise LabelError(f"{error}{hint}", check, error.picture, error.readings) from None
    corners = np.roll(_corner_pixels(location, points), check.turn, axis=0)
    final = _check(location, reader.at(corners, found))
    final = replace(final, turn=check.turn, cache_keys=(found.key, *final.cache_keys))
    if final.verdict == "unread" and check.verdict == "agree" and not found.is_at(corners):
        raise LabelError(
            f"{sheet.scan}: its printed coordinates stand at one box on the scan, but another has"
            " the shape of its frame. Give it a `control` table with its corners.",
            replace(check, cache_keys=final.cache_keys),
        )
    return points, final


def _check(location: SheetLocation, found: Found) -> LabelCheck:
    if found.reading is None:
        return LabelCheck("unread", cache_keys=(found.key,))
    systems = printed_systems(location.series.config.own_crs, location.sheet.frame_crs)
    given = {system: _frame_in(location, system) for system in systems}
    return replace(compare(found.reading, given), cache_keys=(found.key,))


def _frame_in(location: SheetLocation, system: System) -> Array:
    series, frame = location.series, location.sheet.frame
    assert frame is not None
    if system.crs == (frame.crs or series.config.own_crs):
        return frame.points
    points = location.frame_to_own(frame.points)
    if system.crs != series.config.own_crs and system.crs is not None:
        points = series.routes.to(system.crs, location.area)(series.to_crs(points))
    if system.minutes == 60:
        points[:, 0] = near_longitude(points[:, 0], points[0, 0])
    return points


def _corner_pixels(location: SheetLocation, points: StartingPoints) -> Array:
    """Where the frame's corners lie on the scan: by an affine fit, and the nearest point."""
    assert location.sheet.frame is not None
    used = points.control[points.control.enabled]
    corners = location.frame_to_plane(location.sheet.frame.points)
    targets = location.plane.from_own(used.target) - corners[0]
    corners = corners - corners[0]
    design = np.column_stack([targets, np.ones(len(targets))])
    linear = np.linalg.lstsq(design, used.source)[0][:2]
    nearest = np.linalg.norm(corners[:, None] - targets, axis=2).argmin(axis=1)
    return used.source[nearest] + (corners - targets[nearest]) @ linear


def _unsettled(sheet: Sheet, found: Found) -> LabelError:
    reading: Reading | None = found.reading
    if reading is None:
        cause = "no neatline was found, at whose corners to read its labels"
        return _no_frame(sheet, cause, LabelCheck("unread", cache_keys=(found.key,)))
    check = replace(unchecked(reading), cache_keys=(found.key,))
    cause = "its labels do not settle one"
    if printed := reading.frame:
        cause = f"its labels give {frame_text(printed.as_frame())}"
        cause += f", but {printed.doubt}" if printed.doubt else ""
    return _no_frame(sheet, f"{cause}. {labels_text(check.read)}", check)


def _no_frame(sheet: Sheet, cause: str, check: LabelCheck) -> LabelError:
    lack = "it has no control points and no frame"
    if sheet.frame_choices:
        lack = f"its name could mean the frame {' or '.join(map(str, sheet.frame_choices))}"
    return LabelError(f"{sheet.scan}: {lack}, and {cause}. {_REMEDY}", check)

"""A draft against the sheet on disk: what a run would make of it, and what there is to save."""

from dataclasses import replace

from sheetwarp.edit.messages import Draft
from sheetwarp.edit.saving import Changes
from sheetwarp.edit.starting import Start
from sheetwarp.geodesy.frame import Frame
from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.place.control_points import StartingPoints
from sheetwarp.place.inputs import SheetInputs


def with_frame(sheet: Sheet, draft: Draft) -> Sheet:
    return framed(sheet, draft.frame.frame) if draft.frame else sheet


def framed(sheet: Sheet, frame: Frame) -> Sheet:
    """The sheet as it will be read once that frame is saved."""
    if same_frame(sheet.frame, frame):
        return sheet
    return sheet.model_copy(update={"frame": frame, "frame_choices": ()})


def as_run(
    inputs: SheetInputs, draft: Draft, start: Start | None
) -> tuple[SheetInputs, StartingPoints]:
    """What a run would fit once the draft is saved. `inputs` and `start` have the draft's frame."""
    inputs = inputs if draft.mask is None else replace(inputs, mask=draft.mask)
    if start and _has_points_of(draft, start):
        return replace(inputs, sheet=start.inputs.sheet), start.points
    file = replace(inputs.control_file, sampled=False, detected=_is_detected(draft, start))
    points = StartingPoints(draft.as_set("control"), draft.as_set("check"))
    return replace(inputs, sampled=False, control_file=file), points


def changes_in(draft: Draft, on_disk: SheetInputs, start: Start | None) -> Changes:
    """Points that a run would come to by itself are not saved along with a mask or a frame."""
    mask, frame = draft.checked_mask(), draft.frame.frame if draft.frame else None
    mask = None if mask == (on_disk.mask or ()) else mask
    frame = None if frame is None or same_frame(on_disk.sheet.frame, frame) else frame
    untouched = start and _has_points_of(draft, start) and (mask is not None or frame)
    tables = None if untouched else (draft.as_set("control"), draft.as_set("check"))
    return Changes(tables, _is_detected(draft, start), mask, frame)


def _has_points_of(draft: Draft, start: Start) -> bool:
    return [point.model_dump(mode="json") for point in draft.points] == start.shown


def _is_detected(draft: Draft, start: Start | None) -> bool:
    return bool(start and start.detected) if draft.detected is None else draft.detected


def same_frame(first: Frame | None, second: Frame) -> bool:
    return first is not None and (first.corners, first.crs) == (second.corners, second.crs)

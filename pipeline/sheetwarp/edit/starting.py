"""What the editor opens a sheet with. It opens any sheet whose scan can be read."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NoReturn

from sheetwarp.detect.records import DetectionError
from sheetwarp.edit.answers import ListedPoint, Refusal, jpeg_url, listed, sentence
from sheetwarp.edit.last_run import StoredSheet
from sheetwarp.errors import SheetError, SheetwarpError
from sheetwarp.geodesy.frame import Frame
from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.ingest.scans.read import open_sheet_scan
from sheetwarp.pixels import Pixels
from sheetwarp.place.checks import check_placement
from sheetwarp.place.control_points import StartingPoints
from sheetwarp.place.inputs import SheetInputs
from sheetwarp.place.labels.records import LabelCheck, LabelError
from sheetwarp.place.labels.sheet import labelled_points
from sheetwarp.place.series import Series
from sheetwarp.place.sheet_fit import SheetFit, fit_sheet
from sheetwarp.publish import names
from sheetwarp.tiles.encode import Encoder

# The sentence of a refusal that sends the user here. The panel has its own advice.
_TO_THE_EDITOR = re.compile(r"(?<=\.) [^.]*`sheetwarp edit`[^.]*\.")


@dataclass(frozen=True, eq=False)
class Start:
    """A sheet as a run takes it. `shown` are its `points` as the page gets them."""

    inputs: SheetInputs
    points: StartingPoints
    shown: list[ListedPoint]
    labels: LabelCheck | None = None
    refusal: Refusal | None = None

    @property
    def frame(self) -> Frame | None:
        """Turned as the labels say that the scan is."""
        sheet = self.inputs.sheet
        turn = self.labels.turn if self.labels and not sheet.control else 0
        return sheet.frame and sheet.frame.turned(turn)

    @property
    def printed_frame(self) -> Frame | None:
        """The frame that was read, unless the sheet has it."""
        return self.labels.frame if self.labels and self.labels.verdict != "agree" else None

    @property
    def detected(self) -> bool:
        return bool(self.points.detection) or self.inputs.control_file.detected


def usable_inputs(series: Series, sheet: Sheet) -> SheetInputs:
    """Without any table that a run refuses, such as one made for another scan."""
    with suppress(SheetwarpError):
        return series.inputs(sheet)
    open_sheet_scan(sheet)  # its faults are not a table's
    notices = []
    for role, other in (("control", "check"), ("check", "control")):
        try:
            series.inputs(sheet.model_copy(update={other: None}))
        except SheetwarpError as error:
            sheet = sheet.model_copy(update={role: None})
            notices.append(f"The {role} points are left out, and saving replaces them: {error}")
    inputs = series.inputs(sheet)
    return replace(inputs, notices=(*notices, *inputs.notices))


def start_sheet(series: Series, inputs: SheetInputs, stored: StoredSheet) -> Start:
    """Nothing is detected or read again that the last run found, or refused."""
    inputs = stored.with_printed_frame(inputs)
    record, access = stored.settled(series, inputs.sheet)
    picture = None
    if record and record.result.error:
        reason, labels = record.result.error, record.labels
        with suppress(OSError, LookupError):  # there is none, or a run has just deleted it
            picture = record.files[names.REFUSAL].load()
    else:
        try:
            points, labels = labelled_points(series, inputs, access, stored.sources.models)
            return Start(inputs, points, shown_points(series, inputs, points), labels)
        except SheetError as error:
            reason, labels = str(error), error.labels if isinstance(error, LabelError) else None
            if isinstance(error, DetectionError) and error.picture is not None:
                picture = Encoder("jpeg", 80)(error.picture)
    reason = _TO_THE_EDITOR.sub("", reason.split(f"{inputs.scan.path.name}: ", 1)[-1])
    refusal = Refusal(reason=sentence(reason), picture=jpeg_url(picture) if picture else None)
    given = StartingPoints(inputs.control, inputs.check)
    return Start(inputs, given, listed(given.control, given.check), labels, refusal)


def placed_without_search(series: Series, inputs: SheetInputs, stored: StoredSheet) -> SheetFit:
    """Raises SheetError where a run would, and where the scan would have to be searched first."""
    stored = replace(stored, access=replace(stored.access, pixels=_Unread()))
    inputs = stored.with_printed_frame(inputs)
    # Labels turn only a sheet that is detected.
    models = None if inputs.sheet.control else stored.sources.models
    _, access = stored.settled(series, inputs.sheet)
    fit = fit_sheet(series, inputs, labelled_points(series, inputs, access, models)[0])
    check_placement(fit)
    return fit


class _Unread(Pixels):
    """Stands for a scan of which only the stored results may be used."""

    def __init__(self) -> None:
        pass

    def __getattr__(self, name: str) -> NoReturn:
        raise SheetError("it has not been placed yet.")


def shown_points(series: Series, inputs: SheetInputs, points: StartingPoints) -> list[ListedPoint]:
    """A run drops detected outliers by itself. Once they are in a table, they must be disabled."""
    control = points.control
    if points.detection:
        with suppress(SheetError):
            control = replace(control, enabled=fit_sheet(series, inputs, points).pixel_fit.fit.used)
    return listed(control, points.check)

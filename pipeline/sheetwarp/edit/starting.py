"""What the editor opens a sheet with. It opens any sheet whose scan can be read."""

from contextlib import suppress
from dataclasses import replace

from sheetwarp.errors import SheetError, SheetwarpError
from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.ingest.scans.read import open_sheet_scan
from sheetwarp.place.control_points import ScanAccess, StartingPoints, starting_points
from sheetwarp.place.inputs import SheetInputs
from sheetwarp.place.series import Series
from sheetwarp.place.sheet_fit import fit_sheet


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


def first_points(series: Series, inputs: SheetInputs) -> tuple[StartingPoints, list[str]]:
    """The points that a run would use, and what there is to say about them."""
    try:
        points = starting_points(series, inputs, ScanAccess(inputs.scan))
    except SheetError as error:
        notices = [*inputs.notices, f"No points were detected: {error}"]
        return StartingPoints(inputs.control, inputs.check), notices
    if points.detection:
        # A run drops detected outliers by itself. Once they are in a table, they must be disabled.
        with suppress(SheetError):
            used = fit_sheet(series, inputs, points).pixel_fit.fit.used
            points = replace(points, control=replace(points.control, enabled=used))
    return points, list(inputs.notices)

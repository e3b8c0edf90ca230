"""What the smooth correction gains: on drawn stand-in scans, and on the shared real sheets."""

import time

import numpy as np

from gridded_sheets import PARAMETRIC, GriddedSheet, gridded_sheets, misses, pixel_size
from harness import WORK, fresh, print_head, print_row, write_config
from sheetwarp import check_config, read_saved_fit
from sheetwarp.fit.ruling import measure
from sheetwarp.place.ruling import ruling_of
from sheetwarp.place.sheet_fit import SheetFit
from support.cockled_scan import PATTERNS, PIXEL, CockledScan

FOLDS = 4


def rms(values: np.ndarray) -> str:
    return f"{np.sqrt(np.mean(np.square(values))):.2f}"


def print_stand_ins() -> None:
    print_head("Paper", "Parametric", "Named spline", "Default", "Its `rms`")
    scans = {"flat": CockledScan(0)} | {name: CockledScan(2, name) for name in PATTERNS}
    scans["oblique, every 4 cells"] = CockledScan(2, "oblique", wavelength=4)
    WORK.mkdir(exist_ok=True)
    for name, scan in scans.items():
        sheet, cells = scan.draw(WORK), []
        output = str(fresh("cockled"))
        for models in (list(PARAMETRIC), ["thin_plate_spline"], None):
            choice = {"pixel_to_local": {"models": models}} if models else {}
            config = write_config(
                "cockled", crs=25830, sheets=[sheet], output=output, labels="ignore", **choice
            )
            result = check_config(config)
            if result.failed:
                cells.append("refused")
                continue
            chain = read_saved_fit(result.output / "sheets/cockled.fit.json").chain
            cells.append(rms(scan.misses(chain)))
        stated = result.sheets[0].ground_error
        print_row(name, *cells, f"{stated.rms / PIXEL:.2f}" if stated else "")


def measurements(sheet: GriddedSheet, fit: SheetFit, points):
    ruling = ruling_of(fit.location, sheet.inputs, sheet.points)
    in_plane = points.with_target(fit.location.plane.from_own(points.target))
    return measure(ruling, in_plane, fit.pixel_fit.fit.transform, pixel_size(fit))


def left_out_lines(sheet: GriddedSheet, lines: np.ndarray, models: tuple[str, ...] | None) -> str:
    """Every fourth grid line each way is left out in turn, and the whole fit is made again."""
    found = []
    for fold in range(FOLDS):
        left_out = np.isin(
            lines, np.concatenate([np.unique(each)[fold::FOLDS] for each in lines.T])
        )
        marks = sheet.marks[left_out.any(axis=1)]
        found += list(misses(sheet.fit(marks, models), marks)[left_out[left_out.any(axis=1)]])
    return rms(np.array(found))


def print_real_sheets() -> None:
    print_head(
        *("Sheet", "Marks", "Left-out lines: parametric", "Default"),
        *("Neatline: parametric", "Default", "Grid's offset", "Dropped", "CPU seconds"),
    )
    for sheet in gridded_sheets():
        start = time.process_time()
        default = sheet.fit()
        seconds, fit = time.process_time() - start, default.pixel_fit.fit
        corners = sheet.points.control[
            np.isin(sheet.points.control.ids, sheet.points.detection.corners.ids)
        ]
        off_frame = [
            f"{np.abs(measurements(sheet, each, corners).miss).max():.1f}"
            for each in (sheet.fit(models=PARAMETRIC), default)
        ]
        found = measurements(sheet, default, sheet.marks)
        lines = found.line[found.point >= 0].reshape(-1, 2)
        dense = len(sheet.marks) >= 50
        errors = [
            left_out_lines(sheet, lines, each) if dense else "" for each in (PARAMETRIC, None)
        ]
        own_plate = fit.grid_offset and fit.grid_offset["measurable"]
        offset = f"{fit.grid_offset['rms'] / pixel_size(default):.1f}" if own_plate else ""
        dropped = int(fit.outliers.sum())
        print_row(
            sheet.name, len(sheet.marks), *errors, *off_frame, offset, dropped, f"{seconds:.1f}"
        )


if __name__ == "__main__":
    print_stand_ins()
    print_real_sheets()

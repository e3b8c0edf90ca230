"""How well `ground_error` states the true error: in simulation, and on the shared real sheets."""

import argparse

import numpy as np

from gridded_sheets import GriddedSheet, gridded_sheets, misses, pixel_size
from harness import print_head, print_row
from sheetwarp.fit.ground_error import FitStage, ground_error
from sheetwarp.points import PointSet
from support.error_simulation import LAYOUTS, Calibration, simulate_errors


def print_simulation(cases: int) -> None:
    def cells(rows: list[list[float]]) -> tuple[str, ...]:
        found = Calibration.of(rows)
        return f"{100 * found.held:.1f} %", f"{found.radius_ratio:.2f}", f"{found.rms_ratio:.2f}"

    print_head("Control", "One fit: held", "Radius", "RMS", "Two fits: held", "Radius", "RMS")
    one_fit, two_fits = [], []
    for layout in LAYOUTS:
        one, two = (simulate_errors(cases, layout, both, seed=1) for both in (False, True))
        print_row(layout, *cells(one), *cells(two))
        one_fit, two_fits = one_fit + one, two_fits + two
    print_row("all", *cells(one_fit), *cells(two_fits))


def held_out(sheet: GriddedSheet, folds: list[PointSet]) -> np.ndarray:
    """For each mark of each fold: its miss, and the rms and radius stated without that fold."""
    rows = []
    for fold in folds:
        fit = sheet.fit(without=fold)
        stated = ground_error(FitStage(fit.pixel_fit.fit, fit.samples, 1 / pixel_size(fit)))
        lengths = np.linalg.norm(misses(fit, fold), axis=1)
        rows += [(length, stated.rms, stated.radius_95) for length in lengths]
    return np.array(rows)


def print_real_sheets() -> None:
    def cells(rows: np.ndarray) -> tuple[str, ...]:
        true, rms, radius = rows.T
        figures = np.sqrt(np.mean(true**2)), np.sqrt(np.mean(rms**2)), np.median(radius)
        return *(f"{figure:.2f}" for figure in figures), f"{100 * np.mean(true <= radius):.0f} %"

    columns = ("`rms`", "`radius_95`", "Held")
    print_head("Sheet", "Marks", "With grid: RMS miss", *columns, "Frame alone: RMS miss", *columns)
    held = []
    for sheet in gridded_sheets():
        marks = sheet.marks
        fold = np.random.default_rng(0).permutation(len(marks)) % 5
        with_grid = held_out(sheet, [marks[fold == number] for number in range(5)])
        frame_alone = held_out(sheet, [marks])
        print_row(sheet.name, len(marks), *cells(with_grid), *cells(frame_alone))
        held.append([np.mean(rows[:, 0] <= rows[:, 2]) for rows in (with_grid, frame_alone)])
    if held:
        print("\nHeld, the mean over the sheets: {:.1%} and {:.1%}.".format(*np.mean(held, axis=0)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=400, help="sheets for each cell; 0 for none")
    parser.add_argument("--no-real", action="store_true", help="leave out the real sheets")
    options = parser.parse_args()
    if options.cases:
        print_simulation(options.cases)
    if not options.no_real:
        print_real_sheets()

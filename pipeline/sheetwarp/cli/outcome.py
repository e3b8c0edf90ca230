"""A run in the terminal: its progress, and then its outcome."""

import shlex
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sheetwarp.cli.fit_table import print_fit, printable
from sheetwarp.files import write_file
from sheetwarp.results import RunResult
from sheetwarp.run.progress import Progress

_MOST_SHEETS_IN_FULL = 3
_MOST_SHEETS_LISTED = 20
_STEPS_IN_A_LOG = 4


@contextmanager
def progress_bars() -> Iterator[Progress]:
    try:
        with _display() as progress:
            yield progress
    except KeyboardInterrupt:
        print("Stopped. Run the same command again to go on from here.", file=sys.stderr)
        raise


@contextmanager
def _display() -> Iterator[Progress]:
    """Bars on a terminal, and a few plain lines in a log."""
    if not sys.stderr.isatty():
        logged: dict[str, int] = {}

        def log(title: str, done: float) -> None:
            step = int(done * _STEPS_IN_A_LOG)
            if step > logged.get(title, -1):
                logged[title] = step
                sys.stderr.write(f"{title}: {step / _STEPS_IN_A_LOG:.0%}\n")

        yield log
        return
    import rich.console
    import rich.progress

    with rich.progress.Progress(console=rich.console.Console(stderr=True)) as bars:
        stages: dict[str, rich.progress.TaskID] = {}

        def show(title: str, done: float) -> None:
            if title not in stages:
                stages[title] = bars.add_task(title, total=1)
            bars.update(stages[title], completed=done)

        yield show


def conclude(result: RunResult, strict: bool, xlsx: Path | None) -> int:
    """Print the outcome, and return the exit status."""
    _print_fits(result)
    _list_sheets(result)
    _print_joins(result)
    _print_warnings(result)
    print(printable(result.verdict))
    print(f"Report: {result.output / 'report.html'}")
    if result.tile_estimate:
        print(printable(f"Tiles:  {result.tile_estimate}"))
    if result.tiles and result.zooms:
        print(f"Map:    {result.output / 'index.html'}")
        print(f"        {result.tiles:,} tiles at zooms {result.zooms[0]} to {result.zooms[1]}.")
        print(f"        Open that file, or run: sheetwarp serve {shlex.quote(str(result.output))}")
    if xlsx:
        from sheetwarp.publish.spreadsheet import report_workbook

        write_file(xlsx, report_workbook(result.report()))
    return int(bool(result.failed) or (strict and not result.sound))


def _print_fits(result: RunResult) -> None:
    if len(result.sheets) <= _MOST_SHEETS_IN_FULL:
        for sheet in result.report()["sheets"]:
            if sheet["pixel_to_local"]:
                print_fit(sheet["pixel_to_local"], f"Sheet {sheet['name']}")
    if result.local_to_crs:
        print_fit(result.local_to_crs, "Local grid to CRS")


def _list_sheets(result: RunResult) -> None:
    worst = sorted(result.sheets, key=lambda sheet: sheet.badness)[:_MOST_SHEETS_LISTED]
    width = max(len("sheet"), *(len(sheet.name) for sheet in worst))
    print("Error on the ground in metres, through all the fits:")
    row = f"{{:{width}}}  {{:>8}} {{:>8}} {{:>8}}  {{:13}} {{:17}} {{}}".format
    print(row("sheet", "95 %", "RMS", "worst", "basis", "model", "status"))
    for sheet in worst:
        figures = ["-"] * 4
        if error := sheet.ground_error:
            lengths = (error.radius_95, error.rms, error.worst)
            figures = [*(f"{metres:.3f}" for metres in lengths), error.basis]
        print(printable(row(sheet.name, *figures, sheet.model or "-", sheet.standing)))
    rest = len(result.sheets) - len(worst)
    print(f"... and {rest} more sheets, in the report.\n" if rest else "")


def _print_joins(result: RunResult) -> None:
    if not result.joins:
        return
    counts = Counter(join.verdict for join in sorted(result.joins, key=lambda join: join.badness))
    line = f"Joins: {', '.join(f'{count} {verdict}' for verdict, count in counts.items())}."
    worst = max(result.joins, key=lambda join: join.step or 0)
    if worst.step is not None:
        line += f" The largest step is {worst.step:.2f} m, between {' and '.join(worst.sheets)}."
    print(printable(line), end="\n\n")


def _print_warnings(result: RunResult) -> None:
    concerning = defaultdict(list)
    for sheet in result.sheets:
        for warning in sheet.warnings:
            concerning[warning].append(sheet.name)
        if sheet.outliers and len(result.sheets) > _MOST_SHEETS_IN_FULL:
            concerning[f"outliers: {', '.join(sheet.outliers[:10])}"].append(sheet.name)
    lines = [f"Warning: {warning}" for warning in result.warnings]
    for warning, sheets in concerning.items():
        others = f" and {len(sheets) - 1} more" if sheets[1:] else ""
        lines.append(f"Warning: sheet {sheets[0]}{others}: {warning}")
    lines += [
        f"Error: sheet {sheet.name} is left off the map: {sheet.error}" for sheet in result.failed
    ]
    sys.stdout.flush()
    for line in lines:
        print(printable(line), file=sys.stderr)

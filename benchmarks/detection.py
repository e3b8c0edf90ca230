"""How well and how fast control is detected: `python benchmarks/detection.py [PART ...]`.

Times are CPU seconds of all threads together. Set OPENBLAS_NUM_THREADS=1, or idle ones count.
"""

import argparse
import json
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
from pyproj import Geod

from harness import print_head, print_row
from sheetwarp import check_config, read_saved_fit
from sheetwarp.detect.control import detect_control
from sheetwarp.detect.neatline.search import NeatlineSearch, search_neatline
from sheetwarp.detect.records import Detection, DetectionError, Layout
from sheetwarp.pixels import Pixels, on_white

# The sheets are those of the tests.
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.awkward_sheets import awkward_sheet
from support.country_sheets import country_sheet
from support.drawn_sheet import accepted_points
from support.plain_sheets import plain_sheet
from support.real_sheets import JOIN, REAL_SHEETS, real_sheet, series_entries
from support.shared import ROOT
from support.soviet_sheets import soviet_sheet
from support.town_sheets import town_sheet
from support.worn_copies import COPIES

DRAWERS = {
    "country": country_sheet,
    "town": town_sheet,
    "plain": plain_sheet,
    "Soviet": soviet_sheet,
    "awkward": awkward_sheet,
}
SCANS = ROOT.parent / "shared/scans"
# A corner that is further from the truth is wrong, and so is any other point beyond the second.
WRONG_CORNER, WRONG_POINT = 2.5, 3


def attempt(
    pixels: Pixels, layout: Layout, search: NeatlineSearch | None = None
) -> Detection | None:
    try:
        return detect_control(pixels, layout, search=search)
    except DetectionError:
        return None


def both_ways(pixels: Pixels, layout: Layout) -> tuple[Detection | None, Detection | None]:
    """From the frame alone, and with the grid."""
    search = search_neatline(pixels)
    return attempt(pixels, replace(layout, grid=None), search), attempt(pixels, layout, search)


def rms(values: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(np.square(values), axis=0))


def worst_corner(found: Detection, corners: np.ndarray) -> float:
    return np.linalg.norm(found.corners.source - corners, axis=1).max()


def print_drawn(seeds: range) -> None:
    print_head("Sheets", "Index", "Placed", "Wrongly", "Marks found", "RMS (px)", "Worst (px)")
    for name, draw in DRAWERS.items():
        errors, shares = {"frame alone": [], "frame and grid": []}, []
        for seed, sheet in zip(seeds, map(draw, seeds), strict=True):
            for index, found in zip(errors, both_ways(sheet.pixels, sheet.layout), strict=True):
                errors[index] += [sheet.errors(accepted_points(found))] if found else []
                if not found or is_wrong(errors[index][-1]):
                    print(
                        f"{name} {seed}, {index}: {'wrong' if found else 'refused'}",
                        file=sys.stderr,
                    )
            if sheet.style["marks"] != "none":
                shares.append(sheet.share_found(accepted_points(found)) if found else 0)
        for (index, sheets), share in zip(errors.items(), (None, np.mean(shares)), strict=True):
            print_row(
                name,
                index,
                f"{len(sheets)} of {len(seeds)}",
                sum(map(is_wrong, sheets)),
                "" if share is None else f"{100 * share:.1f} %",
                f"{rms(np.concatenate(sheets)):.2f}",
                f"{np.concatenate(sheets).max():.1f}",
            )


def is_wrong(errors: np.ndarray) -> bool:
    """The corners come first."""
    return errors[:4].max() > WRONG_CORNER or errors.max() > WRONG_POINT


def print_refusals(seeds: range) -> None:
    outcomes: dict[str, list[str]] = {}
    for seed in seeds:
        for draw in (country_sheet, town_sheet, plain_sheet, soviet_sheet):
            sheet = draw(seed)
            search = search_neatline(sheet.pixels)
            cases = {
                "frame one cell too wide": sheet.with_frame_widened(seed % 4),
                "frame one cell too large both ways": sheet.with_frame_moved((0, 0, 1, 1)),
                "frame half a cell off": sheet.with_frame_moved((0.5, 0, 0.5, 0)),
            }
            for name, layout in cases.items():
                found = attempt(search.pixels, layout, search)
                outcome = "refused" if not found else "warned" if found.warnings else "silent"
                outcomes.setdefault(name, []).append(outcome)
    print_head("Fault", "Refused", "Placed by its corners, with a warning", "Placed silently")
    for name, each in outcomes.items():
        print_row(
            name, f"{each.count('refused')} of {len(each)}", *map(each.count, ("warned", "silent"))
        )


def print_real() -> None:
    print_head("Scan", "Worst corner (px)", "With its grid (px)", "Marks found", "Seconds")
    for name in [*series_entries(), *REAL_SHEETS]:
        pixels, layout, corners = real_sheet(name)
        start = time.process_time()
        search = search_neatline(pixels)
        gridded = attempt(pixels, layout, search)
        seconds = time.process_time() - start
        both = attempt(pixels, replace(layout, grid=None), search), gridded
        worst = [f"{worst_corner(found, corners):.1f}" if found else "refused" for found in both]
        marks = gridded and not gridded.warnings and f"{gridded.found} of {gridded.expected}"
        print_row(name, *worst, marks or "none", f"{seconds:.1f}")
    print_head("72P/15 against 72P/16", "RMS along (m)", "RMS across (m)", "Largest step (m)")
    for label, grid in (("corners alone", {}), ("with the 5′ graticule", {"grid": "5'"})):
        steps = join_steps(grid)
        print_row(label, *(f"{m:.1f}" for m in (*rms(steps), np.hypot(*steps.T).max())))


def print_copies() -> None:
    worst: dict[str, list[float]] = {kind: [] for kind in COPIES}
    grids = dict.fromkeys(COPIES, 0)
    for name in [*series_entries(), *REAL_SHEETS]:
        pixels, layout, corners = real_sheet(name)
        image = on_white(pixels.window(0, 0, pixels.width, pixels.height))
        for kind, copy in COPIES.items() if corners is not None else ():
            copied, moved = copy(image, corners)
            both = both_ways(Pixels.of(copied), layout)
            worst[kind] += [worst_corner(found, moved) if found else np.nan for found in both]
            grids[kind] += bool(both[1] and not both[1].warnings)
            if not np.max(worst[kind][-2:]) <= WRONG_CORNER:
                print(f"{name}, {kind}: {np.round(worst[kind][-2:], 1)}", file=sys.stderr)
    print_head("Copy", "Placed", "Wrongly", "Worst corner (px)", "Grids found")
    for kind, each in worst.items():
        placed = f"{np.isfinite(each).sum()} of {len(each)}"
        wrong, found = np.greater(each, WRONG_CORNER).sum(), f"{grids[kind]} of {len(each) // 2}"
        print_row(kind, placed, wrong, f"{np.nanmax(each):.1f}", found)


def join_steps(settings: dict[str, str]) -> np.ndarray:
    """How far east and north features jump at the join, after `sheetwarp check`."""
    sheets = [
        {"name": name[-2:], "scan": str(SCANS / scan), "frame": frame}
        for name, (scan, _, frame, *_) in REAL_SHEETS.items()
        if name.startswith("72P")
    ]
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder) / "join.yaml"
        common = {"crs": "EPSG:4146", "labels": "ignore", "sheets": sheets}
        config.write_text(json.dumps(common | settings))
        output = check_config(config, Path(folder) / "out", workers=1).output
        north, south = (
            read_saved_fit(output / f"sheets/{name}.fit.json").chain(pixels)
            for name, pixels in zip(("15", "16"), np.hsplit(JOIN, 2), strict=True)
        )
    bearing, _, metres = Geod(ellps="evrst30").inv(*north.T, *south.T)
    return np.column_stack([f(np.radians(bearing)) * metres for f in (np.sin, np.cos)])


def print_speed() -> None:
    print_head("Sheet", "Mpx", "Marks found", "Seconds", "In JPEG decodes")
    for label, cells, marks in (
        ("crosses", (11, 9), "crosses"),
        ("lines", (11, 9), "lines"),
        ("a fine grid of crosses", (33, 27), "crosses"),
    ):
        style = {"cells": cells, "cell": 6270 // cells[0], "marks": marks, "legend": "none"}
        sheet = plain_sheet(0, **style, pen=3, arm=20, neatline=3, detail=1, noise=4, skew=2)
        pixels, jpeg = sheet.pixels, cv2.imencode(".jpg", sheet.image)[1]
        runs = []
        for _ in range(3):
            start = time.process_time()
            cv2.imdecode(jpeg, cv2.IMREAD_COLOR)
            decoded = time.process_time()
            found = detect_control(pixels, sheet.layout)
            runs.append((decoded - start, time.process_time() - decoded))
        decoding, seconds = np.median(runs, axis=0)
        size, share = pixels.width * pixels.height / 1e6, f"{found.found} of {found.expected}"
        print_row(label, f"{size:.0f}", share, f"{seconds:.1f}", f"{seconds / decoding:.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help="real, copies, drawn, refusals, speed; by default all"
    )
    parser.add_argument("--sheets", type=int, default=30, help="of each kind")
    parser.add_argument("--first-seed", type=int, default=100_000)
    options = parser.parse_args()
    chosen = range(options.first_seed, options.first_seed + options.sheets)
    parts = {
        "real": print_real,
        "copies": print_copies,
        "drawn": lambda: print_drawn(chosen),
        "refusals": lambda: print_refusals(chosen[: max(1, len(chosen) // 4)]),
        "speed": print_speed,
    }
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part called {unknown.pop()}")
    cv2.setNumThreads(1)
    for part in options.parts or parts:
        if part in ("real", "copies") and not SCANS.exists():
            print("../shared/scans is not here")
        else:
            parts[part]()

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
from sheetwarp.detect.records import Detection, DetectionError, Layout
from sheetwarp.fit.plane import fit_plane
from sheetwarp.pixels import Pixels

# The sheets are those of the tests.
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.country_sheets import country_sheet
from support.drawn_sheet import accepted_points
from support.plain_sheets import plain_sheet
from support.real_sheets import JOIN, REAL_SHEETS, real_sheet
from support.shared import ROOT
from support.town_sheets import town_sheet

DRAWERS = {"country": country_sheet, "town": town_sheet, "plain": plain_sheet}
SCANS = ROOT.parent / "shared/scans"
WRONG_PIXELS = 3


def attempt(pixels: Pixels, layout: Layout) -> Detection | None:
    try:
        return detect_control(pixels, layout)
    except DetectionError:
        return None


def rms(values: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(np.square(values), axis=0))


def print_drawn(seeds: range) -> None:
    print_head("Sheets", "Index", "Accepted", "Wrongly", "Marks found", "RMS (px)", "Worst")
    for name, draw in DRAWERS.items():
        errors, shares = {"frame and grid": [], "frame alone": []}, []
        for sheet in map(draw, seeds):
            layouts = (sheet.layout, replace(sheet.layout, grid=None))
            for index, layout in zip(errors, layouts, strict=True):
                if found := attempt(sheet.pixels, layout):
                    errors[index].append(sheet.errors(accepted_points(found)))
                if layout.grid:
                    shares.append(sheet.share_found(accepted_points(found)) if found else 0)
        for (index, sheets), share in zip(errors.items(), (np.mean(shares), None), strict=True):
            print_row(
                name,
                index,
                f"{len(sheets)} of {len(seeds)}",
                sum(each.max() > WRONG_PIXELS for each in sheets),
                "" if share is None else f"{100 * share:.1f} %",
                f"{rms(np.concatenate(sheets)):.2f}",
                f"{np.concatenate(sheets).max():.1f}",
            )


def print_refusals(seeds: range) -> None:
    refused: dict[str, list[bool]] = {}
    for seed in seeds:
        for draw in DRAWERS.values():
            sheet = draw(seed)
            blank = np.random.default_rng(seed).normal(225, 4, sheet.image.shape).astype(np.uint8)
            # Stubs in the margin would be a grid's ticks.
            bare = draw(seed, marks="none", margin="empty")
            cases = {
                "blank page": (Pixels.of(blank), sheet.layout),
                "map without a grid": (bare.pixels, bare.layout),
                "frame one cell too wide": (sheet.pixels, sheet.with_frame_widened(seed % 4)),
                "frame one cell too large both ways": (
                    sheet.pixels,
                    sheet.with_frame_moved((0, 0, 1, 1)),
                ),
            }
            for name, case in cases.items():
                refused.setdefault(name, []).append(attempt(*case) is None)
    print_head("Fault", "Refused")
    for name, outcomes in refused.items():
        print_row(name, f"{sum(outcomes)} of {len(outcomes)}")


def print_real() -> None:
    print_head("Scan", "Worst corner (px)", "Marks found", "Check points", "Check RMSE x, y (px)")
    for name in REAL_SHEETS:
        pixels, layout, corners = real_sheet(name)
        found = detect_control(pixels, layout)
        fit = fit_plane(found.control, found.check, outliers="drop", from_pixels=True)
        misses = fit.transform.inverse(found.check.target) - found.check.source
        print_row(
            name,
            f"{np.linalg.norm(found.corners.source - corners, axis=1).max():.2f}",
            f"{found.found} of {found.expected}",
            len(misses),
            "{:.2f}, {:.2f}".format(*rms(misses)) if len(misses) else "",
        )
    print_head("72P/15 against 72P/16", "RMS along (m)", "RMS across (m)", "Largest step (m)")
    for label, grid in (("corners alone", {}), ("with the 5′ graticule", {"grid": "5'"})):
        steps = join_steps(grid)
        print_row(label, *(f"{m:.1f}" for m in (*rms(steps), np.hypot(*steps.T).max())))


def join_steps(settings: dict[str, str]) -> np.ndarray:
    """How far east and north features jump at the join, after `sheetwarp check`."""
    sheets = [
        {"name": name[-2:], "scan": str(SCANS / scan), "frame": frame}
        for name, (scan, _, frame, *_) in REAL_SHEETS.items()
        if name.startswith("72P")
    ]
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder) / "join.yaml"
        config.write_text(json.dumps({"crs": "EPSG:4146", "sheets": sheets} | settings))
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
    parser.add_argument("parts", nargs="*", help="real, drawn, refusals or speed; by default all")
    parser.add_argument("--sheets", type=int, default=50, help="of each of the three kinds")
    parser.add_argument("--first-seed", type=int, default=30_000)
    options = parser.parse_args()
    chosen = range(options.first_seed, options.first_seed + options.sheets)
    parts = {
        "real": print_real if SCANS.exists() else lambda: print("../shared/scans is not here"),
        "drawn": lambda: print_drawn(chosen),
        "refusals": lambda: print_refusals(chosen[: max(1, len(chosen) // 3)]),
        "speed": print_speed,
    }
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part called {unknown.pop()}")
    cv2.setNumThreads(1)
    for part in options.parts or parts:
        parts[part]()

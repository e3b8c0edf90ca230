"""How soon the editor's preview follows a moved point, on real sheets of about 35 Mpx.

It gives the server's CPU seconds: the fit, and every tile of a pane of 768 by 1024 pixels.
Then how near rough clicks snap to the model-labelled corners of the shared series.
"""

import sys
import time
from statistics import median

import mercantile
import numpy as np

from harness import ROOT, fresh, print_head, print_row, write_config
from sheetwarp import check_config
from sheetwarp.edit.app import editor_app
from sheetwarp.warp.tuning import tuned_for_drawing

sys.path.insert(0, str(ROOT / "tests"))
from support.real_sheets import series_entries

SCANS = ROOT.parent / "shared/scans"
SHEETS = {
    "india-72P/72P16_1924.jpg": ("EPSG:4146", {"frame": [87.75, 24, 88, 24.25], "grid": "5'"}),
    "series/soi-63P14-1918.jpg": (
        "EPSG:24382",
        {"frame": [83.75, 24.5, 84, 24.75], "frame_crs": "EPSG:4243", "grid": 1000},
    ),
}
ZOOMS = (11, 12, 13, 15)  # from the whole sheet to the scan's own detail
MOVES = 5
CLICK_ERROR, TRIES = 12, 5  # pixels, in a random direction


def cpu_seconds(work, *arguments, **options):
    start = time.process_time()
    result = work(*arguments, **options)
    return time.process_time() - start, result


def draw_pane(client, fit, zoom):
    middle = mercantile.tile(*np.mean(fit["outline"], axis=0), zoom)
    for x in range(middle.x - 2, middle.x + 2):
        for y in range(middle.y - 2, middle.y + 3):
            assert client.get(f"/preview/{fit['preview']}/{zoom}/{x}/{y}.png").status_code == 200


def time_preview() -> None:
    print_head("Sheet", "Mpx", "Points", "Opening", "Fit", *(f"Tiles, zoom {z}" for z in ZOOMS))
    for scan, (crs, keys) in SHEETS.items():
        sheet = {"name": "A", "scan": str(SCANS / scan)} | keys
        output = str(fresh("editor"))
        config = write_config("editor", crs=crs, allow_ballpark=True, output=output, sheets=[sheet])
        check_config(config)
        client = editor_app(config).test_client()
        opening, answer = cpu_seconds(client.get, "/api/sheet?sheet=A")
        opened, costs = answer.json, []
        for move in range(MOVES):
            opened["points"][move]["source"][0] += 1
            fitting, fit = cpu_seconds(client.post, "/api/fit?sheet=A", json=opened)
            costs.append(
                [fitting, *(cpu_seconds(draw_pane, client, fit.json, z)[0] for z in ZOOMS)]
            )
        size = f"{opened['width'] * opened['height'] / 1e6:.0f}"
        seconds = [opening, *map(median, zip(*costs, strict=True))]
        print_row(scan, size, len(opened["points"]), *(f"{value:.2f}" for value in seconds))


def measure_snapping() -> None:
    random, misses, stayed = np.random.default_rng(0), [], 0
    print_head("Sheet", "Snapped", "Median, px", "Worst, px", "Over 3 px")
    for entry in series_entries().values():
        if not entry["corners"]:
            continue
        sheet = {"name": "A", "scan": str(SCANS / "series" / entry["file"])}
        config = write_config("editor", crs=entry["crs"], allow_ballpark=True, sheets=[sheet])
        client, labelled = editor_app(config).test_client(), list(entry["corners"].values())
        own = []
        for angles in random.uniform(0, 2 * np.pi, (TRIES, 4)):
            clicks = labelled + CLICK_ERROR * np.column_stack([np.cos(angles), np.sin(angles)])
            body = {"corners": [{"at": at} for at in clicks.tolist()]}
            found = client.post("/api/corners?sheet=A", json=body).json["corners"]
            apart = np.linalg.norm(np.subtract([one["at"] for one in found], labelled), axis=1)
            own += list(apart[[one["snapped"] for one in found]])
        print_misses(entry["name"], own, 4 * TRIES)
        misses, stayed = misses + own, stayed + 4 * TRIES - len(own)
    print_misses("All", misses, len(misses) + stayed)


def print_misses(name, misses, clicks):
    figures = [f"{value(misses):.2f}" if misses else "-" for value in (median, max)]
    print_row(name, f"{len(misses)} of {clicks}", *figures, sum(miss > 3 for miss in misses))


if __name__ == "__main__":
    if not SCANS.is_dir():
        sys.exit(f"{SCANS} is absent.")
    with tuned_for_drawing():
        time_preview()
        measure_snapping()

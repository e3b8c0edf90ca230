"""The default job on real scans: with detection, on one core and two, and from a bare folder."""

import argparse
import json
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

from cases import SCANS, make_case, series_entries
from floor import start_up_seconds
from harness import WORK, fresh, print_head, print_row, sheetwarp_run, size_of, write_config


def detection(repeats: int) -> None:
    """The sheet is then given the very points that were detected, and then only its corners."""
    case, entry = make_case("63P14"), series_entries()["soi-63P14-1918"]
    sheet = {"name": "sheet", "scan": case.sheets[0]["scan"], "frame": entry["frame"]}
    settings = {key: entry[key] for key in ("crs", "frame_crs")}
    settings |= {"allow_ballpark": True, "labels": "ignore", "geotiff": True}
    points = WORK / "detected.csv"
    print_head(
        case.title, "Points", "Detected, s", "Given, s", "Corners, s", "Ratios", "CPU seconds"
    )
    for top in (case.zoom[1], case.zoom[1] - 1):
        settings["tiles"] = {"zoom": [case.zoom[0], top]}
        found = write_config("found", sheets=[sheet | {"grid": entry["grid"]}], **settings)
        given = write_config("given", sheets=[sheet | {"control": str(points)}], **settings)
        in_degrees = settings | {"crs": entry["frame_crs"]}
        corners = write_config("corners", sheets=[case.sheets[0] | sheet], **in_degrees)
        runs = []
        for _ in range(repeats):
            detected = sheetwarp_run(found, fresh("ours"))
            shutil.copy(WORK / "ours/sheets/sheet.detected.csv", points)
            others = (sheetwarp_run(config, fresh("theirs")) for config in (given, corners))
            runs.append((detected, *others))
        costs = list(map(min, zip(*runs, strict=True)))
        report = json.loads((WORK / "ours/report.json").read_text())
        print_row(
            f"To zoom {top}",
            len(report["sheets"][0]["pixel_to_local"]["points"]),
            *(f"{cost.seconds:.1f}" for cost in costs),
            ", ".join(f"**{costs[0].seconds / cost.seconds:.2f}**" for cost in costs[1:]),
            ", ".join(f"{cost.cpu_seconds:.1f}" for cost in costs),
        )


def cores(repeats: int) -> None:
    """At best the start-up takes as long as on one core, and all the rest half as long."""
    print_head("PNG and GeoTIFF", "One core, s", "Two cores, s", "Ratio", "Start-up, s", "At best")
    for case in map(make_case, ("72P16", "63P14", "63P14-z15")):
        runs = [
            [sheetwarp_run(case.config(True), fresh("ours"), count).seconds for count in (1, 2)]
            + [start_up_seconds(case)]
            for _ in range(repeats)
        ]
        one, two, start = map(min, zip(*runs, strict=True))
        times = f"{one:.1f}", f"{two:.1f}", f"**{one / two:.2f}**"
        print_row(case.title, *times, f"{start:.2f}", f"{2 * one / (one + start):.2f}")


def bare_folder(_repeats: int) -> None:
    """Nothing is typed but a CRS: the printed labels give the frames, and joins are checked."""
    models = Path(find_spec("rapidocr").origin).parent / "models"
    settings = {"crs": "EPSG:4326", "geotiff": True, "label_models": str(models)}
    config = write_config("folder", sheets=str(SCANS / "series"), **settings)
    out = fresh("ours")
    cost = sheetwarp_run(config, out, may_fail=True)
    report = json.loads((out / "report.json").read_text())
    placed = sum(sheet["status"] == "ok" for sheet in report["sheets"])
    print_head("Scans", "Placed", "Joins", "Tiles", "Seconds", "CPU seconds", "Peak MB")
    counts = len(report["sheets"]), placed, len(report["joins"]), f"{size_of(out / 'tiles')[0]:,}"
    print_row(*counts, f"{cost.seconds:.0f}", f"{cost.cpu_seconds:.0f}", f"{cost.megabytes:.0f}")


def main() -> None:
    parts = {"detection": detection, "cores": cores, "folder": bare_folder}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--repeats", type=int, default=1, help="the quickest run counts")
    asked = parser.parse_args()
    if not SCANS.is_dir():
        sys.exit(f"{SCANS} is not here, and this benchmark needs its real scans.")
    for name in asked.parts:
        parts[name](asked.repeats)
    fresh("ours")
    fresh("theirs")


if __name__ == "__main__":
    main()

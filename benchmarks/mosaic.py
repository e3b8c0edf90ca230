"""Paper, neatline and joins: `python benchmarks/mosaic.py [drawn] [real] [strangers] [cost]`."""

import itertools
import math
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from drawn_scans import CRS, drawn_sheet
from harness import ROOT, fresh, print_head, print_row, sheetwarp_run, write_config
from sheetwarp import check_config, run_config
from sheetwarp.ingest.scans.read import open_scan, read_pixels
from sheetwarp.place.joins.crossings import find_crossings
from sheetwarp.place.joins.grid_lines import without_grid_lines
from sheetwarp.place.joins.matching import Lines, match_lines
from sheetwarp.warp.neatline import read_edges

# The stand-ins are those of the tests.
sys.path.insert(0, str(ROOT / "tests"))
from support import mosaic_sheets as stand_ins
from support.mosaic_sheets import FOREST, SEA, SIDE, TOWN, StandIn, patches, roads
from support.outputs import mosaic
from support.real_sheets import REAL_SHEETS, series_entries
from support.series import write_points

SCANS = ROOT.parent / "shared/scans"
ON, OFF = {"paper": "match", "neatline": "hide"}, {"joins": "ignore"}
NEIGHBOURS = (
    ("72P15", "72P16"),
    ("jac-20", "jac-21", "jac-22", "jac-13"),
    ("usgs-bonita-1993", "usgs-sfn-1993"),
    ("usgs-bonita-1993", "usgs-sfn-1947"),
)


def drawn(pairs: int = 8) -> None:
    """Pairs of stand-ins, each with its own paper, ageing, tint, pen, turn and JPEG noise."""
    figures, verdicts = [], Counter()
    for seed in range(pairs):
        rng, lines, folder = np.random.default_rng(seed), roads(seed, 14), fresh("mosaic")
        folder.mkdir(parents=True)
        sheets = [
            StandIn(
                column,
                tuple(
                    rng.uniform(200, 245) * np.array([1, 1, 1])
                    - rng.uniform(0, 45) * np.array([0, 0.4, 1])
                ),
                ageing=rng.uniform(0.3, 1.2),
                roads=lines,
                neatline=rng.uniform(1.5, 6),
                turn=rng.uniform(-3, 3),
            )
            for column in (0, 1)
        ]

        def config(sheets, folder=folder, **settings):
            entries = [sheet.write(folder, suffix=".jpg") for sheet in sheets]
            for entry in entries:
                entry.update({key: str(folder / entry[key]) for key in ("scan", "control")})
            tiles, output = {"zoom": [16, 19]}, str(folder / "out")
            return write_config(
                "mosaic", crs=CRS, sheets=entries, tiles=tiles, output=output, **settings
            )

        out = run_config(config(sheets, **ON)).output
        pictures = [mosaic(out, zoom) for zoom in range(16, 20)]
        # Patches that no road runs through: they reach 4.5 m from the join and 1.5 m along it.
        ys = np.arange(4, SIDE - 3, 2)
        clear = ys[
            (np.abs(ys[:, None] - lines[:, 1]) > 2.5 + 4.5 * np.abs(lines[:, 2])).all(axis=1)
        ]
        west, east = (patches(pictures[-1], SIDE + side, clear) for side in (-3, 3))
        dark = max(stand_ins.dark_share(picture, lines) for picture in pictures)
        gap = 1 - stand_ins.weakest_road(pictures[-1], lines)

        tint = (SEA, FOREST, TOWN)[seed % 3]
        tinted = [
            replace(sheet, tint=tint, grid=(25, 5), step=0.5 * sheet.column) for sheet in sheets
        ]
        result = run_config(config(tinted, paper="white"))
        picture, off_grid = mosaic(result.output, 19), ys[np.abs((ys - 5) % 25 - 12.5) < 10]
        found = [patches(picture, x, off_grid) / 255 for x in (20, 100, 300, 380)]
        step = abs(result.joins[0].step - 0.5)
        figures.append(
            [np.abs(west - east).max(), np.abs(np.divide(found, tint) - 1).max(), dark, gap, step]
        )
        stranger = replace(tinted[1], roads=roads(100 + seed, 14))
        verdicts[check_config(config([tinted[0], stranger])).joins[0].verdict] += 1

    paper, tint, dark, gap, step = np.max(figures, axis=0)
    print_head(f"Worst of {pairs} pairs of drawn stand-ins", "")
    print_row("Paper across the join, any place and channel", f"{paper:.1f} levels")
    print_row("A tint that fills the sheet, off its drawn colour", f"{tint:.1%}")
    print_row("Share of the join that stays dark, at four zooms", f"{dark:.1%}")
    print_row("Ink that a road keeps at its faintest in the join", f"{1 - gap:.0%}")
    print_row("Error in a drawn step of 0.5 m", f"{step:.3f} m")
    print_row("An unrelated sheet with the same grid", dict(verdicts))


def real_sheets() -> dict[str, dict]:
    """Each with its file, frame, CRS and model-labelled corners, clockwise from the north-west."""
    sheets = {
        entry["name"]: {
            "scan": SCANS / "series" / entry["file"],
            "frame": entry["frame"],
            "crs": entry["frame_crs"] or entry["crs"],
            "corners": [entry["corners"][key] for key in ("nw", "ne", "se", "sw")],
        }
        for entry in series_entries().values()
        if entry["corners"]
    }
    for name in ("72P/15", "72P/16"):
        scan, table, frame, *_ = REAL_SHEETS[name]
        corners = np.loadtxt(SCANS / table, delimiter=",", skiprows=1, usecols=(1, 2))[[0, 1, 3, 2]]
        entry = {"scan": SCANS / scan, "frame": list(frame), "crs": "EPSG:4146", "corners": corners}
        sheets[name.replace("/", "")] = entry
    return sheets


def real_config(names: tuple[str, ...], **settings: object) -> Path:
    """The sheets placed by their four corners."""
    known, entries, folder = real_sheets(), [], fresh("corners")
    folder.mkdir(parents=True)
    for name in names:
        west, south, east, north = frame = known[name]["frame"]
        places = [(west, north), (east, north), (east, south), (west, south)]
        write_points(folder / f"{name}.csv", np.hstack([known[name]["corners"], places]))
        files = {"scan": str(known[name]["scan"]), "control": str(folder / f"{name}.csv")}
        entries.append({"name": name, "frame": frame} | files)
    crs = known[names[0]]["crs"]
    return write_config("real", crs=crs, allow_ballpark=True, sheets=entries, **settings)


def real() -> None:
    print_head("Real neighbours, placed by their corners", "Verdict", "Ties", "Step (m)")
    for names in NEIGHBOURS:
        for join in check_config(real_config(names), fresh("mosaic")).joins:
            step = f"{join.step:.1f}" if join.step else ""
            print_row(" and ".join(join.sheets), join.verdict, join.ties, step)


def strangers() -> None:
    """Each side of each real scan, stretched against each side of every scan of another place."""
    sides = []
    for name, sheet in real_sheets().items():
        for edge in read_edges(
            read_pixels(open_scan(sheet["scan"])), shapely.Polygon(sheet["corners"])
        ):
            sides.append(
                (name, len(edge.line), without_grid_lines(find_crossings(edge), len(edge.line)))
            )
    verdicts = Counter()
    for (a, length_a, first), (b, length_b, second) in itertools.combinations(sides, 2):
        if a != b and not any({a, b} <= set(names) for names in NEIGHBOURS):
            length, second = min(length_a, length_b), second[::-1]
            along = first.columns / length_a, 1 - second.columns / length_b
            lines = (
                Lines(at * length, np.arctan(side.slopes), side.long, side.errors)
                for at, side in zip(along, (first, second), strict=True)
            )
            verdicts[match_lines(*lines, length).verdict] += 1
    print_head("Pairs of unrelated real sides", "match", "mismatch", "unknown")
    print_row(verdicts.total(), *(verdicts[key] for key in ("match", "mismatch", "unknown")))


def cost(rounds: int = 3) -> None:
    """Whole runs with all three on, against the same with none; the least of each."""

    def series(count: int):
        cells = (divmod(n, math.isqrt(count)) for n in range(count))
        sheets = [
            drawn_sheet(f"mosaic-{n}-{count}.jpg", (2500, 2500), 0.22, at, n)
            for n, at in enumerate(cells)
        ]
        return lambda **keys: write_config("series", crs=CRS, sheets=sheets, geotiff=True, **keys)

    jobs = {
        "72P/15 and 16": lambda **keys: real_config(NEIGHBOURS[0], geotiff=True, **keys),
        "72P/15 and 16, tiles alone": lambda **keys: real_config(NEIGHBOURS[0], **keys),
        "4 drawn stand-ins of 6 Mpx": series(4),
        "12 drawn stand-ins of 6 Mpx": series(12),
    }
    print_head("Tiles and GeoTIFFs of", "CPU s, off", "CPU s, on", "Ratio", "Peak MB, on")
    for title, config in jobs.items():
        runs = [
            [sheetwarp_run(config(**keys), fresh("mosaic")) for keys in (OFF, ON)]
            for _ in range(rounds)
        ]
        off, on = (min(run.cpu_seconds for run in column) for column in zip(*runs, strict=True))
        peak = max(run.megabytes for _, run in runs)
        print_row(title, f"{off:.1f}", f"{on:.1f}", f"**{on / off:.2f}**", f"{peak:.0f}")
    fresh("mosaic")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (drawn, real, strangers, cost)}
    for name in sys.argv[1:] or parts:
        parts[name]()

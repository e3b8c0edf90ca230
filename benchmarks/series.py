"""How time and memory grow with the number of sheets, and what a rerun costs."""

import argparse
import math
import time
from pathlib import Path

from drawn_scans import CRS, drawn_sheet
from harness import fresh, print_head, print_row, sheetwarp_run, size_of, write_config


def series_config(count: int, side: int) -> Path:
    across = math.isqrt(count)
    sheets = [
        drawn_sheet(f"small-{side}-{n}.jpg", (side, side), 0.22, divmod(n, across), seed=n)
        for n in range(count)
    ]
    return write_config("series", crs=CRS, tolerance=0.125, sheets=sheets, tiles={"zoom": [12, 19]})


def move_a_point(table: Path) -> None:
    header, first, *rest = table.read_text().splitlines()
    name, column, *others = first.split(",")
    table.write_text("\n".join([header, ",".join([name, str(float(column) + 1), *others]), *rest]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--counts", nargs=2, type=int, default=[42, 421])
    parser.add_argument("--side", type=int, default=1500, help="of a drawn scan, in pixels")
    asked = parser.parse_args()
    print_head("Sheets", "Tiles", "Seconds", "Seconds a sheet", "Peak MB")
    costs = []
    for count in asked.counts:
        config, out = series_config(count, asked.side), fresh("ours")
        # Files that were written this instant are read again by the next run, whatever their dates.
        time.sleep(2)
        cost = sheetwarp_run(config, out)
        costs.append((cost.seconds / count, cost.megabytes))
        tiles = size_of(out / "tiles")[0]
        each = f"{cost.seconds / count:.3f}"
        print_row(count, f"{tiles:,}", f"{cost.seconds:.1f}", each, f"{cost.megabytes:.0f}")
    print_row(
        "Ratio", "", "", *(f"**{long / short:.2f}**" for short, long in zip(*costs, strict=True))
    )

    unchanged = sheetwarp_run(config, out)
    move_a_point(out.parent / f"scans/small-{asked.side}-{count // 2}.csv")
    edited = sheetwarp_run(config, out)
    print_head(f"Rerun of {count} sheets", "Seconds", "Of the full run")
    for title, rerun in (("Nothing changed", unchanged), ("One point moved", edited)):
        print_row(title, f"{rerun.seconds:.2f}", f"**{100 * rerun.seconds / cost.seconds:.1f} %**")
    fresh("ours")


if __name__ == "__main__":
    main()

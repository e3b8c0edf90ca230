"""A drawn A0 scan at 600 dpi against one a tenth its size. It needs about 6 GB of disk."""

from drawn_scans import CRS, drawn_sheet
from harness import fresh, print_head, print_row, sheetwarp_run, size_of, write_config

SIZES = {"tenth": (8882, 6282), "a0": (28087, 19866)}


def main() -> None:
    print_head("Mpx", "Tiles", "Seconds", "Nanoseconds a pixel", "Peak MB")
    rates = []
    for name, size in SIZES.items():
        sheet, out = drawn_sheet(f"{name}.tif", size, 0.03), fresh("ours")
        cost = sheetwarp_run(write_config("large", crs=CRS, sheets=[sheet]), out)
        pixels, tiles = size[0] * size[1], size_of(out / "tiles")[0]
        rates.append(cost.seconds / pixels * 1e9)
        figures = f"{cost.seconds:.1f}", f"{rates[-1]:.1f}", f"{cost.megabytes:.0f}"
        print_row(f"{pixels / 1e6:.0f}", f"{tiles:,}", *figures)
    print_row("Ratio", "", "", f"**{rates[1] / rates[0]:.2f}**", "")
    fresh("ours")


if __name__ == "__main__":
    main()

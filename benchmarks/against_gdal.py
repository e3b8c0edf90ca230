"""sheetwarp and GDAL 3.13 in turn, on the same jobs and the same cores: `make benchmark`."""

import argparse
import json
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import rasterio

from drawn_scans import CRS, drawn_sheet
from fidelity import fidelity
from floor import bare_seconds, print_floor
from harness import (
    CORES,
    ROOT,
    WORK,
    Cost,
    fresh,
    print_head,
    print_row,
    sheetwarp_run,
    size_of,
    timed,
    write_config,
)

INDIA = ROOT.parent / "shared/scans/india-72P"
# Our tile settings, and GDAL's creation options to set beside them. The qualities differ so that
# the sizes are alike.
FORMATS = {
    "png": ({}, {"PNG": [], "PNG, GDAL ZLEVEL=1": ["ZLEVEL=1"]}),
    "small": ({"compression": "small"}, {"PNG, `compression: small`": []}),
    "webp": ({"format": "webp", "quality": 79}, {"WebP": ["QUALITY=85"]}),
    "jpeg": ({"format": "jpeg", "quality": 82}, {"JPEG": ["QUALITY=85"]}),
}
_COG = ["COMPRESS=DEFLATE", "LEVEL=1", "PREDICTOR=YES"]


@dataclass(frozen=True)
class Case:
    title: str
    crs: str
    sheets: list[dict]
    zoom: tuple[int, int]

    def config(self, geotiff: bool = False, **tiles: object) -> Path:
        tiles = {"zoom": list(self.zoom)} | tiles
        # GDAL is given the affine fit, so that both draw the same map.
        model = {} if self.sheets[1:] else {"pixel_to_local": {"models": ["affine"]}}
        settings = {"crs": self.crs, "sheets": self.sheets, "tiles": tiles, "geotiff": geotiff}
        return write_config("case", **settings, **model)


def india_sheet(number: int, frame: list[float] | None = None) -> dict:
    stem = INDIA / f"72P{number}_1924"
    files = {"scan": f"{stem}.jpg", "control": f"{stem}-corners.csv"}
    return {"name": f"72P{number}", "frame": frame} | files


def make_case(name: str) -> Case:
    if name == "drawn":
        sheet = drawn_sheet("valencia-size.tif", (15000, 11000), 0.05) | {"frame": None}
        return Case("Drawn, 165 Mpx", CRS, [sheet], (14, 21))
    if name == "real":
        return Case("72P/16", "EPSG:4146", [india_sheet(16)], (12, 16))
    pair = [india_sheet(15, [87.75, 24.25, 88, 24.5]), india_sheet(16, [87.75, 24, 88, 24.25])]
    return Case("72P/15 and 16", "EPSG:4146", pair, (12, 16))


def peer_python(base: str | None) -> Path:
    """The interpreter of an environment that holds GDAL alone."""
    python = WORK / "gdal/bin/python"
    if not list(WORK.glob("gdal/lib/*/site-packages/osgeo")):
        choices = [base, sys.executable, *map(shutil.which, ("python3.13", "python3.12"))]
        choices += sorted(Path.home().glob(".pyenv/versions/3.1[2-9]*/bin/python"), reverse=True)
        new_enough = ["-c", "import sys; sys.exit(sys.version_info < (3, 12))"]
        for choice in filter(None, choices):
            if subprocess.run([choice, *new_enough], capture_output=True).returncode == 0:
                break
        else:
            sys.exit("GDAL's wheel needs Python 3.12 or later. Name one with --python.")
        subprocess.run([choice, "-m", "venv", "--clear", WORK / "gdal"], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", "gdal-wheel==3.13.*"], check=True)
    return python


def gdal_run(python: Path, case: Case, **job: object) -> Cost:
    job |= {"crs": case.crs, "sheets": case.sheets, "zoom": case.zoom}
    return timed(python, ROOT / "benchmarks/gdal_peer.py", json.dumps(job))


def print_pair(title: str, costs: tuple[Cost, Cost], sizes: list[float], *rest: str) -> None:
    ours, theirs = costs
    print_row(
        title,
        f"{ours.seconds:.1f}, {theirs.seconds:.1f}",
        f"**{theirs.seconds / ours.seconds:.1f}**",
        f"{sizes[0]:.0f}, {sizes[1]:.0f}",
        f"{sizes[0] / sizes[1]:.2f}",
        f"{ours.megabytes:.0f}, {theirs.megabytes:.0f}",
        *rest,
    )


def compare_tiles(python: Path, case: Case, form: str, repeats: int) -> None:
    settings, rivals = FORMATS[form]
    config = case.config(**settings)
    for label, options in rivals.items():
        job = {"format": settings.get("format", "png").upper(), "options": options}
        runs = [
            (
                sheetwarp_run(config, fresh("ours")),
                gdal_run(python, case, out=str(fresh("theirs")), **job),
            )
            for _ in range(repeats)
        ]
        folders = [WORK / "ours/tiles", WORK / "theirs"]
        scores = "-"
        if not case.sheets[1:]:
            drawn = case.sheets[0], case.crs, case.zoom[1]
            pair = fidelity(*drawn, folders[0], True), fidelity(*drawn, folders[1], False)
            scores = ", ".join(f"{score:.1f}" for score in pair)
        ours, theirs = map(min, zip(*runs, strict=True))
        sizes = [size_of(folder)[1] for folder in folders]
        print_pair(f"{case.title}: {label}", (ours, theirs), sizes, scores)


def compare_geotiff(python: Path, case: Case, repeats: int) -> None:
    """A run always makes tiles, so ours also draws the lowest zoom."""
    config, runs = case.config(geotiff=True, zoom=[case.zoom[0]] * 2), []
    for _ in range(repeats):
        ours = sheetwarp_run(config, fresh("ours"))
        with rasterio.open(next(WORK.glob("ours/sheets/*.tif"))) as raster:
            job = {"geotiff": True, "pixel": raster.res, "options": _COG}
        fresh("theirs").mkdir()
        runs.append((ours, gdal_run(python, case, out=str(WORK / "theirs/warped.tif"), **job)))
    sizes = [size_of(WORK / folder, "*.tif")[1] for folder in ("ours/sheets", "theirs")]
    ours, theirs = map(min, zip(*runs, strict=True))
    print_pair(f"{case.title}: GeoTIFF", (ours, theirs), sizes, "-")


def compare_cores(cases: list[Case], repeats: int) -> None:
    print_head("PNG", "Tiles", "One core, s", "Two cores, s", "Ratio")
    for case in cases:
        runs = [
            [sheetwarp_run(case.config(), fresh("ours"), cores).seconds for cores in (1, 2)]
            for _ in range(repeats)
        ]
        one, two = map(min, zip(*runs, strict=True))
        tiles = size_of(WORK / "ours/tiles")[0]
        print_row(case.title, f"{tiles:,}", f"{one:.1f}", f"{two:.1f}", f"**{one / two:.2f}**")
    one, two = (min(bare_seconds(threads) for _ in range(repeats)) for threads in (1, 2))
    print_row("Remap and deflate alone", "", f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}")


def main() -> None:
    parts = [*FORMATS, "geotiff", "cores", "floor"]
    names = ["real", "drawn", "pair"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=names, default=names)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--repeats", type=int, default=1, help="the quickest run counts")
    parser.add_argument("--python", help="Python 3.12 or later, for GDAL's environment")
    asked = parser.parse_args()
    if not INDIA.is_dir():
        print(f"{INDIA} is not here, so only the drawn sheet is run.")
        asked.cases = ["drawn"]
    python, cases = peer_python(asked.python), list(map(make_case, asked.cases))
    print(f"{len(CORES)} cores. Each pair of figures is sheetwarp's, then GDAL's.")
    if set(asked.parts) - {"cores", "floor"}:
        print_head("Job", "Seconds", "Times as fast", "MB", "Size ratio", "Peak MB", "PSNR, dB")
    for case in cases:
        for form in FORMATS:
            if form in asked.parts and (form != "small" or case is cases[0]):
                compare_tiles(python, case, form, asked.repeats)
        if "geotiff" in asked.parts and not case.sheets[1:]:
            compare_geotiff(python, case, asked.repeats)
    if "cores" in asked.parts and len(CORES) > 1:
        compare_cores(cases, asked.repeats)
    if "floor" in asked.parts:
        print_floor(cases[0].title, cases[0].config(), cases[0].sheets, cases[0].zoom[1])
    fresh("ours")
    fresh("theirs")


if __name__ == "__main__":
    main()

"""sheetwarp and GDAL 3.13 in turn, on the same jobs and the same cores: `make benchmark`."""

import argparse
import json
import shutil
import subprocess
import sys
from dataclasses import dataclass, field

import rasterio

from cases import REAL_CASES, SCANS, Case, make_case
from fidelity import fidelity
from floor import PARTS, floor_of
from harness import CORES, ROOT, WORK, fresh, print_head, print_row, sheetwarp_run, size_of, timed

_COG_OPTIONS = ["COMPRESS=DEFLATE", "LEVEL=1", "PREDICTOR=YES"]
_HAS_GDAL = "from osgeo import gdal; assert gdal.__version__.startswith('3.13.')"


@dataclass(frozen=True)
class Job:
    """Our tile settings, and GDAL's creation options to set beside them."""

    title: str
    settings: dict = field(default_factory=dict)
    options: tuple[str, ...] = ()
    tiles: bool = True
    geotiff: bool = False


# The qualities differ so that the sizes are alike.
JOBS = {
    "default": Job("PNG and GeoTIFF", geotiff=True),
    "png": Job("PNG"),
    "geotiff": Job("GeoTIFF", tiles=False, geotiff=True),
    "webp": Job("WebP", {"format": "webp", "quality": 79}, ("QUALITY=85",)),
    "jpeg": Job("JPEG", {"format": "jpeg", "quality": 82}, ("QUALITY=85",)),
    "zlevel": Job("PNG, GDAL `ZLEVEL=1`", options=("ZLEVEL=1",)),
    "small": Job("PNG, `compression: small`", {"compression": "small"}),
}


def gdal_python(named: str | None) -> str:
    """A Python that has GDAL 3.13: the one named, one at hand, or else conda-forge's."""
    own = str(WORK / "gdal/bin/python")
    for python in [named] if named else [sys.executable, "python3", "/usr/bin/python3", own]:
        found = shutil.which(python)
        if found and not subprocess.run([found, "-c", _HAS_GDAL], capture_output=True).returncode:
            return found
    installer = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
    if named or not installer:
        sys.exit(
            "No Python with GDAL 3.13's bindings was found. Name one with --python, or install"
            " micromamba or conda and leave --python out, to take GDAL from conda-forge."
        )
    channel = ["--override-channels", "--channel", "conda-forge"]
    create = [installer, "create", "--yes", "--quiet", "--prefix", fresh("gdal"), *channel]
    subprocess.run([*create, "gdal=3.13"], check=True)
    return own


def gdal_job(case: Case, job: Job) -> str:
    """For gdal_peer.py. The GeoTIFF has the pixel size of the one that sheetwarp just wrote."""
    asked: dict = {"crs": case.crs, "sheets": case.sheets, "out": str(fresh("theirs"))}
    if job.tiles:
        kind = job.settings.get("format", "png").upper()
        asked["tiles"] = {"zoom": case.zoom, "format": kind, "options": job.options}
    if job.geotiff:
        with rasterio.open(next(WORK.glob("ours/sheets/*.tif"))) as raster:
            asked["geotiff"] = {"pixel": raster.res, "options": _COG_OPTIONS}
    return json.dumps(asked)


def compare(python: str, case: Case, job: Job, repeats: int) -> float:
    """Prints the job's row, and returns GDAL's seconds."""
    # A run always makes tiles, so for the GeoTIFF alone ours also draws the lowest zoom.
    zoom = list(case.zoom) if job.tiles else [case.zoom[0]] * 2
    config = case.config(job.geotiff, zoom=zoom, **job.settings)
    runs = [
        (
            sheetwarp_run(config, fresh("ours")),
            timed(python, ROOT / "benchmarks/gdal_peer.py", gdal_job(case, job)),
        )
        for _ in range(repeats)
    ]
    ours, theirs = map(min, zip(*runs, strict=True))
    patterns = ["tiles/*/*/*"] * job.tiles + ["sheets/*.tif"] * job.geotiff
    sizes = [sum(size_of(WORK / out, one)[1] for one in patterns) for out in ("ours", "theirs")]
    scores = ""
    if not job.geotiff and not case.sheets[1:]:
        drawn = case.sheets[0], case.crs, case.zoom[1]
        scores = ", ".join(
            f"{fidelity(*drawn, WORK / out / 'tiles', out == 'ours'):.1f}"
            for out in ("ours", "theirs")
        )
    print_row(
        f"{case.title}: {job.title}",
        f"{ours.seconds:.1f}, {theirs.seconds:.1f}",
        f"**{theirs.seconds / ours.seconds:.1f}**",
        f"{ours.cpu_seconds:.1f}, {theirs.cpu_seconds:.1f}",
        f"{sizes[0]:.0f}, {sizes[1]:.0f}",
        f"{sizes[0] / sizes[1]:.2f}",
        f"{ours.megabytes:.0f}, {theirs.megabytes:.0f}",
        scores,
    )
    return theirs.seconds


def floor_row(case: Case, job: Job, their_seconds: float) -> list[str]:
    """For the job that was just run: all but the start-up is split evenly over the cores."""
    parts = floor_of(case, WORK / "ours", job.tiles)
    least = parts["start-up"] + (parts.total() - parts["start-up"]) / len(CORES)
    times = (f"{seconds:.2f}" for seconds in (*(parts[name] for name in PARTS), least))
    return [f"{case.title}: {job.title}", *times, f"{their_seconds / least:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=[*REAL_CASES, "drawn"])
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS)[:5])
    parser.add_argument("--repeats", type=int, default=1, help="the quickest run counts")
    parser.add_argument("--floor", action="store_true", help="also time each part alone")
    parser.add_argument("--python", help="one that has GDAL 3.13's bindings")
    asked = parser.parse_args()
    if not SCANS.is_dir():
        print(f"{SCANS} is not here, so only the drawn stand-in is run.")
        asked.cases = ["drawn"]
    python = gdal_python(asked.python)
    print(f"{len(CORES)} cores. Each pair of figures is sheetwarp's, then GDAL's.")
    print_head(
        "Job", "Seconds", "Times as fast", "CPU seconds", "MB", "Size ratio", "Peak MB", "PSNR, dB"
    )
    floors = []
    for case in map(make_case, asked.cases or REAL_CASES[:3]):
        for job in (JOBS[name] for name in asked.jobs):
            if not (job.geotiff and case.sheets[1:]):
                their_seconds = compare(python, case, job, asked.repeats)
                if asked.floor and not job.settings and not case.sheets[1:]:
                    floors.append(floor_row(case, job, their_seconds))
    if floors:
        print_head("Seconds on one core", *PARTS, "Floor", "Times as fast at best")
    for row in floors:
        print_row(*row)
    fresh("ours")
    fresh("theirs")


if __name__ == "__main__":
    main()

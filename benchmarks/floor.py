"""What the default job cannot do without, each part timed alone on one core."""

import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np
import rasterio
from isal import isal_zlib

from cases import Case
from harness import fresh, print_head, print_row, seconds_for, sheetwarp_run, timed
from sheetwarp.ingest.scans.read import open_scan, read_pixels
from sheetwarp.publish.geotiff_layout import packed_tile
from sheetwarp.tiles.formats.png import fast_png, read_png
from sheetwarp.warp.kernels import Kernel
from sheetwarp.warp.lattice import sample_lattice
from sheetwarp.warp.tuning import tuned_for_drawing

_LIBRARIES = "typer, pydantic, rich.table, yaml, jinja2, cv2, pyproj, shapely, scipy.special"
# Parts are timed on one tile in so many.
_SAMPLE = 8


def bare_seconds(threads: int) -> float:
    """A fixed amount of remapping and deflating: how well this machine's cores add up at best."""
    noise = np.random.default_rng(0).normal(0, 4, (512, 512, 3)).astype(np.float32)
    y, x = np.mgrid[:512, :512].astype(np.float32) * np.float32(0.9) + 4

    def draw(_: int) -> None:
        isal_zlib.compress(cv2.convertScaleAbs(cv2.remap(noise, x, y, cv2.INTER_CUBIC)).data, 2)

    with tuned_for_drawing(), ThreadPoolExecutor(threads) as pool:
        return seconds_for(lambda: list(pool.map(draw, range(400))))


def cpu_seconds_for(work, *arguments: object) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def resampling_seconds(image: np.ndarray, ratio: float) -> float:
    """For one tile. The cost of a kernel does not depend on where it is placed."""
    nodes, step = sample_lattice(lambda at: ratio * at, 0, 0, 256, 256, 0.02)
    return cpu_seconds_for(Kernel("cubic", ratio), image[..., :3].copy(), nodes, step, 256, 256)


@tuned_for_drawing()
def print_floor(case: Case) -> None:
    out, copies = fresh("ours"), fresh("theirs")
    whole = sheetwarp_run(case.config(geotiff=True), out, cores=1).cpu_seconds
    copies.mkdir()
    scan = open_scan(Path(case.sheets[0]["scan"]))
    parts = Counter(
        imports=timed(sys.executable, "-c", f"import {_LIBRARIES}", cores=1).cpu_seconds
    )
    parts["decode"] = cpu_seconds_for(read_pixels, scan)
    top = sorted(out.glob(f"tiles/{case.zoom[1]}/*/*"))
    ratio = (scan.width * scan.height / len(top)) ** 0.5 / 256
    for path in top[::_SAMPLE]:
        parts["resample"] += _SAMPLE * resampling_seconds(read_png(path.read_bytes()), ratio)
    for number, path in enumerate(sorted(out.glob("tiles/*/*/*"))[::_SAMPLE]):
        data = path.read_bytes()
        parts["compress"] += _SAMPLE * cpu_seconds_for(fast_png, read_png(data))
        parts["write"] += _SAMPLE * cpu_seconds_for((copies / str(number)).write_bytes, data)
    geotiff = next(out.glob("sheets/*.tif"))
    with rasterio.open(geotiff) as raster:
        for _, window in list(raster.block_windows())[::_SAMPLE]:
            block = np.dstack(raster.read(window=window))
            parts["resample"] += _SAMPLE * resampling_seconds(block, 1)
            # The overviews add a third.
            parts["compress"] += _SAMPLE * 4 / 3 * cpu_seconds_for(packed_tile, block, 256)
    parts["write"] += cpu_seconds_for((copies / "copy.tif").write_bytes, geotiff.read_bytes())
    print_head("CPU seconds", *parts, "their sum", "the whole run")
    print_row(case.title, *(f"{time:.2f}" for time in (*parts.values(), parts.total(), whole)))

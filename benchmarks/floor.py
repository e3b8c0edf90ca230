"""What a lossless job cannot do without, each part timed alone on one core."""

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import rasterio

from cases import Case
from harness import fresh, sheetwarp_run
from sheetwarp.ingest.scans.read import open_scan, read_pixels
from sheetwarp.publish.geotiff_layout import packed_tile
from sheetwarp.tiles.encode import Encoder
from sheetwarp.tiles.formats.png import read_png
from sheetwarp.warp.images import halved
from sheetwarp.warp.kernels import Kernel
from sheetwarp.warp.lattice import sample_lattice
from sheetwarp.warp.tuning import tuned_for_drawing

PARTS = "start-up", "decode", "resample", "compress", "write"
# Parts are timed on one tile in so many, and the quickest of so many tries counts.
_SAMPLE, _TRIES = 8, 3
_SHRUNK = 32


def start_up_seconds(case: Case) -> float:
    """The imports, the fit and the report: a whole run with next to nothing to draw."""
    folder, sheet = fresh("shrunk"), case.sheets[0]
    folder.mkdir()
    scan, control = folder / "scan.jpg", folder / "control.csv"
    cv2.imwrite(scan, cv2.imread(sheet["scan"])[::_SHRUNK, ::_SHRUNK])
    points = np.loadtxt(sheet["control"], delimiter=",", skiprows=1, usecols=(1, 2, 3, 4))
    points[:, :2] /= _SHRUNK
    head = "source_x,source_y,target_x,target_y"
    np.savetxt(control, points, "%.8f", ",", header=head, comments="")
    shrunk = replace(case, sheets=[sheet | {"scan": str(scan), "control": str(control)}])
    config = shrunk.config(True, zoom=[case.zoom[0] - 3] * 2)
    return sheetwarp_run(config, folder / "out", cores=1).seconds


@tuned_for_drawing()
def floor_of(case: Case, out: Path, tiles: bool) -> Counter:
    """Seconds for each of PARTS, for the run whose output is in `out`."""
    scan, copies = open_scan(Path(case.sheets[0]["scan"])), fresh("theirs")
    copies.mkdir()
    parts = Counter({"start-up": min(start_up_seconds(case) for _ in range(_TRIES))})
    parts["decode"] = _least_seconds(read_pixels, scan)
    if tiles:
        top = sorted(out.glob(f"tiles/{case.zoom[1]}/*/*"))
        ratio = (scan.width * scan.height / len(top)) ** 0.5 / 256
        parts["resample"] += len(top) * _resampling_seconds(ratio)
        for path in sorted(out.glob("tiles/*/*/*"))[::_SAMPLE]:
            image = read_png(data := path.read_bytes())
            parts["resample"] += _SAMPLE * _least_seconds(halved, image)
            parts["compress"] += _SAMPLE * _least_seconds(Encoder().several, [image] * 4) / 4
            parts["write"] += _SAMPLE * _least_seconds(_write_new, copies, data)
    for geotiff in out.glob("sheets/*.tif"):
        blocks = list(_blocks_of(geotiff))
        parts["resample"] += _SAMPLE * len(blocks) * _resampling_seconds(1)
        # The overviews add a third.
        packing = sum(_least_seconds(packed_tile, block, 256) for block in blocks)
        parts["compress"] += _SAMPLE * 4 / 3 * packing
        parts["write"] += _least_seconds(_write_new, copies, geotiff.read_bytes())
    return parts


def _least_seconds(work, *arguments: object) -> float:
    def once() -> float:
        start = time.process_time()
        work(*arguments)
        return time.process_time() - start

    return min(once() for _ in range(_TRIES))


def _resampling_seconds(ratio: float) -> float:
    """For one tile. The cost depends on neither the picture nor the place."""
    image = np.zeros((round(1024 * ratio) + 8,) * 2 + (3,), np.uint8)
    nodes, step = sample_lattice(lambda at: ratio * at + 4.25, 0, 0, 1024, 1024, 0.02)
    return _least_seconds(Kernel("cubic", 0.01), image, nodes, step, 1024, 1024) / 16


def _blocks_of(geotiff: Path) -> Iterator[np.ndarray]:
    with rasterio.open(geotiff) as raster:
        for _, window in list(raster.block_windows())[::_SAMPLE]:
            yield np.dstack(raster.read(window=window))


def _write_new(folder: Path, data: bytes) -> None:
    (folder / str(time.perf_counter_ns())).write_bytes(data)

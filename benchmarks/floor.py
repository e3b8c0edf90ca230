"""What a PNG run cannot do without, each part timed alone on one core."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np
from isal import isal_zlib

from harness import fresh, print_head, print_row, seconds_for, sheetwarp_run
from sheetwarp.ingest.scans.read import open_scan, read_pixels


def bare_seconds(threads: int) -> float:
    """A fixed amount of remapping and deflating: how well this machine's cores add up at best."""
    cv2.setNumThreads(0)
    noise = np.random.default_rng(0).normal(0, 4, (512, 512, 3)).astype(np.float32)
    y, x = np.mgrid[:512, :512].astype(np.float32) * np.float32(0.9) + 4

    def draw(_: int) -> None:
        isal_zlib.compress(cv2.convertScaleAbs(cv2.remap(noise, x, y, cv2.INTER_CUBIC)).data, 2)

    with ThreadPoolExecutor(threads) as pool:
        return seconds_for(lambda: list(pool.map(draw, range(1000))))


def print_floor(title: str, config: Path, sheets: list[dict], top_zoom: int) -> None:
    cv2.setNumThreads(0)
    out, copies = fresh("ours"), fresh("theirs")
    whole = sheetwarp_run(config, out, cores=1).seconds
    copies.mkdir()
    scans = [open_scan(Path(sheet["scan"])) for sheet in sheets]
    parts = dict.fromkeys(["decode", "remap", "deflate", "write"], 0.0)
    parts["decode"] = sum(seconds_for(read_pixels, scan) for scan in scans)
    # The cost of a kernel does not depend on where it is placed.
    y, x = np.mgrid[:256, :256].astype(np.float32) * np.float32(0.9) + 4
    for number, path in enumerate(out.glob("tiles/*/*/*")):
        image = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
        if path.parts[-3] == str(top_zoom):
            floats = image[..., :3].astype(np.float32)
            parts["remap"] += seconds_for(cv2.remap, floats, x, y, cv2.INTER_CUBIC)
        parts["deflate"] += seconds_for(isal_zlib.compress, np.diff(image, axis=0).data, 2)
        parts["write"] += seconds_for((copies / str(number)).write_bytes, path.read_bytes())
    print_head("One core, seconds", *parts, "their sum", "the whole run")
    print_row(title, *(f"{time:.2f}" for time in (*parts.values(), sum(parts.values()), whole)))

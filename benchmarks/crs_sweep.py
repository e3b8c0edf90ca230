"""Place a drawn stand-in sheet in each of some hundreds of EPSG CRSs, by points and by frame.

Each is run to its tiles, where its dot is measured against pyproj's place for it.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from sheetwarp import SheetwarpError
from support.crs_sweep import PIXEL, misses, sample

LIMIT = PIXEL / 2  # metres


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("codes", type=int, nargs="*", help="EPSG codes, in place of a sample")
    options = parser.parse_args()
    codes, kinds = (options.codes, 0) if options.codes else sample(options.count, options.seed)
    found: dict[str, list[float]] = {"points": [], "frame": []}
    unusable = []
    for code in codes:
        with tempfile.TemporaryDirectory() as folder:
            try:
                ways = misses(Path(folder), code, options.seed)
            except SheetwarpError as error:
                ways = dict.fromkeys(("points", "frame"), (np.inf, str(error)))
        if ways is None:
            unusable.append(code)
        for way, (miss, cause) in (ways or {}).items():
            found.setdefault(way, []).append(miss)
            if miss > LIMIT or "," in way:
                print(f"EPSG:{code} by {way}: {cause or f'{miss:.2f} m'}", flush=True)
    print(f"{len(codes)} CRSs of {kinds} kinds. pyproj cannot use {len(unusable)}: {unusable}")
    for way, all_misses in found.items():
        near = [miss for miss in all_misses if miss <= LIMIT]
        print(f"By {way}: {len(near)} of {len(all_misses)} within {LIMIT} m", end="")
        print(f", at most {max(near, default=0):.3f} m")
    return int(max(map(max, found.values())) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())

"""How well printed coordinates place and check sheets: `python benchmarks/labels.py [PART ...]`.

Each sheet goes through `check_config` by itself. Times are CPU seconds.
"""

import argparse
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import yaml

from harness import ROOT, print_head, print_row
from sheetwarp import check_config
from sheetwarp.detect.labels import read

sys.path.insert(0, str(ROOT / "tests"))
from support.labelled_sheets import draw_sheet, model_folder, soviet_sheet, turned
from support.real_sheets import REAL_SHEETS, series_entries
from support.worn_copies import COPIES

SCANS = ROOT.parent / "shared/scans"
NEIGHBOURS = {"east": (1, 0), "west": (-1, 0), "north": (0, 1), "south": (0, -1)}
WORN = ("halved", "grey", "turned by 3°")
NEAR = 0.003  # of the sheet's size: a corner that is farther from its label is misplaced


@dataclass(frozen=True)
class Sheet:
    """`corners` run clockwise from the north-west; a ruined scan has none."""

    name: str
    path: Path
    keys: dict
    frame: tuple
    corners: np.ndarray | None

    @property
    def counted(self):
        """Whether it prints degrees or full grid numbers in ordinary type."""
        return self.corners is not None and not self.name.startswith("jac-")


def shared_sheets():
    for entry in series_entries().values():
        ring = entry["corners"] and np.array(
            [entry["corners"][c] for c in ("nw", "ne", "se", "sw")]
        )
        keys = {"crs": entry["crs"], "frame_crs": entry["frame_crs"]}
        yield Sheet(entry["name"], SCANS / "series" / entry["file"], keys, entry["frame"], ring)
    for scan, table, frame, crs, *_ in REAL_SHEETS.values():
        ring = np.loadtxt(SCANS / table, delimiter=",", skiprows=1, usecols=(1, 2))[[0, 1, 3, 2]]
        yield Sheet(Path(scan).stem, SCANS / scan, {"crs": f"EPSG:{crs}"}, frame, ring)


def checked(folder, scan, keys, **sheet):
    """The sheet's entry in report.json."""
    tree = {"allow_ballpark": True, "label_models": str(model_folder())}
    tree |= {key: value for key, value in keys.items() if value}
    tree["sheets"] = [{"scan": str(scan), **sheet}]
    (folder / "map.yaml").write_text(yaml.safe_dump(tree))
    return check_config(folder / "map.yaml", workers=1).report()["sheets"][0]


def outcome(entry, frame, north_west, size):
    if entry["status"] == "failed":
        return "unread" if entry["frame"] is None else "refused"
    if north_west is None or not np.allclose(entry["frame"]["values"], frame, rtol=0, atol=1e-6):
        return "WRONG"
    apart = np.linalg.norm(np.subtract(entry["detection"]["corners"]["NW"], north_west))
    return "placed" if apart < NEAR * size else "WRONG"


def copies(sheet, quarters):
    """Each copy's image and north-west corner."""
    image = cv2.imread(str(sheet.path))
    for name in WORN:
        yield COPIES[name](image, sheet.corners[0])
    copy, ring = turned(image, sheet.corners, quarters)
    yield copy, ring[quarters]


def without_frames(folder, sheets):
    print_head("No frame given", "as scanned", *WORN, "turned by 90°, 180° or 270°")
    totals, copy = [Counter() for _ in range(len(WORN) + 2)], folder / "copy.jpg"
    for number, sheet in enumerate(sheets):
        keys = {"crs": sheet.keys["crs"]}
        entry = checked(folder, sheet.path, keys)
        if sheet.corners is None:
            print_row(sheet.name, outcome(entry, sheet.frame, None, 0), *"-" * (len(WORN) + 1))
            continue
        size = np.ptp(sheet.corners, axis=0).max()
        row = [outcome(entry, sheet.frame, sheet.corners[0], size)]
        for image, north_west in copies(sheet, 1 + number % 3):
            cv2.imwrite(str(copy), image, [cv2.IMWRITE_JPEG_QUALITY, 92])
            row.append(outcome(checked(folder, copy, keys), sheet.frame, north_west, size))
        for total, result in zip(totals, row, strict=True):
            total[result] += sheet.counted
        print_row(sheet.name, *row)
    print_row("placed, without jac-", *(f"{one['placed']} of {one.total()}" for one in totals))


def with_frames(folder, sheets):
    print_head("Frame given", "right", "seconds to read", "again", *NEIGHBOURS)
    seconds, original = [], read.read_labels

    def timed(*arguments):
        start = time.process_time()
        reading = original(*arguments)
        seconds.append(time.process_time() - start)
        return reading

    def verdict(sheet, steps=(0, 0), **keys):
        frame = np.reshape(sheet.frame, (2, 2))
        moved = (frame + np.ptp(frame, axis=0) * steps).ravel().tolist()
        entry = checked(folder, sheet.path, sheet.keys | keys, frame=moved)
        return "refused" if entry["status"] == "failed" else entry["labels"]["verdict"]

    read.read_labels, caught, costs = timed, Counter(), []
    for sheet in sheets:
        seconds.clear()
        right, first = verdict(sheet), sum(seconds)
        verdict(sheet, tolerance=1000)
        again = sum(seconds) - first
        wrong = [verdict(sheet, steps) for steps in NEIGHBOURS.values()]
        caught.update(wrong * sheet.counted)
        costs += [first] * (right != "refused")
        print_row(sheet.name, right, f"{first:.2f}", f"{again:.2f}", *wrong)
    read.read_labels = original
    print(f"\nNeighbours' frames, without jac-: {dict(caught)}")
    print(f"Seconds to read: mean {np.mean(costs):.2f}, most {max(costs):.2f}")


def stand_ins(folder, seeds=range(100, 128)):
    outcomes = Counter()
    for seed in seeds:
        frame, style = soviet_sheet(seed)
        image, ring = turned(*draw_sheet(frame, style, seed), seed % 4)
        cv2.imwrite(str(folder / "drawn.jpg"), image[..., ::-1])
        entry = checked(folder, folder / "drawn.jpg", {"crs": "EPSG:4284"})
        result = outcome(entry, frame, ring[seed % 4], np.ptp(ring, axis=0).max())
        outcomes[result] += 1
        if result != "placed":
            print(f"Seed {seed}, {frame}: {result}. {entry['error'] or ''}")
    print(f"\nDrawn Soviet stand-ins with no frame given: {dict(outcomes)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="of place, check and drawn; by default all")
    parser.add_argument("--only", nargs="+", help="the names of some shared sheets")
    asked = parser.parse_args()
    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as folder:
        for part in asked.parts or ("place", "check", "drawn"):
            if part == "drawn":
                stand_ins(Path(folder))
                continue
            sheets = [one for one in shared_sheets() if one.name in (asked.only or [one.name])]
            {"place": without_frames, "check": with_frames}[part](Path(folder), sheets)


if __name__ == "__main__":
    main()

"""The sheets on which whole runs are timed."""

import sys
from dataclasses import dataclass, replace
from pathlib import Path

from drawn_scans import CRS, drawn_sheet
from harness import ROOT, WORK, write_config

sys.path.insert(0, str(ROOT / "tests"))
from support.real_sheets import series_entries

SCANS = ROOT.parent / "shared/scans"
REAL_CASES = ["72P16", "63P14", "sfn", "63P14-z15", "pair"]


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
        return write_config("case", allow_ballpark=True, **settings, **model)


def make_case(name: str) -> Case:
    if name == "drawn":
        sheet = drawn_sheet("valencia-size.tif", (15000, 11000), 0.05) | {"frame": None}
        return Case("Drawn", CRS, [sheet], (14, 21))
    if name == "72P16":
        return Case("72P/16", "EPSG:4146", [_india_sheet(16)], (12, 16))
    if name == "63P14":
        return Case("63P/14", "EPSG:4243", [series_sheet("soi-63P14-1918")], (12, 16))
    if name == "63P14-z15":
        return replace(make_case("63P14"), title="63P/14 to zoom 15", zoom=(12, 15))
    if name == "sfn":
        return Case("San Francisco", "EPSG:4267", [series_sheet("usgs-sfn-1993")], (12, 16))
    pair = [_india_sheet(15, [87.75, 24.25, 88, 24.5]), _india_sheet(16, [87.75, 24, 88, 24.25])]
    return Case("72P/15 and 16", "EPSG:4146", pair, (12, 16))


def series_sheet(name: str) -> dict:
    """A whole scan of the shared series, with its corners as control."""
    entry = series_entries()[name]
    west, south, east, north = entry["frame"]
    places = {"nw": (west, north), "ne": (east, north), "se": (east, south), "sw": (west, south)}
    rows = [",".join(map(str, [key, *entry["corners"][key], *at])) for key, at in places.items()]
    control = WORK / f"{name}.csv"
    control.parent.mkdir(exist_ok=True)
    control.write_text("\n".join(["id,source_x,source_y,target_x,target_y", *rows]))
    return {"name": name, "scan": str(SCANS / "series" / entry["file"]), "control": str(control)}


def _india_sheet(number: int, frame: list[float] | None = None) -> dict:
    stem = SCANS / f"india-72P/72P{number}_1924"
    files = {"scan": f"{stem}.jpg", "control": f"{stem}-corners.csv"}
    return {"name": f"72P{number}", "frame": frame} | files

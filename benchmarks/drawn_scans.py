"""Drawn stand-in scans of any size: the València example's town, repeated, with scanner noise."""

import warnings
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import rasterio
from rasterio.windows import Window

from harness import ROOT, WORK

CRS = "EPSG:25830"
_ORIGIN = np.array([720000, 4368000])
_BAND = 512


def drawn_sheet(name: str, size: tuple[int, int], pixel: float, cell=(0, 0), seed=0) -> dict:
    """The config entry of a sheet with a collar, in a lattice of such sheets. `name` is the file's.

    The scan is turned by about half a degree, and its 25 control points have noise of 0.3 px.
    """
    scan, rng = WORK / "scans" / name, np.random.default_rng(seed)
    scan.parent.mkdir(parents=True, exist_ok=True)
    if not scan.exists():
        _write_scan(scan, size, seed)
    sides = np.round(np.multiply(size, 0.94 * pixel))
    low = _ORIGIN + sides * cell
    shares = np.stack(np.meshgrid(*[np.linspace(0, 1, 5)] * 2), 2).reshape(-1, 2)
    turn = np.radians(rng.uniform(0.3, 0.7))
    slope = np.array([[np.cos(turn), np.sin(turn)], [np.sin(turn), -np.cos(turn)]]) / pixel
    pixels = (shares - 0.5) * sides @ slope + np.divide(size, 2) + rng.normal(0, 0.3, shares.shape)
    rows = np.column_stack([np.arange(len(shares)), pixels, low + shares * sides])
    header = "id,source_x,source_y,target_x,target_y"
    control = scan.with_suffix(".csv")
    np.savetxt(control, rows, "%d,%.3f,%.3f,%.3f,%.3f", header=header, comments="")
    frame = [*low.tolist(), *(low + sides).tolist()]
    return {"name": scan.stem, "scan": str(scan), "control": str(control), "frame": frame}


@cache
def _town() -> np.ndarray:
    return cv2.imread(str(ROOT / "data/valencia/54-II-stand-in.jpg"))[500:6000, 500:6000, ::-1]


def _band(top: int, rows: int, width: int, seed: int) -> np.ndarray:
    town, shift = _town(), 997 * seed
    band = town[
        np.ix_((np.arange(top, top + rows) + shift) % 5500, (np.arange(width) + shift) % 5500)
    ]
    grain = np.random.default_rng([seed, top]).standard_normal(band.shape[:2], np.float32)
    return np.clip(band + cv2.GaussianBlur(6 * grain, (3, 3), 0)[..., None], 0, 255).astype(
        np.uint8
    )


def _write_scan(path: Path, size: tuple[int, int], seed: int) -> None:
    width, height = size
    if path.suffix == ".jpg":
        cv2.imwrite(str(path), _band(0, height, width, seed)[..., ::-1])
        return
    layout = {"driver": "GTiff", "count": 3, "dtype": "uint8", "photometric": "RGB"}
    warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
    unfinished = path.with_suffix(".part")
    with rasterio.open(unfinished, "w", width=width, height=height, **layout) as scan:
        for top in range(0, height, _BAND):
            band = _band(top, min(_BAND, height - top), width, seed)
            scan.write(np.moveaxis(band, 2, 0), window=Window(0, top, width, len(band)))
    unfinished.replace(path)

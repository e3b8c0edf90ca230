"""Tiles against an exact render: PROJ at every pixel, and a cubic spline through the scan.

Neither program uses that spline, and nothing here comes from either of them.
"""

from pathlib import Path

import cv2
import mercantile
import numpy as np
from pyproj import Transformer
from scipy.ndimage import map_coordinates

_TILES = 60
_MARGIN = 16


def fidelity(sheet: dict, crs: str, zoom: int, folders: list[Path]) -> list[float]:
    """For each folder, the peak signal-to-noise ratio in dB over the same sample of tiles."""
    scan = cv2.imread(sheet["scan"])
    points = np.loadtxt(sheet["control"], delimiter=",", skiprows=1, usecols=(1, 2, 3, 4))
    affine = np.linalg.lstsq(np.insert(points[:, :2], 2, 1, axis=1), points[:, 2:])[0]
    to_crs = Transformer.from_crs(3857, crs, always_xy=True).transform
    paths = sorted(folders[0].glob(f"{zoom}/*/*"))
    errors = []
    for index in np.random.default_rng(0).permutation(len(paths)):
        path = paths[index]
        box = mercantile.xy_bounds(int(path.parent.name), int(path.stem), zoom)
        steps = (np.arange(256) + 0.5) * (box.right - box.left) / 256
        places = np.stack(to_crs(*np.meshgrid(box.left + steps, box.top - steps)), 2)
        pixels = (places - affine[2]) @ np.linalg.inv(affine[:2]) - 0.5
        low = pixels.min(axis=(0, 1)).astype(int) - _MARGIN
        high = pixels.max(axis=(0, 1)).astype(int) + _MARGIN
        if (low < 0).any() or (high > scan.shape[1::-1]).any():
            continue
        window = scan[low[1] : high[1], low[0] : high[0]].astype(float)
        at = np.moveaxis(pixels - low, 2, 0)[::-1]
        exact = np.dstack([map_coordinates(window[..., k], at) for k in range(3)]).clip(0, 255)
        tiles = (cv2.imread(str(folder / path.relative_to(folders[0]))) for folder in folders)
        errors.append([np.mean((tile - exact) ** 2) for tile in tiles])
        if len(errors) == _TILES:
            break
    return (10 * np.log10(255**2 / np.mean(errors, axis=0))).tolist()

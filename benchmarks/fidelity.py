"""Tiles against an exact render: PROJ at every pixel, and a cubic spline through the scan.

Neither program uses that spline, and nothing here comes from either of them.
"""

from pathlib import Path
from zlib import crc32

import cv2
import mercantile
import numpy as np
from pyproj import CRS, Proj, Transformer
from scipy.ndimage import map_coordinates

_TILES = 60
_MARGIN = 16


def fidelity(sheet: dict, crs: str, zoom: int, folder: Path, conformal: bool) -> float:
    """The peak signal-to-noise ratio in dB, over a sample of tiles well inside the scan.

    Control in degrees is fitted as it stands, as GDAL does, or in a `conformal` projection.
    """
    scan = cv2.imread(sheet["scan"])
    points = np.loadtxt(sheet["control"], delimiter=",", skiprows=1, usecols=(1, 2, 3, 4))
    to_crs, to_plane = Transformer.from_crs(3857, crs, always_xy=True).transform, lambda *xy: xy
    if conformal and CRS(crs).is_geographic:
        longitude, latitude = points[:, 2:].mean(axis=0)
        earth = CRS(crs).ellipsoid
        axes = {"a": earth.semi_major_metre, "b": earth.semi_minor_metre}
        to_plane = Proj(proj="sterea", lon_0=longitude, lat_0=latitude, **axes)
    targets = np.column_stack(to_plane(*points[:, 2:].T))
    affine = np.linalg.lstsq(np.insert(points[:, :2], 2, 1, axis=1), targets)[0]
    errors = []
    # Shuffled by name, so that two folders give the same sample.
    for path in sorted(
        folder.glob(f"{zoom}/*/*"), key=lambda path: crc32("/".join(path.parts[-2:]).encode())
    ):
        box = mercantile.xy_bounds(int(path.parent.name), int(path.stem), zoom)
        steps = (np.arange(256) + 0.5) * (box.right - box.left) / 256
        places = np.stack(to_plane(*to_crs(*np.meshgrid(box.left + steps, box.top - steps))), 2)
        pixels = (places - affine[2]) @ np.linalg.inv(affine[:2]) - 0.5
        low = pixels.min(axis=(0, 1)).astype(int) - _MARGIN
        high = pixels.max(axis=(0, 1)).astype(int) + _MARGIN
        if (low < 0).any() or (high > scan.shape[1::-1]).any():
            continue
        window = scan[low[1] : high[1], low[0] : high[0]].astype(float)
        at = np.moveaxis(pixels - low, 2, 0)[::-1]
        exact = np.dstack([map_coordinates(window[..., k], at) for k in range(3)]).clip(0, 255)
        errors.append(np.mean((cv2.imread(str(path)) - exact) ** 2))
        if len(errors) == _TILES:
            break
    return 10 * np.log10(255**2 / np.mean(errors))

"""A drawn stand-in scan with a neatline and one dot, and where a run puts that dot."""

import cv2
import mercantile
import numpy as np
from pyproj import Geod, Transformer

from sheetwarp import run_config
from support.outputs import dark_centre, mosaic
from support.series import write_config

WIDTH, HEIGHT, MARGIN = 480, 360, 60
# The dot, in shares of the neatline's width and height from its top left corner.
DOT = (0.3, 0.2)


def draw_framed(path, width=WIDTH, height=HEIGHT):
    """The neatline runs through the centres of pixels."""
    image = np.full((height + 2 * MARGIN, width + 2 * MARGIN, 3), 235, np.uint8)
    image[MARGIN - 1 : MARGIN + height + 2, MARGIN - 1 : MARGIN + width + 2] = 30
    image[MARGIN + 2 : MARGIN + height - 1, MARGIN + 2 : MARGIN + width - 1] = 235
    centre = np.rint(16 * (MARGIN + np.multiply(DOT, (width, height)))).astype(int)
    cv2.circle(image, centre.tolist(), 4 * 16, (30, 30, 30), -1, cv2.LINE_AA, shift=4)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(cv2.imencode(".png", image)[1])
    return path


def within(corners, across, down):
    """The place at such shares of a frame, whose corners run clockwise from the top left."""
    a, b, c, d = np.array(corners, float)
    return (1 - down) * (a + across * (b - a)) + down * (d + across * (c - d))


def control_rows(corners):
    """Nine points, as `write_points` takes them."""
    shares = [(across, down) for across in (0, 0.5, 1) for down in (0, 0.5, 1)]
    return [
        (
            MARGIN + 0.5 + across * WIDTH,
            MARGIN + 0.5 + down * HEIGHT,
            *within(corners, across, down),
        )
        for across, down in shares
    ]


def box_around(longitude, latitude, pixel=0.2):
    """The corners in degrees of a frame with the scan's proportions; `pixel` is in metres."""
    geod = Geod(ellps="WGS84")
    east = geod.fwd(longitude, latitude, 90, WIDTH * pixel / 2)[0] - longitude
    north = geod.fwd(longitude, latitude, 0, HEIGHT * pixel / 2)[1] - latitude
    return (longitude, latitude) + np.array([(-1, 1), (1, 1), (1, -1), (-1, -1)]) * (east, north)


def miss_on_tiles(out, zoom, lonlat):
    """Metres from WGS 84 `lonlat` to the dot on the tiles; infinite if it is not near there."""
    column = mercantile.tile(*lonlat, zoom).x
    if not (out / f"tiles/{zoom}/{column}").exists():
        return np.inf
    tiles = mosaic(out, zoom, columns=range(column - 1, column + 2))
    wanted = np.array(tiles.pixels(4326, *lonlat))
    left, top = wanted.astype(int) - 24
    window = tiles.image[max(top, 0) : top + 49, max(left, 0) : left + 49]
    if window.shape[:2] != (49, 49) or window[..., 3].min() < 255 or window[..., 1].min() > 100:
        return np.inf
    miss = np.linalg.norm(dark_centre(tiles.image, *wanted, 24) - wanted)
    return float(miss * tiles.pixel * np.cos(np.radians(lonlat[1])))


def run_and_miss(folder, sheets, lonlat, zoom=19, **settings):
    """The result of a run, and how many metres from `lonlat` it draws the dot."""
    config = write_config(folder, sheets, tiles={"zoom": zoom}, labels="ignore", **settings)
    result = run_config(config, workers=1)
    return result, miss_on_tiles(result.output, zoom, lonlat)


def in_wgs84(crs, place):
    return Transformer.from_crs(crs, 4326, always_xy=True).transform(*place)

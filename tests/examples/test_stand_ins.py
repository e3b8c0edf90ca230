"""The drawn stand-in scans agree with the published tables."""

import cv2
import numpy as np

from support.shared import ROOT

DATA = ROOT / "data"


def line_centre(profile):
    """The middle of the dark run in a profile, counted from the profile's own middle."""
    ink = np.clip(np.median(profile) - profile - 30, 0, None)
    return np.average(np.arange(len(profile)) + 0.5, weights=ink) - len(profile) / 2


def test_the_published_pixel_positions_fall_on_crosses():
    scan = cv2.imread(str(DATA / "valencia/54-II-stand-in.jpg"), cv2.IMREAD_GRAYSCALE)
    tables = [DATA / f"valencia/54-II-{role}.csv" for role in ("control", "check")]
    pixels = np.vstack(
        [np.loadtxt(t, int, delimiter=",", skiprows=1, usecols=(1, 2)) for t in tables]
    )
    assert len(pixels) == 15
    for x, y in pixels:
        # Medians along the arms ignore the map detail that crosses them. C8 has no upper arm.
        upright = np.median(scan[y + 4 : y + 32, x - 8 : x + 8], axis=0)
        level = np.median(scan[y - 8 : y + 8, x - 32 : x + 32], axis=1)
        assert np.hypot(line_centre(upright), line_centre(level)) < 0.6, (x, y)


def test_the_stand_ins_stay_small():
    for folder in ("valencia", "valencia-series"):
        assert 0 < sum(path.stat().st_size for path in (DATA / folder).glob("*.jpg")) < 3e6

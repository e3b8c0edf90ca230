"""The real scans, from their index alone."""

from dataclasses import replace

import numpy as np
import pytest

from sheetwarp.detect.control import detect_control
from sheetwarp.detect.neatline.search import search_neatline
from sheetwarp.detect.records import DetectionError
from sheetwarp.fit.plane import fit_plane
from support.drawn_sheet import corners_of
from support.real_sheets import JOIN, REAL_SHEETS, real_sheet


def fitted(detection):
    return fit_plane(detection.control, outliers="drop", from_pixels=True).transform


@pytest.mark.parametrize("name", REAL_SHEETS)
def test_corners_agree_with_the_corner_files(name):
    pixels, layout, corners = real_sheet(name)
    found = detect_control(pixels, replace(layout, grid=None))
    assert np.linalg.norm(found.control.source - corners, axis=1).max() < 2.5


def test_from_the_scan_alone_a_graticule_line_is_not_taken_for_a_side():
    pixels, _, corners = real_sheet("72P/16")
    likeliest = search_neatline(pixels).candidates()[0]
    assert np.abs(likeliest.corners - corners[[0, 1, 3, 2]]).max() < 2.5


def test_an_oblique_blue_grid_is_found_under_dense_detail():
    pixels, layout, _ = real_sheet("ND 43-15")
    found = detect_control(pixels, layout)
    # The frame is 163 by 111 km, and a cell 9.144 km.
    assert found.found > 0.8 * 163 * 111 / 9.144**2
    misses = fitted(found).inverse(found.check.target) - found.check.source
    assert len(misses) >= 20
    assert np.sqrt((misses**2).sum(axis=1).mean()) < 1


def test_the_neighbouring_frame_does_not_suit_an_oblique_grid():
    pixels, layout, _ = real_sheet("ND 43-15")
    with pytest.raises(DetectionError, match="grid"):
        detect_control(pixels, replace(layout, frame=corners_of((76, 12, 77.5, 13))))


def test_neighbours_placed_by_their_graticule_meet():
    places = []
    for name, features in zip(("72P/15", "72P/16"), np.hsplit(JOIN, 2), strict=True):
        pixels, layout, _ = real_sheet(name)
        found = detect_control(pixels, layout)
        assert found.found == 12  # four crossings, and two line ends on each side
        places.append(fitted(found)(features))
    steps = np.linalg.norm(places[0] - places[1], axis=1)
    assert np.sqrt(np.mean(steps**2)) < 3 * 5.4  # three pixels, in metres

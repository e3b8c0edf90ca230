"""The choice of a frame from text, with no OCR: the strings are typed, as OCR gives them."""

import numpy as np
import pytest
from pyproj import Geod

from sheetwarp.detect.labels.frames import choose_frame
from sheetwarp.detect.labels.records import OUTWARD, Line, Text
from sheetwarp.detect.labels.spelling import numbers_in, values_of
from sheetwarp.detect.labels.systems import counted_from, meridian_named, printed_systems
from support.labelled_sheets import angle_parts


def chosen(labels, sides, crs="EPSG:4326", meridian=None):
    """`labels` are the x and y strings at NW, NE, SE and SW."""
    lines = []
    for corner, pair in enumerate(labels):
        out_x, out_y = OUTWARD[corner]
        for text, (x, y) in zip(pair, [(0, 0.006 * out_y), (0.014 * out_x, 0)], strict=True):
            box = (x - 0.012, y - 0.003, x + 0.012, y + 0.003)
            lines += [Line(corner, box, 0, Text(text, 1, ((text, 1.0),)))] * bool(text)
    systems = [counted_from(system, meridian) for system in printed_systems(crs)]
    return choose_frame([lines], np.array(sides, float), systems)


def at_corners(west, south, east, north):
    return [(west, north), (east, north), (east, south), (west, south)]


def sides_of(frame):
    ring = np.array(at_corners(*frame))
    return Geod(ellps="WGS84").inv(*ring.T, *np.roll(ring, -1, axis=0).T)[2]


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("122°22′30′", 440550),
        ("122 22 30", 440550),
        ("12202230", 440550),
        ("47022′30′", 170550),
        ("570 30′", 207000),
        ("37*45′", 135900),
        ("53°6′", 191160),
        ("88 ó", 316800),
        ("38°0o", 136800),
        ("12.5°", 45000),
        ("37°52.5′", 136350),
        ("3°51′10′5", 13870.5),
        ("BY-PASS 122°30′", 441000),
    ],
)
def test_spellings_of_an_angle(text, seconds):
    (number,) = numbers_in(text)
    wholes = {key[1]: w for key, w in values_of(number.text, 60).items() if key[0] == "whole"}
    assert max(wholes, key=wholes.get) == seconds


@pytest.mark.parametrize(
    "frame",
    [
        (87.75, 24, 88, 24.25),
        (-122.5, 37.75, -122.375, 37.875),
        (151, -34, 151.5, -33.5),
        (-71, -33.5, -70.75, -33.25),
        (-0.25, 51.25, 0.25, 51.5),
        (36.5, -0.25, 36.75, 0),
        (179.5, -17, 180, -16.5),
        (-180, 65, -179, 66),
        (179.75, -17, 180.25, -16.5),
    ],
)
def test_signs_follow_the_direction_in_which_values_grow(frame):
    printed = ["".join(angle_parts((value + 180) % 360 - 180)) for value in frame]
    found = chosen(at_corners(*printed), sides_of(frame))
    assert found.as_frame().bounds == pytest.approx(frame)
    assert found.doubt is None


def test_a_letter_against_the_direction_leaves_the_frame_open():
    sides = sides_of((10, 50, 10.5, 50.5))
    assert chosen(at_corners("10°00′E", "50°00′N", "10°30′E", "50°30′N"), sides)
    assert not chosen(at_corners("10°00′E", "50°00′S", "10°30′E", "50°30′S"), sides)


def test_degrees_that_lost_their_minutes_do_not_decide_the_hemisphere():
    frame = (-122.5, 37.75, -122.25, 38)
    assert not chosen(at_corners("122°", "37°45′", "122°15′", "38°00′"), sides_of(frame))


def test_a_frame_of_other_proportions_is_not_chosen():
    labels = at_corners("10°00′", "50°00′", "10°30′", "50°30′")
    assert not chosen(labels, sides_of((10, 50, 10.53, 50.5)))


def test_grid_numbers_cut_short_take_their_other_digits_from_the_opposite_edge():
    labels = [("499000m", "517000m"), ("000", ""), ("000", ""), ("499000m", "516000m")]
    found = chosen(labels, [1, 1, 1, 1], "EPSG:27700")
    assert found.as_frame().bounds == (499000, 516000, 500000, 517000)
    found = chosen(at_corners("360", "160", "370", "170"), [1, 1, 1, 1], "EPSG:27700")
    assert found is None


def test_kilometres_are_told_from_metres_by_the_area_of_use():
    found = chosen(at_corners("3456", "5712", "3458", "5714"), [1, 1, 1, 1], "EPSG:31467")
    assert found.as_frame().bounds == (3456000, 5712000, 3458000, 5714000)


def test_a_grid_that_grows_to_the_west_and_south():
    found = chosen(at_corners("52000", "2902000", "50000", "2900000"), [1, 1, 1, 1], "EPSG:2053")
    assert found.as_frame().corners[0] == (52000, 2900000)


def test_plain_numbers_are_not_taken_for_degrees():
    crs = "+proj=aeqd +lat_0=48.8 +lon_0=2.3 +ellps=GRS80"
    found = chosen(at_corners("2000", "2500", "1000", "3750"), [4, 5, 4, 5], crs)
    assert found.as_frame().bounds == (-2000, 2500, -1000, 3750)
    assert chosen(at_corners("4000", "2500", "5000", "3750"), [4, 5, 4, 5], crs).doubt


def test_other_prime_meridians():
    frame = (13 + 40 / 60, 53.1, 13 + 50 / 60, 53.2)
    labels = at_corners("31°20′", "53°6′", "31°30′", "53°12′")
    assert meridian_named("31°20′ östl. Länge von Ferro") == "Ferro"
    assert meridian_named("PARIS QUADRANGLE") is None
    named = chosen(labels, sides_of(frame), "EPSG:4314", "Ferro")
    assert named.as_frame().bounds == pytest.approx(frame)
    assert "Ferro" in chosen(labels, sides_of(frame), "EPSG:4314").doubt
    for meridian in (None, "Ferro"):
        on_ferro = chosen(labels, sides_of(frame), "EPSG:4805", meridian)
        assert on_ferro.as_frame().bounds[0] == pytest.approx(31 + 20 / 60)


def test_decimal_degrees_with_a_minus():
    frame = (-122.5, 37.75, -122.375, 37.875)
    found = chosen(at_corners(*(f"{value:.4f}°" for value in frame)), sides_of(frame))
    assert (found.as_frame().bounds, found.doubt) == (frame, None)


def test_whole_degrees_and_minutes_alone():
    frame = (78, 52, 84, 56)
    found = chosen(at_corners(*(f"{value}°" for value in frame)), sides_of(frame), "EPSG:4284")
    assert (found.as_frame().bounds, found.doubt) == (frame, None)
    frame = (10 + 1 / 3, 51.3, 10.5, 51.4)
    labels = [("10°20′", "51°24′"), ("30′", "51°24′"), ("30′", "18′"), ("10°20′", "18′")]
    found = chosen(labels, sides_of(frame), "EPSG:4314")
    assert (found.as_frame().bounds, found.doubt) == (pytest.approx(frame), None)


def test_grads():
    sides = sides_of((0.36, 48.6, 0.72, 48.78))
    found = chosen(at_corners("0G40′", "54G00′", "0G80′", "54G20′"), sides, "EPSG:4807")
    assert found.as_frame().bounds == pytest.approx((0.4, 54, 0.8, 54.2))


def misread(labels, random):
    """With marks dropped or taken for digits throughout, and one label's digit wrong or lost."""
    texts = [text for pair in labels for text in pair]
    which = random.integers(8)
    at = random.choice([at for at, character in enumerate(texts[which]) if character.isdigit()])
    texts[which] = texts[which][:at] + random.choice([*"0123456789", ""]) + texts[which][at + 1 :]
    marks = {"°": ["°", "°", "0", "", "′"], "′": ["′", "′", "", "1"], "″": ["′", ""]}
    texts = ["".join(random.choice(marks.get(one, [one])) for one in text) for text in texts]
    return list(zip(texts[::2], texts[1::2], strict=True))


def test_a_misreading_may_leave_a_frame_open_but_does_not_move_it():
    random, placed = np.random.default_rng(15), 0
    for _ in range(200):
        size = random.choice([7.5, 15, 30, 60]) / 60
        west, south = (random.integers(-limit // size, limit // size) * size for limit in (170, 65))
        frame = (west, south, west + size, south + size)
        labels = at_corners(*("".join(angle_parts(value)) for value in frame))
        found = chosen(misread(labels, random), sides_of(frame))
        if found and not found.doubt:
            assert found.as_frame().bounds == pytest.approx(frame)
            placed += 1
    assert placed > 100

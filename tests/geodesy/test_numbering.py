"""Sheet numbers, against the corners printed on real sheets and those of published indexes."""

import itertools

import pytest

from sheetwarp.geodesy.numbering.registry import NUMBERING_SYSTEMS


def frames(system, name):
    return list(dict.fromkeys(cell.bounds for cell in NUMBERING_SYSTEMS[system].read(name)))


def box(text):
    """West, south, east, north from degrees:minutes."""
    parts = [[float(number) for number in part.split(":")] for part in text.split()]
    return pytest.approx([part[0] + sum(part[1:]) / 60 for part in parts], abs=1e-6)


@pytest.mark.parametrize(
    ("system", "names", "corners"),
    [
        # Printed on the sheets.
        ("india", "72P15_1924|72 P/15|soi-72-p-15|72_P_15 (2)|72P15_50k", "87:45 24:15 88 24:30"),
        ("india", "72P16_1924|72P/16|72p16b", "87:45 24 88 24:15"),
        ("india", "soi-72O15", "87:45 25:15 88 25:30"),
        ("india", "soi-63P14-1918", "83:45 24:30 84 24:45"),
        ("tk25", "mtb-2848|2848_Gerswalde_1936|1936_2848|TK25 2848", "13:40 53:6 13:50 53:12"),
        ("tk25", "df_dk_0010001_4630_1928|tk25_4630_300dpi|TK254630", "10:40 51:18 10:50 51:24"),
        # The American Geographical Society Library's index of the Messtischblätter.
        ("tk25", "85 10 Oltingen|8510", "7:20 47:24 7:30 47:30"),
        ("tk25", "8423 Langenargen", "9:30 47:30 9:40 47:36"),
        ("tk25", "8307", "6:50 47:36 7 47:42"),
        # Sheets whose corners school notes and field studies quote.
        ("india", "45 D/7|45D07", "72:15 24:15 72:30 24:30"),
        # The corners that mapsoft2, a program for Soviet maps, publishes for these sheets.
        ("imw", "o-60", "174 56 180 60"),
        ("imw", "xK-18", "-78 -44 -72 -40"),
        ("imw", "R33,34", "12 68 24 72"),
        ("imw", "500k--A01-2", "-177 2 -174 4"),
        ("imw", "O37-01", "36 59:20 37 60"),
        ("imw", "P37-01,02", "36 63:20 38 64"),
        ("imw", "O37-025", "36 59 36:30 59:20"),
        ("imw", "T37-025,026,027,028", "36 79 38 79:20"),
        ("imw", "O37-025-3", "36 59 36:15 59:10"),
        ("imw", "P37-025-3,4", "36 63 36:30 63:10"),
        ("imw", "T37-025-3,4,T37-026-3,4", "36 79 37 79:10"),
        # By each system's definition.
        ("india", "72P|72 P 1924|72P_Dumka", "87 24 88 25"),
        ("india", "72P/SE|72 P S.E.|72PSE_1930", "87:30 24 88 24:30"),
        ("india", "72P/16/NW", "87:45 24:7.5 87:52.5 24:15"),
        ("tk25", "2848-SO", "13:45 53:6 13:50 53:9"),
        ("tk25", "13102", "22:40 54:36 22:50 54:42"),
        ("imw", "N-37|n37|NN-37|N-37_1985|N-37 Москва", "36 52 42 56"),
        ("imw", "N-37-Б|n-37-b|500k--n37-2", "39 54 42 56"),
        ("imw", "N-37-XII|N-37-ХII|200k--n37-12|n37_xii_1987", "41 54:40 42 55:20"),
        ("imw", "n-37-05", "40 55:20 41 56"),
        (
            "imw",
            "n-44-126|N44126|100k--n44-126|v2_N-44-126_(1989)|N–44–126",
            "80:30 52:20 81 52:40",
        ),
        ("imw", "N-37-004|100k--n37-4", "37:30 55:40 38 56"),
        ("imw", "N-37-56", "39:30 54:20 40 54:40"),
        ("imw", "N-37-4-В|N-37-004-V|n37-004-c|n-37-004-3|N-37-4В", "37:30 55:40 37:45 55:50"),
        ("imw", "N-37-4-А-б|N-37-004-Ab|n-37-004-1-2", "37:37.5 55:55 37:45 56"),
        ("imw", "М-36-050|m-36-050", "30:30 50:20 31 50:40"),
        ("imw", "SA-36-144|xA-36-144|A-36-144 (Ю.П.)", "35:30 -4 36 -4:20"),
        ("imw", "J-10|NJ 10", "-126 36 -120 40"),
        ("imw", "P-35,36", "24 60 36 64"),
        ("imw", "P-35-133,134|p-35-133_134|P35-133-134", "24 60 25 60:20"),
        ("imw", "P-35-XXXI,XXXII|200k--p35-31_32", "24 60 26 60:40"),
        ("imw", "P-35-133-В,Г|p-35-133-3_4", "24 60 24:30 60:10"),
        ("imw", "P-35-133-А-в,г", "24 60:10 24:15 60:15"),
        ("imw", "T-41-001,002,003,004", "60 79:40 62 80"),
    ],
)
def test_a_name_gives_its_sheets_corners(system, names, corners):
    for name in names.split("|"):
        assert [list(frame) for frame in frames(system, name)] == [box(corners)], name


@pytest.mark.parametrize(
    ("system", "name", "longitude", "latitude"),
    [
        ("india", "2C", 44.4, 33.3),  # Baghdad
        ("india", "9M", 51.4, 35.7),  # Tehran
        ("india", "17C", 52.5, 29.6),  # Shiraz
        ("india", "25A", 56.3, 27.2),  # Bandar Abbas
        ("india", "29J", 62.2, 34.3),  # Herat
        ("india", "35P1", 67.01, 24.86),  # Karachi
        ("india", "38O12", 71.56, 33.1),  # south of Kohat
        ("india", "47F14", 73.86, 18.52),  # Pune
        ("india", "53H2", 77.21, 28.63),  # Delhi
        ("india", "66C8", 80.28, 13.08),  # Chennai
        ("india", "73H15", 85.88, 20.46),  # Cuttack
        ("india", "79B6", 88.36, 22.57),  # Kolkata
        ("india", "83H13", 93.94, 24.81),  # Imphal
        ("india", "94D1", 96.16, 16.8),  # Yangon
        ("imw", "O-36-1", 30.3, 59.94),  # Saint Petersburg
        ("imw", "N-36-41-В", 32.05, 54.78),  # Smolensk
        ("imw", "N-34-139", 21.05, 52.23),  # Warsaw
        ("tk25", "7835", 11.58, 48.14),  # Munich
    ],
)
def test_towns_lie_on_their_sheets(system, name, longitude, latitude):
    west, south, east, north = frames(system, name)[-1]
    assert west < longitude < east
    assert south < latitude < north


@pytest.mark.parametrize(
    ("system", "name", "choices"),
    [
        ("imw", "n-44-12", ["83 54:40 84 55:20", "83:30 55:40 84 56"]),
        ("imw", "N-44-V", ["78 52 81 54", "82 55:20 83 56"]),
        ("imw", "n-44-126_2", ["80:30 52:20 81 52:40", "80:45 52:30 81 52:40"]),
        ("imw", "Н-37", ["36 52 42 56", "36 28 42 32"]),
        ("tk25", "1936_1925", ["11:40 54 11:50 54:6", "9:50 54 10 54:6"]),
    ],
)
def test_a_name_that_allows_two_sheets_gives_both(system, name, choices):
    assert [list(frame) for frame in frames(system, name)] == list(map(box, choices))


@pytest.mark.parametrize(
    ("system", "names"),
    [
        ("imw", "legend|N-61|N-44-145|N-44-000|W-12|nd-43-15|SD-52-04|scan0001|N-44-XXXVII"),
        ("india", "legend|72Q15|72P17|72P0|140A1|1924|72 Patna"),
        ("tk25", "legend|284|284848|L4630|C 4630|scan_0001|9930"),
    ],
)
def test_what_is_no_number_gives_no_frame(system, names):
    for name in names.split("|"):
        assert frames(system, name) == [], name


@pytest.mark.parametrize(
    ("system", "form", "levels", "whole"),
    [
        ("imw", "M-36-{:03}-{}-{}", [range(1, 145), "АБВГ", "абвг"], (30, 48, 36, 52)),
        ("india", "72{}/{}", ["ABCDEFGHIJKLMNOP", range(1, 17)], (84, 24, 88, 28)),
    ],
)
def test_the_parts_tile_their_million_sheet(system, form, levels, whole):
    found = [frames(system, form.format(*parts))[0] for parts in itertools.product(*levels)]
    wests, souths, easts, norths = map(set, zip(*found, strict=True))
    assert len(set(found)) == len(found) == len(wests) * len(souths)
    assert (wests ^ easts, souths ^ norths) == ({whole[0], whole[2]}, {whole[1], whole[3]})

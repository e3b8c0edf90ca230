"""Files that other programs saved. The expected numbers are read off the files themselves."""

import numpy as np
import pytest
from PIL import Image
from pyproj import Transformer

from sheetwarp.errors import InputError
from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.ingest.points.read import read_sheet_points
from sheetwarp.ingest.scans.read import Scan, open_scan
from support.shared import shared


@pytest.fixture
def read(tmp_path):
    """Their scans are not at hand, so a blank one takes on the size."""
    Image.new("L", (1, 1)).save(blank := tmp_path / "blank.png")

    def read(name, size=(13_000, 11_000), crs="EPSG:4326", **settings):
        sheet = Sheet(name="a", scan=blank, **settings)
        return read_sheet_points(shared(f"points/{name}"), sheet, Scan(blank, *size, 3), crs)

    return read


@pytest.mark.parametrize(
    "name",
    [
        "arcgis/gcps-arcgis-csv.csv",
        "gdal/gcps-gdal.txt",
        "iiif/13fd7a1921f2b011.json",
        "qgis/allmaps_wkt1.points",
    ],
)
def test_one_map_in_four_formats(read, name):
    points = read(name, (9208, 7573)).points
    assert points.source[[0, 4]].tolist() == [[3899, 6412], [1765, 1737]]
    expected = [[9.9301538, 53.5814021], [-18.1014216, 64.3331759]]
    np.testing.assert_allclose(points.target[[0, 4]], expected, atol=1e-7, rtol=0)


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("arcgis/4403BA.jpg.aux.xml", 4, [6545.746, 1517.653, 632801.741, 1511744.747]),
        ("arcgis/allmaps_5ec0b645696ee9b3.txt", 12, [1381.061, 411.793, -595758.053, 4284554.623]),
        ("mapinfo/london.tab", 3, [0, 0, 297055, 5717803]),
        ("mapwarper/roma_gcps.csv", 4, [2338.379, 5147.304, 12.474, 41.909]),
        ("mapwarper/test_gcps_map.csv", 2, [1.1, 2.1, 3.2, 3.2]),
        ("qgis/avon1954.tif.points", 19, [883.010, 1227.492, -8111867.321, 5133477.420]),
        ("qgis/jacoubet-03.points", 25, [280.750, 540.187, -2000, 6000]),
        ("qgis/jacoubet-12.points", 30, [222.976, 363.875, -2000, 5000]),
        ("qgis/jacoubet-30.points", 30, [434.584, 440.697, -2000, 2500]),
        ("qgis/jacoubet-45.points", 30, [481.964, 477.303, 4000, 1250]),
        ("qgis/paris1878_4col.points", 8, [4956.609, 1048.631, 0, 4000]),
        ("qgis/ubr16051_0031.tif.points", 12, [2084.892, 2572.844, 1346774.109, 6278169.252]),
    ],
)
def test_first_points(read, name, count, first):
    points = read(name, control_crs="local").points
    assert len(points) == count
    np.testing.assert_allclose([*points.source[0], *points.target[0]], first, atol=1e-3, rtol=0)


@pytest.mark.parametrize(
    ("name", "size", "crs", "first"),
    [
        ("gdal/gcps.vrt", (100, 100), 26711, (440720, 3751320)),
        ("mapinfo/london.tab", (100, 100), 32631, (297055, 5717803)),
        ("arcgis/4403BA.jpg.aux.xml", (12_000, 10_800), 6557, (632801.741, 1511744.747)),
    ],
)
def test_stated_crs(read, name, size, crs, first):
    to_degrees = Transformer.from_crs(
        crs, {26711: 4267, 32631: 4326, 6557: 6318}[crs], always_xy=True
    )
    points = read(name, size, to_degrees.target_crs.to_wkt()).points
    np.testing.assert_allclose(points.target[0], to_degrees.transform(*first), atol=1e-8, rtol=0)


def test_ozi(read):
    demo = read("ozi/Demo1.map", (1300, 900)).points
    assert demo.source.tolist() == [[139, 227], [1156, 689], [139, 689], [1156, 227]]
    assert demo.target[2] == pytest.approx([152 + 22.166 / 60, -26 - 48.7 / 60])
    # This file gives each point both in degrees and in the grid, to the metre.
    gauss = read("ozi/gk5-pul42.map", (120, 120), "EPSG:28405")
    assert gauss.points.target[8] == pytest.approx([624027, 217309], abs=0.5)
    assert gauss.mask == ((0, 0), (120, 0), (120, 120), (0, 120))


@pytest.mark.parametrize(
    ("name", "projection", "last"),
    [
        ("utm11-nad27", "+proj=utm +zone=11", (471538, 3720502)),
        (
            "lcc-2",
            "+proj=lcc +lon_0=-117.47454 +lat_1=33.903634 +lat_2=33.62529 +lat_0=0",
            (15587, -15550),
        ),
    ],
)
def test_ozi_on_its_own_datum(read, name, projection, last):
    points = read(f"ozi/{name}.map", (120, 120)).points
    crs = f"{projection} +ellps=clrk66 +towgs84=0,125,194"  # NAD27 Central America, EPSG:1171
    expected = Transformer.from_crs(crs, 4326, always_xy=True).transform(*last)
    assert points.target[points.ids.index("Point09")] == pytest.approx(expected, abs=2e-6)


def test_annotations(read):
    with pytest.raises(InputError, match="`annotation`"):
        read("iiif/a0d6d3379cfd9f0a.json")
    first = read("iiif/a0d6d3379cfd9f0a.json", (5240, 3994), annotation=1)
    assert first.points.source[0].tolist() == [1801, 2421]
    assert first.mask == ((465, 257), (427, 3666), (4832, 3672), (4832, 264))
    canvas = read("iiif/canvas-target.json", (7408, 6240))
    assert (len(canvas.points), canvas.mask[0]) == (6, (1484, 1687))


def test_inches_of_unknown_size(read):
    with pytest.raises(InputError, match=r"`source_units`.*`dpi`"):
        read("arcgis/ecuador_link_table.txt", (600, 660))
    points = read("arcgis/ecuador_link_table.txt", (600, 660), "EPSG:3857", dpi=400).points
    assert points.source[0] == pytest.approx([1.464212 * 400, 660 - 1.221785 * 400])


def test_vernonia_reproduces_the_world_file_of_arcgis():
    folder = shared("scans/vernonia")
    scan = open_scan(folder / "4404AC.tiff")
    links, world = (
        read_sheet_points(folder / name, Sheet(name="a", scan=scan.path), scan, "EPSG:6557").points
        for name in ("4404AC.tiff.aux.xml", "4404AC.tfwx")
    )
    affine = np.linalg.lstsq(np.c_[links.source, np.ones(4)], links.target)[0]
    misses = np.c_[world.source, np.ones(len(world))] @ affine - world.target
    print(np.abs(misses).max())
    assert np.abs(misses).max() < 0.001

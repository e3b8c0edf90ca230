import json
from pathlib import Path

import numpy as np
import pytest
import rasterio
from PIL import Image
from pyproj import Transformer
from rasterio.control import GroundControlPoint

from sheetwarp.errors import InputError, SheetError
from sheetwarp.ingest.config.settings import Sheet, TableSettings
from sheetwarp.ingest.points.read import read_plane_file, read_sheet_points
from sheetwarp.ingest.scans.read import Scan, open_scan
from sheetwarp.ingest.scans.sidecars import sidecars

PIXELS = np.array([[10, 20], [290, 30], [280, 190], [20, 180]])
UTM = PIXELS * (2, -2) + (700_000, 4_300_000)
LONLAT = np.column_stack(Transformer.from_crs(25830, 4326, always_xy=True).transform(*UTM.T))
WORLD_FILE = "2\n0\n0\n-2\n700001\n4299999\n"


@pytest.fixture
def read(tmp_path):
    Image.new("RGB", (300, 200)).save(scan := tmp_path / "a.png")

    def read(content, crs="EPSG:25830", **settings):
        path = content if isinstance(content, Path) else tmp_path / "points"
        if path is not content:
            path.write_text(content, encoding="utf-8")
        sheet = Sheet(name="a", scan=scan, control=path, **settings)
        return read_sheet_points(path, sheet, open_scan(scan), crs)

    return read


def lines(template, source=PIXELS, target=UTM):
    return "".join(template.format(*row) + "\n" for row in np.hstack([source, target]).tolist())


def qgis(source, target=UTM, crs=""):
    return f"#CRS: {crs}\nmapX,mapY,sourceX,sourceY,enable\n" + lines(
        "{2},{3},{0},{1},1", source, target
    )


def annotation(scale=1):
    features = [
        {"properties": {"resourceCoords": pixel}, "geometry": {"coordinates": place}}
        for pixel, place in zip((PIXELS * scale).tolist(), LONLAT.tolist(), strict=True)
    ]
    svg = (
        f'<svg width="{300 * scale}" height="{200 * scale}"><polygon points="0,0 80,0 0,40"/></svg>'
    )
    return {"target": {"selector": {"value": svg}}, "body": {"features": features}}


GCPS = lines('<GCP Pixel="{0}" Line="{1}" X="{2}" Y="{3}"/>', target=LONLAT)
TAB = '!table\nDefinition Table\nType "RASTER"\n'
UTM_30 = 'CoordSys Earth Projection 8, 104, "m", -3, 0, 0.9996, 500000, 0\n'
OZI = "OziExplorer Map Data File Version 2.2\na\na.png\n1\n{}\nMap Projection,Latitude/Longitude\n"
OZI += "Projection Setup,,,,,,,,,,\n"
OZI_POINTS = lines("Point01,xy,{0},{1},in,deg,{3},0,N,{2},0,W", 2 * PIXELS, abs(LONLAT)) + "MSF,2"
FORMATS = {
    "gdal": lines("{} {} {} {}"),
    "arcgis pixels": lines("{}\t{}\t{}\t{}", PIXELS * (1, -1)),
    "qgis": qgis(PIXELS * (1, -1)),
    "qgis in degrees": qgis(PIXELS * (1, -1), LONLAT, "EPSG:4326"),
    "mapwarper": "x,y,lat,lon\n" + lines("{0},{1},{3},{2}", target=LONLAT),
    "degrees": "col,row,longitude,latitude\n" + lines("{},{},{},{}", target=LONLAT),
    "iiif": json.dumps(annotation()),
    "iiif of a larger image": json.dumps({"items": [annotation(4)]}),
    "aux.xml": f'<PAMDataset><GCPList Projection="EPSG:4326">{GCPS}</GCPList></PAMDataset>',
    "mapinfo": TAB + lines("({2},{3}) ({0},{1}),") + UTM_30,
    "mapinfo in degrees": TAB
    + lines("({2},{3}) ({0},{1}),", target=LONLAT)
    + UTM_30
    + 'Units "degree"',
    "ozi": OZI.format("WGS 84") + OZI_POINTS,
}


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_the_same_points(read, name):
    points = read(FORMATS[name]).points
    np.testing.assert_allclose(points.source, PIXELS, atol=1e-9)
    np.testing.assert_allclose(points.target, UTM, atol=1e-3, rtol=0)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lines("{} {} {} {}", PIXELS / 100), "`source_units`.*`dpi`"),
        (qgis(PIXELS), "`source_units`"),
        (qgis(PIXELS * (1, -1), crs="PROJCS[nonsense"), "`control_crs`"),
        (qgis(PIXELS * (1, -1), crs="EPSG:4326"), "point '1' cannot be converted"),
        (json.dumps({"items": [annotation()] * 2}), "2 annotations.*`annotation`"),
        ('{"type": "FeatureCollection"}', "no Georeference Annotation"),
        (FORMATS["mapinfo"].replace(" 104,", " 4444,"), "`control_crs`"),
        (OZI.format("My own datum") + OZI_POINTS, "My own datum.*`control_crs`"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><PAMDataset>&b;</PAMDataset>', "entities"),
        (FORMATS["aux.xml"].replace('"10.0"', '"nan"'), "GCP 1.*not a finite"),
    ],
)
def test_the_right_question_is_asked(read, content, words):
    with pytest.raises(InputError, match="points.*" + words):
        read(content)


def test_points_of_another_scan_fail_only_their_sheet(read):
    with pytest.raises(SheetError, match=r"off the scan.*`columns`"):
        read(lines("{} {} {} {}", UTM, PIXELS))
    with pytest.raises(SheetError, match="made for an image of 350 × 200"):
        read(json.dumps(annotation()).replace('300\\"', '350\\"'))


def test_source_units(read):
    from_bottom = PIXELS * (1, -1) + (0, 200)
    inches = read(lines("{} {} {} {}", from_bottom / 100), dpi=100)
    np.testing.assert_allclose(inches.points.source, PIXELS)
    assert "inches" in inches.notices[0]
    turned = read(lines("{} {} {} {}", from_bottom), source_units="pixels_from_bottom")
    np.testing.assert_allclose(turned.points.source, PIXELS)


def test_qgis_points_on_a_scan_that_was_georeferenced(read, tmp_path):
    (tmp_path / "a.pgw").write_text(WORLD_FILE)
    np.testing.assert_allclose(read(qgis(UTM)).points.source, PIXELS)
    assert sidecars(tmp_path / "a.png") == [tmp_path / "a.pgw"]


def test_degrees_need_a_datum_only_where_it_matters(read):
    assert np.array_equal(read(FORMATS["degrees"], "EPSG:4230").points.target, LONLAT)
    with pytest.raises(InputError, match=r"`control_crs` to EPSG:4326 .* EPSG:4230"):
        read(FORMATS["degrees"], "EPSG:23030")
    expected = np.column_stack(
        Transformer.from_crs(4230, 23030, always_xy=True).transform(*LONLAT.T)
    )
    found = read(FORMATS["degrees"], "EPSG:23030", control_crs=4230).points.target
    np.testing.assert_allclose(found, expected, atol=1e-6, rtol=0)


def test_a_local_grid_takes_no_file_with_a_crs_unasked(read):
    content = qgis(PIXELS * (1, -1), crs="EPSG:25830")
    with pytest.raises(InputError, match="control_crs: local"):
        read(content, None)
    assert np.array_equal(read(content, None, control_crs="local").points.target, UTM)


def test_a_series_fit_converts_its_targets_and_keeps_its_signs(tmp_path):
    (path := tmp_path / "network.points").write_text(qgis(-PIXELS, LONLAT, "EPSG:4326"))
    points = read_plane_file(path, TableSettings(source_units="map"), "EPSG:25830").points
    assert np.array_equal(points.source, -PIXELS)
    np.testing.assert_allclose(points.target, UTM, atol=1e-3, rtol=0)


def test_disabled_rows_and_masks(read):
    enabled = read(FORMATS["qgis"].replace(",1\n", ",0\n", 1)).points.enabled
    assert enabled.tolist() == [False, True, True, True]
    assert (
        read(FORMATS["ozi"].replace(",in,", ",ex,", 1)).points.enabled.tolist() == enabled.tolist()
    )
    assert read(FORMATS["iiif of a larger image"]).mask == ((0, 0), (20, 0), (0, 10))


def test_an_edited_sheet_keeps_the_mask_of_its_file(read, tmp_path):
    (original := tmp_path / "a.json").write_text(FORMATS["iiif"])
    before = Sheet(name="a", scan=tmp_path / "a.png", control=original)
    assert read(FORMATS["gdal"], unedited=before).mask == ((0, 0), (80, 0), (0, 40))


def test_only_a_bare_native_table_may_be_rewritten(tmp_path):
    def is_native(content):
        (path := tmp_path / "points.csv").write_text(content)
        return read_plane_file(path, TableSettings()).native

    native = "source_x,source_y,target_x,target_y\n" + lines("{},{},{},{}")
    assert is_native(native)
    assert not is_native("# measured in May\n" + native)
    assert not is_native(native.replace("target_y", "target_y,note"))


def test_world_file(read, tmp_path):
    (tmp_path / "a.pgw").write_text(WORLD_FILE)
    for control in ("a.pgw", "a.png"):
        points = read(tmp_path / control).points
        assert points.source.max(axis=0).tolist() == [300, 200]
        assert np.array_equal(points.target, points.source * (2, -2) + (700_000, 4_300_000))
    (tmp_path / "a.prj").write_text(rasterio.CRS.from_epsg(25830).to_wkt(version="WKT1_ESRI"))
    assert "converted" in read(tmp_path / "a.pgw", "EPSG:4258").notices[-1]
    assert tmp_path / "a.prj" in sidecars(tmp_path / "a.pgw")


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize(
    "placed",
    [
        {"transform": rasterio.Affine(2, 0, 700_000, 0, -2, 4_300_000), "crs": "EPSG:25830"},
        {
            "gcps": [
                GroundControlPoint(y, x, *t) for (x, y), t in zip(PIXELS, LONLAT, strict=True)
            ],
            "crs": "EPSG:4326",
        },
    ],
)
def test_a_scans_own_georeferencing(tmp_path, placed):
    path = tmp_path / "a.tif"
    rasterio.open(path, "w", "GTiff", 300, 200, 1, dtype="uint8", **placed).close()
    sheet, scan = Sheet(name="a", scan=path), Scan(path, 300, 200, 3)
    points = read_sheet_points(path, sheet, scan, "EPSG:25830").points
    expected = points.source * (2, -2) + (700_000, 4_300_000)
    np.testing.assert_allclose(points.target, expected, atol=1e-3, rtol=0)


@pytest.mark.parametrize("name", ["b.png", "b.tif", "b.jp2", "b.webp"])
def test_a_scan_without_georeferencing(read, tmp_path, name):
    Image.new("RGB", (300, 200)).save(tmp_path / name)
    with pytest.raises(InputError, match="no georeferencing"):
        read(tmp_path / name)


OPTIONS = lines("-gcp {0} {1} {2} {3}").split("\n")[:-1]
IN_DEGREES = lines("-gcp {0} {1} {2} {3} 0", target=LONLAT).replace("\n", " ")
COMMANDS = {
    "one line": f"gdal_translate {' '.join(OPTIONS)} a.png b.tif",
    "options alone": "\n".join(OPTIONS),
    "shell": "#!/bin/sh\n# -gcp 1 2 3 4\ngdal_translate \\\n" + " \\\n".join(OPTIONS) + " a b",
    "cmd": "@rem -gcp 1 2 3 4\r\ngdal_translate.exe ^\r\n" + "^\r\n ".join(OPTIONS),
    "heights": f'gdal_translate -a_srs "+proj=longlat +datum=WGS84" {IN_DEGREES} a b',
    "qgis": f'gdal_translate {IN_DEGREES} "C:/a.png" "b"\ngdalwarp -order 1 -t_srs EPSG:4326 b c',
    "warped on": f"gdal_translate -a_srs EPSG:4326 {IN_DEGREES} a b; gdalwarp -t_srs EPSG:3857 b c",
    "of a series": f"gdal_translate {IN_DEGREES} z.png\ngdal_translate {' '.join(OPTIONS)} x/a.png",
    "fenced": f"Run this:\n```sh\ngdal_translate {' '.join(OPTIONS)} a b\n```\nThat is all.",
}


@pytest.mark.parametrize("name", COMMANDS)
def test_points_in_a_gdal_command(read, name):
    points = read(COMMANDS[name]).points
    assert points.source.tolist() == PIXELS.tolist()
    assert np.abs(points.target - UTM).max() < 0.001


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("gdal_translate -gcp 1 2 3 a.png b.tif", "-gcp 1: 'a.png' is not a number"),
        ("gdal_translate -gcp 1 2 3 4 -outsize 50% 50% a b", "resized copy"),
        ("gdal_translate -gcp 1 2 3 4 x y\ngdal_translate -gcp 1 2 3 4 v w", "several of its"),
    ],
)
def test_an_unclear_gdal_command_is_refused(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)

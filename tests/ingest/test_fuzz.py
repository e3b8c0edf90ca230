"""Sound files, changed at random: they are read, or refused with one of our own errors."""

import io
import json
import os
import random
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from PIL import Image

from sheetwarp.errors import InputError, SheetError
from sheetwarp.ingest.config.load import load_config
from sheetwarp.ingest.config.settings import Sheet
from sheetwarp.ingest.points.read import read_sheet_points
from sheetwarp.ingest.scans.read import decode_bands, open_scan

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
PIECES = [
    *"\"',;\t\n #-+.:[]{}<>&*!|%\\/0°",
    "\0",
    "\x1a",
    "é",
    "²",
    "٣",
    "nan",
    "1e999",
    "1e14",
    "9" * 5000,
]
PIECES += ["null", "[]", "{}", "true", "\\ud800", ""]
FEATURE = {"properties": {"resourceCoords": [1, 2]}, "geometry": {"coordinates": [-3, 40]}}
SVG = '<svg width="30" height="20"><polygon points="0,0 8,0 0,4"/></svg>'
POINT_FILES = {
    "table": "id,col,row,lon,lat,weight,enabled\na,1,2.5,3°30'W,40,1,1\nb,20,9,-3,41,2,0\n",
    "bare": "1 2 3 4\n20 -9 7 8\n",
    "qgis": "#CRS: EPSG:4326\nmapX,mapY,sourceX,sourceY,enable\n-3,40,1,-2,1\n",
    "world": "2\n0\n0\n-2\n700001\n4299999\n",
    "iiif": json.dumps(
        {"items": [{"target": {"selector": {"value": SVG}}, "body": {"features": [FEATURE]}}]}
    ),
    "vrt": '<VRTDataset rasterXSize="30" rasterYSize="20"><GeoTransform>1,2,0,4,0,-2</GeoTransform>'
    '<GCPList Projection="EPSG:4326"><GCP Pixel="1" Line="2" X="-3" Y="40"/></GCPList>'
    "</VRTDataset>",
    "arcgis": "<PAMDataset><GeodataXform><SourceGCPs><Double>19.123456789012345</Double>"
    "<Double>-9.123456789012345</Double></SourceGCPs>"
    "<TargetGCPs><Double>3</Double><Double>4</Double></TargetGCPs></GeodataXform></PAMDataset>",
    "mapinfo": '!table\n(1,2) (3,4) Label "a"\n'
    'CoordSys Earth Projection 8, 104, "m", -3, 0, 1, 0, 0',
    "ozi": "OziExplorer Map Data File Version 2.2\na\na.png\n1\nWGS 84\nMap Projection,Mercator\n"
    "Point01,xy,1,2,in,deg,40,0,N,3,0,W\nPoint02,xy,20,15,in,deg,,,N,,,W,grid,,9,8\n"
    "Projection Setup,0,-3,1,0,0,,,\nMSF,1\nMMPXY,1,0,0\nMMPXY,2,9,0\nMMPXY,3,0,9\nIWH,a,30,20",
}
CONFIG = """crs: 25830
scale: 500
grid: 5'
columns: {id: 1}
pixel_to_local: &fit {models: [affine]}
local_to_crs: {<<: *fit, control: a.csv}
sheets:
  - {name: a, scan: a.tif, frame: [1, 2, 3, 4], mask: [[0, 0], [9, 0], [0, 9]]}
edits: edits
tiles: {zoom: [1, 2], size: 256, archives: [pmtiles]}
viewer: {basemaps: [osm, {name: a, url: b, layers: c}], overlays: a.geojson}
"""
INDEX = 'name,scan,xmin,ymin,xmax,ymax,mask,grid\na,a.tif,1,2,3,4,"[[0,0],[9,0],[0,9]]",50\n'


def changed(sound, path):
    """Write one changed copy after another to `path`."""
    choose = random.Random(0)
    for _ in range(ROUNDS):
        data = bytearray(sound.encode() if isinstance(sound, str) else sound)
        for _ in range(choose.randint(1, 3)):
            at = choose.randrange(len(data) + 1)
            if isinstance(sound, str):
                data[at : at + choose.choice([0, 1, 1, 2, 9])] = choose.choice(PIECES).encode()
            else:
                data[at : at + 1] = choose.randbytes(1)
        path.write_bytes(data)
        yield path


def workbook():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append([1, 2, 3, 4])
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize("name", [*POINT_FILES, "xlsx"])
def test_point_files(tmp_path, name):
    Image.new("L", (30, 20)).save(tmp_path / "a.png")
    scan = open_scan(tmp_path / "a.png")
    sheet, read = Sheet(name="a", scan=scan.path), 0
    for path in changed(POINT_FILES.get(name) or workbook(), tmp_path / "points"):
        with suppress(InputError, SheetError):
            points = read_sheet_points(path, sheet, scan, "EPSG:25830").points
            assert np.isfinite([points.source, points.target]).all()
            read += 1
    assert 0 < read < ROUNDS


@pytest.mark.parametrize(
    ("name", "sound"), [("map.yaml", CONFIG), ("index.csv", INDEX)], ids=["config", "index"]
)
def test_configs(tmp_path, name, sound):
    (tmp_path / "map.yaml").write_text("crs: 25830\nsheets: index.csv")
    read = 0
    for _ in changed(sound, tmp_path / name):
        with suppress(InputError):
            for sheet in load_config(tmp_path / "map.yaml").sheets:
                assert (tmp_path / sheet.name).resolve().parent == tmp_path.resolve()
            read += 1
    assert 0 < read < ROUNDS


@pytest.mark.filterwarnings("ignore:::PIL.TiffImagePlugin")
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP", "JPEG2000", "GIF"])
def test_scans(tmp_path, kind):
    Image.linear_gradient("L").resize((8, 6)).convert("RGB").save(saved := io.BytesIO(), kind)
    refused = 0
    for path in changed(saved.getvalue(), tmp_path / "scan"):
        try:
            scan = open_scan(path)
            if scan.width * scan.height < 1_000_000:
                shape = np.concatenate(list(decode_bands(scan))).shape
                assert shape == (scan.height, scan.width, scan.channels)
        except SheetError:
            refused += 1
    assert refused > 0

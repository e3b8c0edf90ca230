"""`sheets` as a folder or an index of polygons. GDAL writes the GeoPackages and Shapefiles."""

import json
import shutil
import subprocess

import numpy as np
import pytest
import shapely
import yaml
from pyproj import Transformer

from sheetwarp.errors import InputError
from sheetwarp.ingest.config.load import load_config

NORTH, SOUTH = (87.75, 24.25, 88, 24.5), (87.75, 24, 88, 24.25)


@pytest.fixture
def load(tmp_path):
    def load(sheets, files="", **settings):
        for name in filter(None, files.split("|")):
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).touch()
        config = {"crs": 4326, "sheets": sheets} | settings
        (tmp_path / "map.yaml").write_text(yaml.safe_dump(config))
        return load_config(tmp_path / "map.yaml")

    return load


@pytest.fixture
def index(tmp_path):
    def write(*features, suffix="geojson", options=(), **members):
        listed = [
            {
                "type": "Feature",
                "properties": properties,
                "geometry": shape
                and (shapely.box(*shape) if isinstance(shape, tuple) else shape).__geo_interface__,
            }
            for properties, shape in features
        ]
        source = tmp_path / "index.geojson"
        source.write_text(json.dumps({"type": "FeatureCollection", "features": listed} | members))
        if suffix != "geojson":
            if not shutil.which("ogr2ogr"):
                pytest.skip("needs GDAL's ogr2ogr")
            subprocess.run(["ogr2ogr", *options, tmp_path / f"index.{suffix}", source], check=True)
        return f"index.{suffix}"

    return write


def found(config):
    return [(s.name, s.scan.name, s.frame and s.frame.values) for s in config.sheets]


def test_a_folders_scans_are_its_sheets(load):
    files = "s/72P16_1924.JPG|s/72P15.tif|s/72P15.png|s/legend .pdf|s/._a.jpg|s/a.txt|s/old/b.png"
    config = load("s", files, numbering="india", crs=4146)
    assert found(config) == [
        ("72P15.png", "72P15.png", NORTH),
        ("72P15.tif", "72P15.tif", NORTH),
        ("72P16_1924", "72P16_1924.JPG", SOUTH),
        ("legend", "legend .pdf", None),
    ]
    assert [notice.rpartition(" ")[2] for notice in config.notices] == ["old", "legend"]


def test_a_folder_without_scans_says_where_they_are(load):
    with pytest.raises(InputError, match=r"no scans here.*some in scans"):
        load(".", "scans/a.png")


@pytest.mark.parametrize(
    ("crs", "frame_crs", "values"),
    [
        (31469, "EPSG:4314", (13 + 4 / 6, 53.1, 13 + 5 / 6, 53.2)),
        (31283, "EPSG:4805", (31 + 2 / 6, 53.1, 31.5, 53.2)),  # from Ferro
        (27572, "EPSG:4807", (12.588264, 59, 12.773449, 59.111111)),  # grads from Paris
    ],
)
def test_a_number_gives_degrees_on_the_sheets_own_datum(load, crs, frame_crs, values):
    frame = load(".", "2848.png", numbering="tk25", crs=crs).sheets[0].frame
    assert (frame.crs, frame.source) == (frame_crs, "numbering")
    assert frame.values == pytest.approx(values, abs=1e-6)


def test_a_national_numbering_on_a_modern_datum_is_queried(load):
    assert "`frame_crs: EPSG:4314`" in load(".", "2848.png", numbering="tk25", crs=25833).notices[0]
    config = load(".", numbering="tk25", crs=25833, frame_crs=4314)
    assert (config.notices, config.sheets[0].frame.crs) == ((), "EPSG:4314")


def test_a_typed_frame_comes_before_the_name_and_that_before_the_files(load):
    sheets = [
        {"scan": "72P16.png", "name": "72 P/15"},
        {"scan": "72P16.png", "name": "Dumka"},
        {"scan": "72P16.png", "frame": [1, 2, 3, 4]},
        {"scan": "72P15.png", "numbering": "none"},
    ]
    frames = [frame for *_, frame in found(load(sheets, numbering="India"))]
    assert frames == [NORTH, SOUTH, (1, 2, 3, 4), None]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ([{"scan": "a", "numbering": "tk26"}], "Did you mean `tk25`"),
        ([{"scan": "a", "name": "72P/16"}, {"scan": "72p-16.png"}], "also the name"),
        ([{"scan": "a", "name": "../a"}], "cannot be a file name"),
        ([{"scan": "a", "frame": [[0, 1], [1, 1], [0, 0], [1, 0]]}], "do not go round"),
        ([{"scan": "a", "frame": [[0, 1], [1, 1], [0, 0]]}], "not four coordinates"),
        ([{"scan": "a", "frame": [[0, 1], [1, 1], 0, 0]}], "not four coordinates"),
    ],
)
def test_mistakes_are_named(load, sheets, message):
    with pytest.raises(InputError, match=message):
        load(sheets)


def test_four_corners_stay_together_across_the_antimeridian(load):
    frame = [["179°30'", -16], [-179.5, -16], [-179.5, -17], [179.5, -17]]
    assert load([{"scan": "a", "frame": frame}]).sheets[0].frame.bounds == (179.5, -17, 180.5, -16)


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
def test_entries_find_their_scans_and_the_rest_are_listed(load, index, suffix):
    name = index(
        ({"label": "72 P/15", "grid": "5'"}, NORTH),
        ({"label": "72 P/16", "fileName": "dumka.tif"}, SOUTH),
        ({"label": "72 P/1"}, (87, 24.75, 87.25, 25)),
        ({"label": "72 P"}, (87, 24, 88, 25)),
        ({"label": "Ñ 12", "download": "https://example.org/maps/a%20b.tif?x=1"}, (1, 2, 3, 4)),
        suffix=suffix,
    )
    config = load(name, "scans/soi_72p15_1924.jpg|scans/dumka.jpg|scans/a b.png|scans/72P11.jpg")
    assert found(config) == [
        ("72 P/15", "soi_72p15_1924.jpg", NORTH),
        ("72 P/16", "dumka.jpg", SOUTH),
        ("Ñ 12", "a b.png", (1, 2, 3, 4)),
    ]
    assert config.sheets[0].grid.value == 5 / 60
    assert config.notices == (
        f"{name}: entries with no scan: 72 P/1, 72 P",
        f"{name}: scans with no entry are left out: 72P11.jpg",
    )


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
@pytest.mark.parametrize("crs", [25830, 28405, 2263, 2053, 5513, 4807])
def test_an_index_is_in_its_own_crs_with_the_north_west_corner_first(load, index, suffix, crs):
    inside = {25830: (-3, 40), 28405: (27, 54), 2263: (-74, 41), 2053: (29, -26), 5513: (17, 49)}
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(*inside.get(crs, (2, 48)))
    side = 0.1 if crs == 4807 else 1000
    box = (round(x), round(y), round(x) + side, round(y) + side)
    name = index(({"name": 7}, box), suffix=suffix, options=["-a_srs", f"EPSG:{crs}"])
    frame = load(name, "007.png").sheets[0].frame
    assert frame.values == pytest.approx(box)
    ours, theirs = (
        np.array(Transformer.from_crs(given, 4326, always_xy=True).transform(*frame.points.T)).T
        for given in (frame.crs, crs)
    )
    assert ours == pytest.approx(theirs, abs=1e-4)
    assert np.sign(theirs - theirs.mean(axis=0)).tolist() == [[-1, 1], [1, 1], [1, -1], [-1, -1]]


@pytest.mark.parametrize("seed", range(6))
def test_a_quadrilateral_is_found_in_any_order_of_vertices(load, index, seed):
    rng = np.random.default_rng(seed)
    corners = np.array([(10, 51), (11, 51), (11, 50), (10, 50)]) + rng.uniform(-0.2, 0.2, (4, 2))
    ring = shapely.Polygon(np.roll(corners, seed, axis=0)[:: (-1) ** seed]).segmentize(
        0.3 * seed + 0.1
    )
    frame = load(index(({"id": "a"}, ring)), "a.png").sheets[0].frame
    assert frame.points == pytest.approx(corners)


def test_a_graticule_sheet_in_a_projected_index_has_its_edges_in_degrees(load, index):
    project = Transformer.from_crs(4258, 25832, always_xy=True).transform
    ring = shapely.transform(shapely.box(6, 48, 12, 52).segmentize(0.5), project, interleaved=False)
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
    frame = load(index(({"id": "a"}, ring), crs=crs), "a.png").sheets[0].frame
    assert frame.crs == "EPSG:4258"
    assert frame.points == pytest.approx(np.array([(6, 52), (12, 52), (12, 48), (6, 48)]))


def test_open_index_maps(load, index):
    halves = shapely.MultiPolygon(
        [shapely.box(179, -17, 180, -16), shapely.box(-180, -17, -179, -16)]
    )
    edges = {"west": 7.5, "east": 7.666667, "north": 47.6, "south": 47.5}
    name = index(
        ({"label": "84 11", "location": ["Weil"], "available": True, **edges}, None),
        ({"label": "Fiji", "recId": "bb123cd4567"}, halves),
        ({"label": "L", "title": None}, shapely.box(0, 0, 2, 2) - shapely.box(1, 1, 2, 2)),
        ({"label": "twice", "datePub": "1900"}, NORTH),
        ({"label": "twice", "datePub": "1950"}, NORTH),
        ({"label": "apart"}, NORTH),
        ({"label": "apart"}, SOUTH),
    )
    scans = "mtb_8411.png|bb123cd4567.tif|L.png|twice_1900.png|twice_1950.png|apart.png"
    config = load(name, scans)
    assert [(name, frame) for name, _, frame in found(config)] == [
        ("84 11", (7.5, 47.5, 7.666667, 47.6)),
        ("Fiji", (179, -17, 181, -16)),
        ("L", None),
        ("twice_1900", NORTH),
        ("twice_1950", NORTH),
    ]
    assert "several places are left out: apart.png" in "".join(config.notices)
    assert "give no frame: L" in "".join(config.notices)


def test_round_corners_in_wgs84_are_queried_for_an_old_datum(load, index):
    name = index(({"label": "a"}, NORTH))
    assert "set `frame_crs` to EPSG:4146" in load(name, "a.png", crs=4146).notices[0]
    assert load(name, crs=4146, frame_crs=4146).sheets[0].frame.crs == "EPSG:4146"
    assert load(index(({"label": "a"}, (87.747, 24.251, 87.997, 24.501))), crs=4146).notices == ()


def test_the_property_the_folder_and_the_layer_can_be_named(load, index):
    name = index(({"KN": "Н-12"}, NORTH), suffix="gpkg", options=["-nln", "new"])
    with pytest.raises(InputError, match=r"none of its 1 features.*'KN'"):
        load(name, "big/н12.tif|small/н12.jpg")
    with pytest.raises(InputError, match="Set `scans`"):
        load(name, columns={"name": "KN"})
    index(({"KN": "x"}, SOUTH), suffix="gpkg", options=["-update", "-nln", "old"])
    with pytest.raises(InputError, match="layers 'new', 'old'"):
        load(name)
    (sheet,) = load(name, columns={"name": "KN"}, scans="big", worksheet="new").sheets
    assert (sheet.scan.parent.name, sheet.frame.values) == ("big", NORTH)


@pytest.mark.parametrize(
    ("encoding", "label"), [("CP932", "札幌"), ("CP1251", "Тверь"), ("UTF-8", "là")]
)
def test_a_shapefiles_code_page_is_read(load, index, encoding, label):
    name = index(({"name": label}, NORTH), suffix="shp", options=["-lco", f"ENCODING={encoding}"])
    assert load(name, f"{label}.png").sheets[0].name == label


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
def test_a_damaged_index_is_refused_by_name_or_read(load, index, tmp_path, suffix):
    path = tmp_path / index(({"label": "a"}, NORTH), ({"label": "b"}, SOUTH), suffix=suffix)
    rng, refused = np.random.default_rng(0), 0
    for file in [path, *tmp_path.glob("*.dbf"), *tmp_path.glob("*.shx")]:
        whole = file.read_bytes()
        for trial in range(40):
            data = np.frombuffer(whole, np.uint8).copy()
            data[rng.integers(len(data), size=1 + len(data) // 200)] = rng.integers(256)
            file.write_bytes(whole[: rng.integers(len(whole))] if trial % 2 else data.tobytes())
            try:
                load(path.name, "a.png|b.png")
            except InputError as error:
                refused += "index." in str(error)
        file.write_bytes(whole)
    assert refused >= 15


def test_columns_that_only_share_a_keys_name_are_notes(load, index, tmp_path):
    (tmp_path / "i.csv").write_text("scan,page,numbering\na.png,12,old\nb.pdf,2,india\n")
    config = load("i.csv")
    assert [(sheet.page, sheet.numbering) for sheet in config.sheets] == [(None, None), (2, None)]
    assert "'numbering' is not used" in config.notices[0]
    assert load(index(({"label": "a", "grid": "UTM"}, NORTH)), "a.png").sheets[0].grid is None


@pytest.mark.parametrize("name", ["札幌", "表", "東京", "あ"])
def test_a_cp932_table_is_known_for_one(load, tmp_path, name):
    (tmp_path / "i.csv").write_bytes(f"name,scan\n{name},{name}1.png\n".encode("cp932"))
    with pytest.raises(InputError, match=r"line 2: .*Japanese.*`encoding` to cp932"):
        load("i.csv")
    assert load("i.csv", encoding="cp932").sheets[0].name == name


@pytest.mark.parametrize("name", ["St John’s", "Šibenik", "A–B", "Œuvre", "École", "1900–1910"])
def test_western_names_are_not_taken_for_japanese(load, tmp_path, name):
    (tmp_path / "i.csv").write_bytes(f"name,scan\n{name},a.png\n".encode("cp1252"))
    assert load("i.csv").sheets[0].name == name

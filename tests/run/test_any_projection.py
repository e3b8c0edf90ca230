"""World maps, polar maps, and files that state their projection, each pixel against pyproj."""

import json

import numpy as np
import pytest
import rasterio
from pyproj import CRS, Transformer

from sheetwarp import check_config, read_saved_fit, run_config
from support.outputs import mosaic
from support.ramps import SIZE, assert_shows, write_ramp, write_ramp_points
from support.series import write_config, write_points


def convert(source, target, xy):
    return np.column_stack(Transformer.from_crs(source, target, always_xy=True).transform(*xy.T))


def scaled(centre, pixel):
    return lambda pixels: (pixels - SIZE / 2) * (pixel, -pixel) + centre


def write_world_file(path, to_map, crs=None):
    origin, right, down = to_map(np.array([(0.5, 0.5), (1.5, 0.5), (0.5, 1.5)]))
    path.write_text("\n".join(map(str, [*(right - origin), *(down - origin), *origin])))
    if crs:
        path.with_suffix(".prj").write_text(CRS(crs).to_wkt())
    return path.name


def assert_tiles(result, crs, centre, pixel, turn=None):
    assert [sheet.error for sheet in result.sheets] == [None]
    tiles = mosaic(result.output, result.zooms[1])
    x, y = tiles.places(crs)
    x = x - turn * np.round((x - centre[0]) / turn) if turn else x
    column, row = (x - centre[0]) / pixel + SIZE[0] / 2, (centre[1] - y) / pixel + SIZE[1] / 2
    assert_shows(tiles.image, column, row)


EQUATOR = 2 * np.pi * 6378137
# The projection, the middle of the scan, its pixel, and the x of a whole turn.
WORLDS = {
    "Mercator": ("EPSG:3857", (0, 6e5), 1.48e5, None),
    "Mercator on past 180°": ("EPSG:3857", (1.7e7, 0), 1.2e5, EQUATOR),
    "Robinson": ("ESRI:54030", (0, 0), 1.4e5, None),
    "Mollweide on the Pacific": ("+proj=moll +lon_0=150 +datum=WGS84", (0, 0), 1.45e5, None),
    "sinusoidal": ("ESRI:54008", (0, 0), 1.6e5, None),
    "hemisphere": ("+proj=ortho +lat_0=40 +lon_0=-100 +datum=WGS84", (0, 0), 7e4, None),
    "Antarctica": ("EPSG:3031", (2e5, -1e5), 3e4, None),
    "beside the pole": ("EPSG:3413", (1.28e6, 9.6e5), 1e4, None),
}


@pytest.mark.parametrize("name", WORLDS)
def test_a_world_or_polar_map(tmp_path, name):
    crs, centre, pixel, turn = WORLDS[name]
    control = write_ramp_points(tmp_path / "a.csv", scaled(centre, pixel))
    sheet = {"scan": write_ramp(tmp_path / "a.png"), "control": control}
    result = run_config(write_config(tmp_path, [sheet], crs=crs, geotiff=True))
    assert_tiles(result, crs, centre, pixel, turn)
    assert ["85.05°" in text for text in result.sheets[0].warnings] == [True] * (
        "Mercator" not in name
    )
    with rasterio.open(result.output / "sheets/a.tif") as geotiff:
        assert (geotiff.read(4) > 0).sum() == pytest.approx(SIZE.prod(), rel=0.02)
    assert "NaN" not in (result.output / "sheets/a.annotation.json").read_text()


@pytest.mark.parametrize(
    ("drawn_in", "centre", "pixel", "turn", "crs", "given"),
    [
        ("EPSG:4326", (175, 0), 0.5, 360, "EPSG:4326", "world file"),
        ("EPSG:4326", (180, 0), 360 / 256, 360, "EPSG:4326", "world file"),
        ("EPSG:4326", (175, 0), 0.5, 360, "EPSG:3857", "world file"),
        ("EPSG:4326", (10, 50), 0.05, 360, "EPSG:32632", "world file"),
        ("ESRI:54030", (0, 0), 1.4e5, None, "EPSG:4326", "world file"),
        ("EPSG:3395", (-3e5, 6.6e6), 5e3, None, "EPSG:4326", "stated"),
        ("EPSG:3035", (4.3e6, 3.2e6), 1e4, None, "EPSG:3857", "stated"),
        ("EPSG:4326", (160, 0), 0.9, 360, "EPSG:4326", "degrees"),
        ("EPSG:4326", (10, 50), 0.1, 360, "EPSG:4326", "degrees"),
        ("EPSG:3031", (2e5, -1e5), 3e4, None, "EPSG:4326", "degrees"),
    ],
)
def test_a_sheet_is_fitted_in_its_own_projection(
    tmp_path, drawn_in, centre, pixel, turn, crs, given
):
    to_map = scaled(centre, pixel)
    if given == "world file":
        control = write_world_file(tmp_path / "a.pgw", to_map, drawn_in)
    elif given == "stated":
        corners = np.array([(9, 9), (250, 9), (250, 180), (9, 180)])
        points = " ".join(
            f"-gcp {' '.join(map(str, row))}" for row in np.hstack([corners, to_map(corners)])
        )
        (tmp_path / (control := "a.sh")).write_text(f"gdal_translate -a_srs {drawn_in} {points}")
    else:
        control = write_ramp_points(
            tmp_path / "a.csv", lambda at: (convert(drawn_in, 4326, to_map(at)) + 180) % 360 - 180
        )
    sheet = {"scan": write_ramp(tmp_path / "a.png"), "control": control}
    result = run_config(write_config(tmp_path, [sheet], crs=crs, geotiff=True))
    assert_tiles(result, drawn_in, centre, pixel, turn)
    assert not result.sheets[0].outliers
    assert not any("distorts" in text or "wrong" in text for text in result.sheets[0].warnings)
    probe = np.array([[100.5, 70.5]])
    true = convert(drawn_in, crs, to_map(probe))
    chain = read_saved_fit(result.output / "sheets/a.fit.json").chain
    by_proj = Transformer.from_pipeline(chain.proj_pipeline()).transform(*probe[0])
    for found in (chain(probe)[0], by_proj):
        assert found == pytest.approx(true[0], rel=1e-6)
    with rasterio.open(result.output / "sheets/a.tif") as geotiff:
        x = true[0, 0] - 360 * (true[0, 0] > geotiff.bounds.right)
        colour = next(geotiff.sample([(x, true[0, 1])])).tolist()
    assert colour == pytest.approx([100, 70, 99, 255], abs=1)


def test_the_geotiff_of_a_plate_carree_reaches_both_poles(tmp_path):
    (tmp_path / "a.pgw").write_text("1.5\n0\n0\n-1.5\n-179.25\n89.25\n")
    sheet = {"scan": write_ramp(tmp_path / "a.png", (240, 120)), "control": "a.pgw"}
    result = run_config(write_config(tmp_path, [sheet], crs="EPSG:4326", geotiff=True))
    with rasterio.open(result.output / "sheets/a.tif") as geotiff:
        assert geotiff.bounds == pytest.approx((-180, -90, 180, 90))
        assert (geotiff.read(4) == 255).all()
        assert (geotiff.read([2, 1]) == np.indices((120, 240))).all()
    bounds = json.loads((result.output / "tiles.json").read_text())["bounds"]
    assert bounds == pytest.approx([-180, -85.0511, 180, 85.0511], abs=1e-3)


@pytest.mark.parametrize("alone", [True, False])
def test_a_sheet_beyond_the_last_tile_has_its_geotiff(tmp_path, alone):
    sheets = [
        {
            "scan": write_ramp(tmp_path / f"{name}.png"),
            "control": write_ramp_points(tmp_path / f"{name}.csv", scaled((x, 0), 100)),
        }
        for name, x in [("pole", 0), ("coast", 2e6)][: 2 - alone]
    ]
    result = run_config(write_config(tmp_path, sheets, crs="EPSG:3031", geotiff=True))
    assert not result.failed and bool(result.tiles) != alone
    assert "85.05°" in result.sheets[0].warnings[0]
    with rasterio.open(result.output / "sheets/pole.tif") as geotiff:
        assert next(geotiff.sample([(50, -50)])).tolist() == [128, 96, 99, 255]


def test_points_from_a_base_map_leave_a_sheet_in_its_own_projection(tmp_path):
    to_map = scaled((400_000, 5_500_000), 200)
    pixels = np.array([(x, y) for x in (9, 120, 250) for y in (9, 180)])
    rows = np.hstack([convert(32632, 3857, to_map(pixels)), pixels * (1, -1)])
    lines = "\n".join(",".join(map(str, row)) for row in rows)
    (tmp_path / "a.points").write_text(f"#CRS: EPSG:3857\nmapX,mapY,sourceX,sourceY\n{lines}")
    sheet = {"scan": write_ramp(tmp_path / "a.png"), "control": "a.points"}
    result = check_config(write_config(tmp_path, [sheet], crs="EPSG:32632"))
    chain = read_saved_fit(result.output / "sheets/a.fit.json").chain
    assert chain(SIZE[None] / 2) == pytest.approx(to_map(SIZE[None] / 2), abs=0.01)


@pytest.mark.parametrize(
    ("drawn_in", "centre", "pixel", "name"),
    [
        ("EPSG:3395", (-4e5, 6.6e6), 6e3, "Mercator"),
        ("EPSG:3395", (0, 2e6), 1e5, "Mercator"),
        ("ESRI:54008", (0, 2e6), 5e4, "sinusoidal"),
    ],
)
def test_another_projection_is_named(tmp_path, drawn_in, centre, pixel, name):
    pixels = np.array([(9, 9), (250, 9), (250, 180), (9, 180), (128, 60)])
    write_points(
        tmp_path / "a.csv",
        np.hstack([pixels, convert(drawn_in, 4326, scaled(centre, pixel)(pixels))]),
    )
    sheet = {"scan": write_ramp(tmp_path / "a.png"), "control": "a.csv"}
    (sheet,) = check_config(write_config(tmp_path, [sheet], crs="EPSG:4326")).sheets
    said = " ".join([sheet.error or "", *sheet.warnings])
    assert "projection is not the one assumed" in said and f"would fit: {name} (" in said
    assert "wrong point" not in said


@pytest.mark.parametrize("west", [-180, 0])
def test_a_frame_round_the_whole_earth(tmp_path, west):
    to_map = scaled((west + 180, 0), 1.5)
    control = write_ramp_points(tmp_path / "a.csv", to_map)
    frame = [west, -90, west + 360, 90]
    sheet = {"scan": write_ramp(tmp_path / "a.png"), "control": control, "frame": frame}
    result = run_config(write_config(tmp_path, [sheet], crs="EPSG:4326"))
    tiles = mosaic(result.output, result.zooms[1])
    longitude, latitude = tiles.places("EPSG:4326")
    assert_shows(tiles.image, (longitude - west) % 360 / 1.5 + 8, 96 - latitude / 1.5)

import json

import numpy as np
import openpyxl
import pytest
import shapely

from sheetwarp.errors import InputError
from sheetwarp.place.saved_fit import read_saved_fit
from sheetwarp.survey.formats import MoveOptions
from sheetwarp.survey.movement import Movement
from sheetwarp.survey.tracing import trace_polyline
from sheetwarp.survey.transform import transform_file
from support.shared import ROOT

AT_86A = pytest.approx((726845.854, 4372427.567), abs=6e-4, rel=0)


def pair(row, x="x", y="y"):
    return float(row[x]), float(row[y])


def test_a_table_moves_and_keeps_its_other_columns(fits, file, out, rows, tmp_path):
    table = file('id,x,y,z,note\n007,25008.74,35060.06,-12.50,"Plaça, 1"\n')
    transform_file(fits["valencia"], table, out)
    (row,) = rows()
    assert pair(row) == AT_86A
    assert (row["id"], row["z"], row["note"], len(row)) == ("007", "-12.50", "Plaça, 1", 5)
    transform_file(fits["valencia"], out, tmp_path / "back.csv", inverse=True)
    assert pair(rows(tmp_path / "back.csv")[0]) == pytest.approx((25008.74, 35060.06), abs=2e-6)


@pytest.mark.parametrize(
    ("table", "x", "y"),
    [
        ("\ufeffPunto;X;Y\r\n86A;25008,74;35060,06\r\n", "X", "Y"),
        ("Name\tNorthing\tEasting\n86A\t35060.06\t25008.74\n", "Easting", "Northing"),
        ("86A 25008.74 35060.06\n", "x", "y"),
        ("id,source_x,source_y,target_x,target_y\n86A,25008.74,35060.06,1,2\n", "x", "y"),
    ],
)
def test_tables_as_people_save_them(fits, file, out, rows, table, x, y):
    transform_file(fits["valencia"], file(table), out)
    assert pair(rows()[0], x, y) == AT_86A


def test_workbook_text_never_becomes_a_formula(fits, file, tmp_path, out, rows):
    book = tmp_path / "out.xlsx"
    transform_file(fits["valencia"], file("id,x,y,=note\n=1+1,25008.74,35060.06,007\n"), book)
    header, row = openpyxl.load_workbook(book).active.iter_rows()
    assert [cell.data_type for cell in (header[3], *row)] == ["s", "s", "n", "n", "s"]
    assert (row[0].value, row[3].value) == ("=1+1", "007")
    assert (row[1].value, row[2].value) == AT_86A
    transform_file(fits["valencia"], book, out, inverse=True)
    assert rows()[0]["id"] == "'=1+1"


def test_a_conformal_fit_gives_scale_and_convergence(fits, out, rows):
    transform_file(fits["syria"], ROOT / "data/survey/syria-lambert-to-stereographic.csv", out)
    parameters = {
        p["name"]: p["value"] for p in read_saved_fit(fits["syria"]).summary["parameters"]
    }
    series = np.polynomial.Polynomial(
        [parameters[f"a{n}"] + 1j * parameters[f"b{n}"] for n in range(6)]
    )
    slope, row = series.deriv()(231924.836 + 97806.972j), rows()[0]
    assert pair(row) == pytest.approx(pair(row, "target_x", "target_y"), abs=0.001, rel=0)
    wanted = (abs(slope), -np.angle(slope, deg=True))
    assert pair(row, "scale", "convergence") == pytest.approx(wanted, abs=1e-8, rel=0)


def test_a_datum_fit_takes_gon_degrees_and_geocentric_points(fits, file, out, rows):
    point = read_saved_fit(fits["ghana"]).summary["points"][0]
    table = file("id,lat,lon,h\nP1,6.06677,-0.47062,78.274")
    assert "in gon" in transform_file(fits["ghana"], table, out).notices[0]
    in_gon = pair(rows()[0], "lat", "lon")
    assert in_gon == pytest.approx((6.06367, -0.47094), abs=2e-5)
    assert float(rows()[0]["h"]) == pytest.approx(82.066 + point["residual_enu"][2], abs=1e-3)
    table = file("id,lat,lon,h\nP1,5.460093,-0.423558,78.274")
    transform_file(fits["ghana"], table, out, options=MoveOptions(angles="deg"))
    assert pair(rows()[0], "lat", "lon") == pytest.approx(np.multiply(in_gon, 0.9), abs=1e-10)
    transform_file(fits["ghana"], file("X,Y,Z\n{},{},{}".format(*point["source"])), out)
    found = [float(value) for value in rows()[0].values()]
    assert found == pytest.approx(np.add(point["target"], point["residual"]), abs=1e-5, rel=0)


def test_the_wrong_direction_draws_a_warning(fits, file, out):
    table = file("id,x,y\n86A,726845.854,4372427.567")
    assert "--inverse" in transform_file(fits["valencia"], table, out).notices[0]
    assert not transform_file(fits["valencia"], table, out, inverse=True).notices


@pytest.mark.parametrize(
    ("output", "options", "message"),
    [
        ("in.csv", {}, "also an input"),
        ("out.dxf", {}, "End the output's name with .csv"),
        ("in.csv/out.csv", {}, "cannot be written"),
        ("out.csv", {"layers": ["a"]}, "only a DXF file has layers"),
        ("out.csv", {"tolerance": 0}, "too small"),
    ],
)
def test_refusals_leave_the_input_alone(fits, file, tmp_path, output, options, message):
    table = file("id,x,y\na,25000,35000")
    with pytest.raises(InputError, match=message):
        transform_file(fits["valencia"], table, tmp_path / output, options=MoveOptions(**options))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["id,x,y\na,25000,35000"]


@pytest.fixture
def moved(fits, file, tmp_path):
    def through(name, content, inverse=False):
        output = tmp_path / "out.geojson"
        transform_file(fits[name], file(json.dumps(content), "in.geojson"), output, inverse)
        return json.loads(output.read_text(encoding="utf-8"))

    return through


def test_geojson_keeps_all_but_its_positions(moved):
    here = [25008.74, 35060.06, 11.5]
    ring = [here, [25100, 35060, 1], [25100, 35100, 2], here]
    parts = [
        {"type": "Point", "coordinates": here},
        {"type": "MultiPolygon", "coordinates": [[ring]]},
    ]
    geometries = [{"type": "GeometryCollection", "geometries": parts}, None]
    features = [
        {"type": "Feature", "id": 7, "properties": {"é": 1}, "geometry": g} for g in geometries
    ]
    stale = {"bbox": [0, 0, 1, 1], "crs": {"type": "name", "properties": {"name": "EPSG:23030"}}}
    result = moved("valencia", {"type": "FeatureCollection", "features": features} | stale)
    assert "crs" not in result
    assert result["features"][1] == features[1]
    shape = shapely.geometry.shape(result["features"][0]["geometry"])
    point, polygon = shape.geoms
    assert ((point.x, point.y), point.z) == (AT_86A, 11.5)
    assert shapely.get_num_coordinates(polygon) == 4
    assert result["bbox"] == list(shape.bounds)


def test_a_long_line_is_densified_to_the_tolerance(moved, fits):
    ends = [[300_000, 250_000], [420_000, 330_000]]
    line = shapely.geometry.shape(moved("syria", {"type": "LineString", "coordinates": ends}))
    truth = read_saved_fit(fits["syria"]).chain(np.linspace(*ends, 1001))
    assert shapely.distance(line, shapely.points(truth)).max() < 0.001
    assert 2 < len(line.coords) < 300


def test_a_sheets_chain_names_its_crs_and_refuses_another(moved):
    result = moved("sheet", {"type": "Point", "coordinates": [989, 990]})
    assert result["crs"]["properties"]["name"] == "urn:ogc:def:crs:EPSG::25830"
    assert moved("sheet", result, inverse=True)["coordinates"] == pytest.approx([989, 990])
    with pytest.raises(InputError, match="not in ETRS89 / UTM zone 30N"):
        moved("sheet", {"type": "Point", "coordinates": [-0.36, 39.47]}, inverse=True)


@pytest.mark.parametrize(
    "content",
    [
        [1, 2],
        {"type": "FeatureCollection", "features": 3},
        {"type": "Point", "coordinates": [1]},
        {"type": "Point", "coordinates": [None, 2]},
        {"type": "Polygon", "coordinates": [[1, 2], [3, 4]]},
        {"type": "Feature", "geometry": {"type": "Circle"}},
    ],
)
def test_malformed_geojson_is_refused(moved, content):
    with pytest.raises(InputError, match=r"in\.geojson"):
        moved("valencia", content)


@pytest.mark.parametrize("seed", range(20))
def test_tracing_keeps_its_tolerance_under_any_smooth_mapping(seed):
    rng = np.random.default_rng(seed)
    bend, corners = rng.normal(0, 1e-3, (2, 2)), rng.uniform(0, 100, (4, 2))
    movement = Movement(lambda xy: xy + xy**2 @ bend + np.sin(xy[:, ::-1] / 15), 0.01)
    line = shapely.linestrings(trace_polyline(movement, corners).vertices)
    along = shapely.get_coordinates(shapely.segmentize(shapely.linestrings(corners), 0.2))
    assert shapely.distance(line, shapely.points(movement(along))).max() < 0.01

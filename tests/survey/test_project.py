import json

import pytest
from pyproj import CRS, Proj, Transformer

from sheetwarp.errors import InputError
from sheetwarp.survey.formats import MoveOptions
from sheetwarp.survey.project import project_file


def numbers(row, *names):
    return [float(row[name]) for name in names]


def test_the_worked_example_of_epsg_guidance_note_7_2(file, out, rows):
    project_file(file("id,lat,lon\nA,50°30′N,0°30′E"), out, "EPSG:4277", "EPSG:27700")
    assert list(rows()[0]) == ["id", "x", "y", "scale", "convergence"]
    assert numbers(rows()[0], "x", "y") == pytest.approx([577274.99, 69740.50], abs=0.011, rel=0)


@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [
        ("EPSG:25830", -0.37, 39.47),
        ("EPSG:22770", 38.5, 35.2),
        ("EPSG:22780", 37.0, 33.5),
        ("EPSG:2136", -2.1, 7.5),
        ("EPSG:31467", 10.1, 50.5),
        ("EPSG:32736", 33.8, -14.0),
    ],
)
def test_both_directions_with_scale_and_convergence(file, out, rows, tmp_path, crs, lon, lat):
    geographic = CRS(crs).geodetic_crs.to_string()
    project_file(file(f"id,lon,lat\nA,{lon},{lat}"), out, geographic, crs)
    factors = Proj(crs).get_factors(lon, lat)
    wanted = pytest.approx([factors.parallel_scale, factors.meridian_convergence], abs=2e-8, rel=0)
    assert numbers(rows()[0], "x", "y") == pytest.approx(Proj(crs)(lon, lat), abs=1e-5, rel=0)
    assert numbers(rows()[0], "scale", "convergence") == wanted
    project_file(out, tmp_path / "back.csv", crs, geographic)
    (back,) = rows(tmp_path / "back.csv")
    assert numbers(back, "x", "y") == pytest.approx([lon, lat], abs=1e-9, rel=0)
    assert (numbers(back, "scale", "convergence"), len(back)) == (wanted, 5)


def test_grads_from_paris_land_on_the_origin_of_lambert_ii(file, out, rows):
    project_file(file("lat,lon\n52,0"), out, "EPSG:4807", "EPSG:27572")
    found = numbers(rows()[0], "x", "y", "scale", "convergence")
    assert found == pytest.approx([600_000, 2_200_000, 0.99987742, 0], abs=1e-7, rel=0)


def test_a_projection_that_is_not_conformal_has_two_scales(file, out, rows):
    project_file(file("lon,lat\n-9,38"), out, "EPSG:4258", "EPSG:3035")
    factors = Proj("EPSG:3035").get_factors(-9, 38)
    wanted = [factors.meridional_scale, factors.parallel_scale]
    assert numbers(rows()[0], "scale_meridian", "scale_parallel") == pytest.approx(wanted)


@pytest.mark.parametrize("geodetic", ["EPSG:4326", "EPSG:4979"])
def test_geodetic_to_geocentric_and_back(file, out, rows, tmp_path, geodetic):
    table = file("id,lat,lon,h\nA,53 48 33.82,2 7 46.38,73")
    project_file(table, out, geodetic, "EPSG:4978")
    wanted = [3771793.968, 140253.342, 5124304.349]  # EPSG Guidance Note 7-2
    assert numbers(rows()[0], "x", "y", "z") == pytest.approx(wanted, abs=0.001, rel=0)
    project_file(out, tmp_path / "back.csv", "EPSG:4978", geodetic)
    found = numbers(rows(tmp_path / "back.csv")[0], "x", "y", "z")
    assert found == pytest.approx([2.12955, 53.80939444, 73], abs=1e-6)


def test_heights_take_part_in_a_datum_shift_to_geocentric(file, out, rows):
    outcome = project_file(file("x,y,z\n500000,4400000,650"), out, "EPSG:2100", "EPSG:4978")
    wanted = Transformer.from_crs(CRS(2100).to_3d(), 4978).transform(500000, 4400000, 650)
    assert numbers(rows()[0], "x", "y", "z") == pytest.approx(wanted, abs=1e-5, rel=0)
    assert "accurate to 1 m" in outcome.operation


def test_gon_in_and_out(file, out, rows):
    options = MoveOptions(angles="gon")
    project_file(file("E,N\n500000,0"), out, "EPSG:32632", "EPSG:4326", options=options)
    assert numbers(rows()[0], "lon (gon)", "lat (gon)") == pytest.approx([10, 0])


def test_a_ballpark_step_needs_consent(file, out):
    table = file("lon,lat\n87.5,24.2")
    with pytest.raises(InputError, match="--allow-ballpark"):
        project_file(table, out, "EPSG:4243", "EPSG:4326")
    assert not out.exists()
    assert "ballpark" in project_file(table, out, "EPSG:4243", "EPSG:4326", True).notices[0]


def test_swapped_axes_draw_a_warning(file, out):
    outcome = project_file(file("x,y\n39.47,-0.37"), out, "EPSG:4258", "EPSG:25830")
    assert "far outside the area" in outcome.notices[0]


def test_a_point_without_an_image_is_listed(file, out, rows):
    table = file("id,lon,lat\nnear,1,2\nbehind,170,2")
    outcome = project_file(table, out, "EPSG:4326", "+proj=ortho +datum=WGS84")
    assert (outcome.moved, rows()[1]["x"]) == (1, "")
    assert "'behind' on line 3" in outcome.left[0]


def test_geojson_is_projected(file, tmp_path):
    point = file('{"type": "Point", "coordinates": [9, 0]}', "in.geojson")
    project_file(point, tmp_path / "out.geojson", "EPSG:4326", "32632")
    result = json.loads((tmp_path / "out.geojson").read_text())
    assert result["coordinates"] == pytest.approx([500_000, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("table", "start", "end", "message"),
    [
        ("x,y\n1,2", "EPSG:999999", "EPSG:4326", "--from 'EPSG:999999'"),
        ("x,y\n726845,4372427", "EPSG:4326", "EPSG:25830", "line 2.*no longitude"),
        ("lon,lat\n1,2", "EPSG:25830", "EPSG:4326", "holds longitudes"),
        ("x,y\n1,2", "EPSG:4978", "EPSG:4326", "which column is z"),
        ("x,y,z\n1,2,3", "EPSG:25830+5782", "EPSG:4978", "geoid"),
    ],
)
def test_unusable_input(file, out, table, start, end, message):
    with pytest.raises(InputError, match=message):
        project_file(file(table), out, start, end)

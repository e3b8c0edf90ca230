"""Routes between CRSs, against published examples, closed formulas and PROJ's own choice."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyproj import Transformer

from sheetwarp.errors import InputError
from sheetwarp.fit.chain import Chain
from sheetwarp.geodesy.crs import WGS84, ProjOperation
from sheetwarp.geodesy.routes import best_route, convert, degree_bounds

VALENCIA = (-0.4, 39.4, -0.3, 39.5)
BIHAR = (87.75, 24.0, 88.0, 24.25)


def test_web_mercator_follows_its_formula():
    lonlat = np.random.default_rng(0).uniform([-180, -85], [180, 85], (50, 2))
    longitude, latitude = np.radians(lonlat).T
    expected = 6378137 * np.column_stack([longitude, np.arcsinh(np.tan(latitude))])
    assert_allclose(convert(lonlat, WGS84, "EPSG:3857"), expected, atol=1e-6, rtol=0)


@pytest.mark.parametrize(
    ("geographic", "projected", "origin", "false_origin"),
    [
        ("EPSG:4258", "EPSG:25830", [-3, 0], [500_000, 0]),
        ("EPSG:4284", "EPSG:28405", [27, 0], [5_500_000, 0]),  # northing first
        ("EPSG:4258", "EPSG:3035", [10, 52], [4_321_000, 3_210_000]),  # northing first
        ("EPSG:4269", "EPSG:2263", [-74, 40 + 1 / 6], [984_250, 0]),  # feet
        ("EPSG:4807", "EPSG:27572", [0, 52], [600_000, 2_200_000]),  # grads from Paris
        ("EPSG:4277", "EPSG:7405", [-2, 49], [400_000, -100_000]),  # with heights
    ],
)
def test_x_is_always_the_easting(geographic, projected, origin, false_origin):
    placed = convert(np.array([origin], float), geographic, projected)
    assert_allclose(placed, [false_origin], atol=1e-3)


@pytest.mark.parametrize(
    ("crs", "place"),
    [
        ("EPSG:4243", [87.8, 24.1]),
        ("EPSG:24374", [2_743_196, 914_399]),
        ("+proj=longlat +ellps=intl", [3, 40]),
    ],
)
def test_a_ballpark_step_is_refused_unless_allowed(crs, place):

    xy = np.array([place], float)
    with pytest.raises(InputError, match="allow_ballpark"):
        convert(xy, crs, WGS84)
    route = best_route(crs, WGS84, degree_bounds(xy, crs), allow_ballpark=True)
    assert (route.ballpark, route.accuracy) == (True, None)
    expected = Transformer.from_crs(crs, WGS84, always_xy=True).transform(*place)
    assert_allclose(route.operation(xy), [expected], atol=1e-9, rtol=0)


@pytest.mark.parametrize("crs", ["EPSG:4230", "EPSG:4277", "EPSG:4314"])
def test_a_datum_shift_is_not_used_far_from_where_it_was_measured(crs):
    with pytest.raises(InputError, match="where these points lie"):
        best_route(crs, WGS84, BIHAR, allow_ballpark=False)


def test_a_projection_serves_beyond_its_zone():
    assert_allclose(convert(np.array([[-3.0, -10]]), "EPSG:4258", "EPSG:25830")[0, 0], 500_000)


def test_a_shift_in_the_crs_itself_is_used():
    crs = "+proj=longlat +ellps=WGS84 +towgs84=0,100,0"
    moved = convert(np.zeros((1, 2)), crs, WGS84)
    assert_allclose(moved, [[np.degrees(100 / 6378137), 0]], atol=1e-10)


def test_ed50_in_valencia_is_shifted_and_comes_back():
    route = best_route("EPSG:23030", "EPSG:25830", VALENCIA, allow_ballpark=False)
    xy = np.random.default_rng(0).uniform([720e3, 4365e3], [730e3, 4375e3], (20, 2))
    assert not route.ballpark
    assert route.accuracy <= 1.5
    expected = Transformer.from_crs(23030, 25830, always_xy=True).transform(*xy.T)
    assert_allclose(route.operation(xy), np.column_stack(expected), atol=1e-3, rtol=0)
    assert_allclose(route.operation.inverse(route.operation(xy)), xy, atol=1e-6, rtol=0)


def test_an_operation_survives_json_pickling_and_a_pipeline():
    operation = best_route("EPSG:23030", "EPSG:3857", VALENCIA, allow_ballpark=False).operation
    xy = np.array([[725e3, 4372e3], [726e3, 4373e3]])
    copies = [
        ProjOperation.from_json(operation.to_json()),
        pickle.loads(pickle.dumps(operation)),
        ProjOperation(Chain((operation,)).proj_pipeline()),
    ]
    for copy in copies:
        assert_allclose(copy(xy), operation(xy), atol=1e-9, rtol=0)


def test_a_point_with_no_place_is_nan_and_spoils_no_other():
    placed = convert(np.array([[0, 0], [0, 95], [np.nan, 0]]), WGS84, "EPSG:3857")
    assert_allclose(placed, [[0, 0], [np.nan] * 2, [np.nan] * 2], atol=1e-6)


@pytest.mark.parametrize("order", [1, -1])
def test_bounds_across_the_antimeridian_stay_narrow(order):
    lonlat = np.array([[179.5, -17], [-179.5, -16]])[::order]
    assert degree_bounds(lonlat, WGS84) == pytest.approx((179.5, -17, 180.5, -16))


def test_bounds_count_from_greenwich_in_degrees():
    west, south, *_ = degree_bounds(np.array([[0.0, 50]]), "EPSG:4807")
    assert (west, south) == pytest.approx((2.337, 45), abs=0.01)


def test_a_local_grid_has_no_route():
    local = 'LOCAL_CS["site",LOCAL_DATUM["site",0],UNIT["metre",1]]'
    with pytest.raises(InputError, match="local_to_crs"):
        convert(np.ones((2, 2)), local, WGS84, allow_ballpark=True)

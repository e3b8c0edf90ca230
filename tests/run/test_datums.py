"""Where the map lands, measured on its tiles, for each way of naming a CRS or a datum."""

import json

import cv2
import numpy as np
import pytest
import rasterio
from pyproj import CRS, Transformer

from sheetwarp import InputError, check_config, fit_datum
from support.crs_sweep import misses
from support.framed_sheet import (
    DOT,
    box_around,
    control_rows,
    draw_framed,
    in_wgs84,
    miss_on_tiles,
    run_and_miss,
    within,
)
from support.outputs import dark_centre
from support.series import write_config, write_points

MADRID, LISBON, PARIS = (-3.7, 40.4), (-8.5, 39.0), (2.37, 48.85)
# Shifts that are no published ones, so that PROJ's own choice cannot pass for them.
OWN_ED50 = "+proj=longlat +ellps=intl +towgs84=-60,-130,-100"


def by_points(folder, corners, name="s", **keys):
    draw_framed(folder / f"{name}.png")
    write_points(folder / f"{name}.csv", control_rows(corners))
    return {"scan": f"{name}.png", "control": f"{name}.csv", **keys}


def by_frame(folder, corners, **keys):
    draw_framed(folder / "s.png")
    frame = [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()]
    return {"scan": "s.png", "frame": frame, **keys}


def converted(corners, source, target):
    return np.column_stack(
        Transformer.from_crs(source, target, always_xy=True).transform(*corners.T)
    )


def saved_fit(folder):
    rng = np.random.default_rng(0)
    old = rng.uniform((-6, 38, 0), (-1, 42, 900), (8, 3))
    new = np.transpose(
        Transformer.from_crs(CRS(OWN_ED50).to_3d(), 4979, always_xy=True).transform(*old.T)
    )
    rows = "\n".join(",".join(map(str, row)) for row in np.hstack([old, new]))
    header = "source_lon,source_lat,source_h,target_lon,target_lat,target_h"
    (folder / "common.csv").write_text(f"{header}\n{rows}")
    fit = fit_datum(folder / "common.csv", "intl", "WGS84", models=["translation"])
    (folder / "datum.json").write_text(fit.to_text())
    return "datum.json"


@pytest.mark.parametrize(
    ("given_in", "datum"),
    [(4326, None), (25829, None), (4326, "EPSG:1632"), (4326, saved_fit), (3857, saved_fit)],
)
def test_points_on_another_datum_land_where_they_were_given(tmp_path, given_in, datum):
    boxes = {"a": box_around(*MADRID), "b": box_around(*LISBON)}
    sheets = [by_points(tmp_path, converted(b, 4326, given_in), name) for name, b in boxes.items()]
    datum = datum(tmp_path) if callable(datum) else datum
    settings = {"crs": "EPSG:23030", "control_crs": given_in, "datum": datum, "geotiff": given_in}
    result, miss = run_and_miss(tmp_path, sheets, within(boxes["a"], *DOT), **settings)
    assert miss < 0.05
    assert miss_on_tiles(result.output, 19, within(boxes["b"], *DOT)) < 0.05
    with rasterio.open(result.output / "sheets/b.tif") as tif:
        wanted = ~tif.transform @ tuple(
            converted(within(boxes["b"], *DOT)[None], 4326, given_in)[0]
        )
        found = dark_centre(np.moveaxis(tif.read(), 0, -1), *wanted, 12)
    assert np.linalg.norm(found - wanted) < 0.25


@pytest.mark.parametrize("datum", [None, "EPSG:1133", saved_fit])
def test_a_frame_in_wgs84_lands_where_it_was_given(tmp_path, datum):
    corners = box_around(*MADRID)
    sheet = by_frame(tmp_path, corners, frame_crs="EPSG:4326")
    settings = {"crs": "EPSG:23030", "datum": datum(tmp_path) if callable(datum) else datum}
    assert run_and_miss(tmp_path, [sheet], within(corners, *DOT), **settings)[1] < 0.05


def test_a_saved_fit_moves_the_map_by_its_shift(tmp_path):
    corners = box_around(*MADRID)
    sheet = by_frame(tmp_path, corners, frame_crs="EPSG:4230")
    place = in_wgs84(OWN_ED50, within(corners, *DOT))
    assert run_and_miss(tmp_path, [sheet], place, crs=23030, datum=saved_fit(tmp_path))[1] < 0.05


def test_a_saved_fit_brings_points_into_a_crs_that_proj_cannot_reach(tmp_path):
    corners = box_around(*MADRID)
    sheet = by_points(tmp_path, corners, control_crs=4326)
    settings = {"crs": "+proj=utm +zone=30 +ellps=intl", "datum": saved_fit(tmp_path)}
    assert run_and_miss(tmp_path, [sheet], within(corners, *DOT), **settings)[1] < 0.05


@pytest.mark.parametrize(
    ("crs", "own", "code", "place", "warned"),
    [
        (23030, 4230, 1632, MADRID, False),  # to ETRS89
        (23030, 4230, 1133, MADRID, False),
        (23029, 4230, 1632, LISBON, True),
        (
            27572,
            4275,
            1193,
            PARIS,
            False,
        ),  # the CRS counts grads from Paris, the operation does not
    ],
)
def test_a_named_operation_is_used(tmp_path, crs, own, code, place, warned):
    corners = box_around(*place)
    sheet = by_points(tmp_path, converted(corners, own, crs))
    named = Transformer.from_pipeline(f"urn:ogc:def:coordinateOperation:EPSG::{code}")
    wanted = named.transform(*within(corners, *DOT)[::-1])[::-1]
    result, miss = run_and_miss(tmp_path, [sheet], wanted, crs=crs, datum=f"EPSG:{code}")
    assert miss < 0.05
    assert any("area of use" in warning for warning in result.warnings) == warned
    assert named.description in result.report()["sheets"][0]["datum"]["operation"]


def test_a_named_operation_is_used_backwards(tmp_path):
    corners = box_around(*PARIS)  # EPSG:1276 leads from NTF to ED50
    named = Transformer.from_pipeline("urn:ogc:def:coordinateOperation:EPSG::1276")
    in_ntf = named.transform(*within(corners, *DOT)[::-1], direction="INVERSE")[::-1]
    sheet = by_points(tmp_path, corners)
    assert (
        run_and_miss(tmp_path, [sheet], in_wgs84(4275, in_ntf), crs=4230, datum="epsg:1276")[1]
        < 0.05
    )


@pytest.mark.parametrize(
    ("crs", "datum", "message"),
    [
        (23030, "EPSG:4326", "EPSG:4326 is no operation"),
        (23030, "EPSG:16030", "shifts no datum"),
        (23030, "EPSG:1193", "leads from NTF to WGS 84, which is no datum shift for ED50"),
        (23030, "EPSG:15932", "needs es_ign_SPED2ETV2.tif"),
        (
            "+proj=utm +zone=30 +ellps=intl",
            None,
            r"from '\+proj=utm \+zone=30 \+ellps=intl' to WGS",
        ),
    ],
)
def test_an_unusable_datum_is_refused_by_name(tmp_path, crs, datum, message):
    sheet = by_points(tmp_path, converted(box_around(*MADRID), 4326, 23030))
    with pytest.raises(InputError, match=message):
        check_config(write_config(tmp_path, [sheet], crs=crs, datum=datum))


def test_a_missing_grid_is_named_with_its_remedy(tmp_path):
    sheet = by_points(tmp_path, box_around(-80.3, 25.8))
    (warning,) = check_config(write_config(tmp_path, [sheet], crs=4267)).warnings
    for words in (
        "is 10 m",
        "good to 1.5 m",
        "us_noaa_FL.tif",
        "pyproj sync --file us_noaa_conus.tif",
    ):
        assert words in warning


@pytest.mark.parametrize(
    ("crs", "own", "place"), [(4745, 4745, (13.7, 51.05)), (3396, 4746, (10.3, 50.9))]
)
def test_rd83_and_pd83_go_through_etrs89(tmp_path, crs, own, place):
    corners = box_around(*place)
    sheet = by_points(tmp_path, converted(corners, own, crs))
    wanted = converted(within(corners, *DOT)[None], own, 4258)[0]
    result, miss = run_and_miss(tmp_path, [sheet], wanted, crs=crs)
    assert miss < 0.05
    assert result.report()["sheets"][0]["datum"]["accuracy"] == 2
    assert "de_adv_BETA2007.tif" in result.warnings[0]


def test_a_shift_between_modern_datums_is_not_lost(tmp_path):
    corners = converted(box_around(149.1, -35.3), 4326, 7855)
    sheet = by_points(tmp_path, corners, control_crs=7855)
    report = check_config(write_config(tmp_path, [sheet], crs=28355)).output / "report.json"
    first = json.loads(report.read_text())["sheets"][0]["pixel_to_local"]["points"][0]
    assert first["target"] == pytest.approx(converted(corners, 7855, 28355)[0], abs=0.005)


@pytest.mark.parametrize(
    ("header", "form", "crs"),
    [
        ("lon,lat", lambda degrees: f"{int(degrees)}°{degrees % 1 * 60:.7f}'", 4807),
        ("lon,lat", lambda degrees: f"{degrees:.10f}°", 27572),
        ("lon (deg),lat (deg)", str, 4807),
        ("lon,lat", lambda degrees: str(degrees / 0.9), 4807),
        ("lon,lat", lambda degrees: f"{degrees / 0.9:.10f} gon", 27572),
    ],
)
def test_a_tables_angles_are_converted_to_grads(tmp_path, header, form, crs):
    corners = box_around(0.03, 48.85)
    sheet = by_points(tmp_path, corners, control_crs=4807)
    rows = [f"{x},{y},{form(lon)},{form(lat)}" for x, y, lon, lat in control_rows(corners)]
    (tmp_path / "s.csv").write_text("\n".join([f"col,row,{header}", *rows]), "utf-8")
    wanted = in_wgs84(4807, within(corners, *DOT) / 0.9)
    assert run_and_miss(tmp_path, [sheet], wanted, crs=crs)[1] < 0.05


@pytest.mark.parametrize(
    ("crs", "unit", "mark", "per_degree"), [(4807, 0.9, "°", 1), (4275, 1, "g", 1 / 0.9)]
)
def test_a_frames_angles_are_converted_to_the_unit(tmp_path, crs, unit, mark, per_degree):
    corners = box_around(0.03, 48.85)
    sheet = by_frame(tmp_path, corners)
    sheet["frame"] = [f"{value * per_degree:.10f}{mark}" for value in sheet["frame"]]
    wanted = in_wgs84(crs, within(corners, *DOT) / unit)
    assert run_and_miss(tmp_path, [sheet], wanted, crs=crs)[1] < 0.05


@pytest.mark.parametrize(("grid", "step"), [("0.002g", 0.002), ('6"', 6 / 3240), (0.002, 0.002)])
def test_a_grids_angle_is_converted_to_grads(tmp_path, grid, step):
    image = cv2.imread(str(draw_framed(tmp_path / "s.png", 480, 320)))
    image[60:380, 60:540:60] = image[60:380:80, 60:540] = 30
    cv2.imwrite(str(tmp_path / "s.png"), image)
    west, south = step * round(7.5 / step), step * round(45.8 / step)
    sheet = {"scan": "s.png", "frame": [west, south, west + 8 * step, south + 4 * step]}
    report = check_config(write_config(tmp_path, [sheet], crs=4807, grid=grid)).report()
    found = report["sheets"][0]["detection"]
    assert found["found"] == found["expected"] >= 21


# Lo, Krovak, Krovak from Ferro, northing first, feet, Clarke 1866, grads, Jakarta, polar.
@pytest.mark.parametrize("code", [2053, 5513, 5221, 31467, 2263, 24200, 4807, 4813, 3031])
def test_a_sheet_lands_where_pyproj_says_by_points_and_by_frame(tmp_path, code):
    for miss, error in misses(tmp_path, code).values():
        assert miss < 0.125, error

import json

import numpy as np
import pytest
from pyproj import Transformer

from sheetwarp.errors import InputError
from sheetwarp.fit.chain import Chain
from sheetwarp.geodesy.ellipsoids import parse_ellipsoid
from sheetwarp.place.saved_fit import datum_step, read_saved_fit
from sheetwarp.survey.datum import fit_datum

CC = 0.324
SHIFTS = {"tx": 196.6505, "ty": -33.3663, "tz": -322.6563}
TURNS = {"rx": -1.0043 * CC, "ry": 0.0140 * CC, "rz": -0.0207 * CC, "scale": 8.761}
GHANA = {
    "translation": (SHIFTS, 0.9350),
    "five_parameter": (
        {"tx": 141.078, "ty": -33.451, "tz": -328.577, "rz": -0.1267 * CC, "scale": 8.761},
        0.8058,
    ),
    "bursa_wolf": ({"tx": 141.115, "ty": -31.330, "tz": -328.505} | TURNS, 0.8340),
    "molodensky_badekas": (SHIFTS | TURNS, 0.8340),
}
HEADER = "source_lon,source_lat,source_h,target_lon,target_lat,target_h"
TRUTH = {"tx": -131, "ty": -100.3, "tz": -163.4, "rx": 1.244, "ry": 0.02, "rz": -9.1, "scale": 9.39}


@pytest.fixture
def ghana(ghana_points):
    return lambda *models: fit_datum(
        ghana_points, "WGS84", "War Office", angles="gon", models=models
    )


def values(summary):
    return {row["name"]: row["value"] for row in summary["parameters"]}


def column(summary, key):
    return np.array([point[key] for point in summary["points"]])


def simulated(count=12, seed=1, centre=(-3, 40)):
    """Points on the International ellipsoid, and where PROJ puts them on WGS 84 under TRUTH."""
    source = np.random.default_rng(seed).uniform([-2, -2, 0], [2, 2, 1500], (count, 3))
    source[:, :2] += centre
    source[:, 0] = (source[:, 0] + 180) % 360 - 180
    helmert = "+x={tx} +y={ty} +z={tz} +rx={rx} +ry={ry} +rz={rz} +s={scale}".format(**TRUTH)
    truth = Transformer.from_pipeline(
        f"+proj=pipeline +step +proj=cart +ellps=intl +step +proj=helmert {helmert}"
        " +convention=coordinate_frame +step +inv +proj=cart +ellps=WGS84"
    )
    return np.column_stack([source, *truth.transform(*source.T)])


def text(rows, header=HEADER):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


@pytest.mark.parametrize("model", GHANA)
def test_ghana_reference_values(ghana, model):
    summary = ghana(model).summary
    assert values(summary) == pytest.approx(GHANA[model][0], abs=6e-4)
    assert summary["sigma0"] == pytest.approx(GHANA[model][1], abs=6e-5)


def test_ghana_polynomial_choice_and_centroid(ghana):
    assert ghana("conformal_polynomial").summary["sigma0"] == pytest.approx(0.981, abs=6e-4)
    assert ghana().summary["model"] == "five_parameter"
    assert not column(ghana().summary, "outlier").any()
    centroid = ghana("molodensky_badekas").summary["centroid"]
    assert centroid == pytest.approx([6340219.577, -134333.658, 675857.239], abs=1e-3, rel=0)


def test_standard_errors_are_the_papers_at_its_sigma0(ghana):
    summary = ghana("bursa_wolf").summary
    errors = [row["std_error"] * 0.760 / summary["sigma0"] for row in summary["parameters"]]
    printed = [15.7469, 24.7694, 24.8691, 1.5791 * CC, 2.4880 * CC, 2.4620 * CC, 2.4531]
    assert errors == pytest.approx(printed, rel=0.002)


def test_both_seven_parameter_models_leave_the_same_residuals(ghana):
    one, other = (
        column(ghana(m).summary, "residual") for m in ("bursa_wolf", "molodensky_badekas")
    )
    assert np.abs(one - other).max() < 1e-6


@pytest.mark.parametrize("model", GHANA)
def test_pipelines_agree_with_proj(ghana, model):
    fit = ghana(model)
    summary = fit.summary
    geodetic, geocentric = column(summary, "source_geodetic"), column(summary, "source")
    pipeline = Transformer.from_pipeline(json.loads(fit.to_text())["proj_pipeline"])
    miss = np.column_stack(pipeline.transform(*geodetic.T)) - fit.chain(geodetic)
    assert np.abs(miss * [111_000, 111_000, 1]).max() < 1e-6
    found = Transformer.from_pipeline(summary["proj_pipeline_geocentric"]).transform(*geocentric.T)
    fitted = column(summary, "target") + column(summary, "residual")
    assert np.abs(np.column_stack(found) - fitted).max() < 1e-6


def test_local_residuals_agree_with_proj(ghana):
    point = ghana().summary["points"][3]
    x, y, z = point["target"]
    horizon = f"+proj=topocentric +a=6378300 +rf=296 +X_0={x} +Y_0={y} +Z_0={z}"
    wanted = Transformer.from_pipeline(horizon).transform(*np.add((x, y, z), point["residual"]))
    assert point["residual_enu"] == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize("centre", [(-3, 40), (179.5, -17), (25, 70)])
def test_known_parameters_are_recovered(file, centre):
    summary = fit_datum(file(text(simulated(centre=centre))), "intl", "WGS84").summary
    assert summary["model"] == "bursa_wolf"
    assert values(summary) == pytest.approx(TRUTH, abs=1e-4)
    assert not column(summary, "outlier").any()


def test_a_blunder_is_named_and_check_points_are_counted(file):
    rows = simulated(20)
    rows[:, 3:] += np.random.default_rng(2).normal(0, [2e-7, 2e-7, 0.02], (20, 3))
    rows[4, 5] += 3
    control, check = file(text(rows[:14])), file(text(rows[14:]), "check.csv")
    summary = fit_datum(control, "intl", "WGS84", check=check, outliers="drop").summary
    assert np.flatnonzero(column(summary, "outlier")).tolist() == [4]
    assert summary["points"][4]["residual_enu"] == pytest.approx([0, 0, -3], abs=0.1)
    assert summary["check_count"] == 6
    assert max(summary["check_rmse_enu"]) < 0.05


@pytest.mark.parametrize("height_noise", [0.001, 0.5])
def test_heights_unlike_the_positions_raise_no_false_alarms(file, height_noise):
    alarms = 0
    for seed in range(40):
        rows = simulated(10, seed)
        noise = [5e-7, 5e-7, height_noise]  # 5 cm in position
        rows[:, 3:] += np.random.default_rng(seed + 100).normal(0, noise, (10, 3))
        alarms += column(fit_datum(file(text(rows)), "intl", "WGS84").summary, "outlier").any()
    assert alarms <= 2


def test_geocentric_points_need_no_ellipsoid(ghana, file):
    geodetic = ghana().summary
    rows = np.hstack([column(geodetic, "source"), column(geodetic, "target")])
    summary = fit_datum(file(text(rows, "X1,Y1,Z1,X2,Y2,Z2"))).summary
    assert values(summary) == pytest.approx(values(geodetic))


def test_degrees_minutes_and_seconds(file):
    def dms(angle, letters):
        degrees, seconds = divmod(abs(angle) * 3600, 3600)
        return f"{degrees:.0f}°{seconds // 60:.0f}′{seconds % 60:.7f}″{letters[int(angle < 0)]}"

    rows = [
        [dms(r[1], "NS"), dms(r[0], "EW"), r[2], dms(r[4], "NS"), dms(r[3], "EW"), r[5]]
        for r in simulated()
    ]
    table = file(text(rows, "Lat 1,Lon 1,H 1,Lat 2,Lon 2,H 2"))
    assert values(fit_datum(table, "Hayford", "WGS 84").summary) == pytest.approx(TRUTH, abs=1e-3)


def test_a_heading_may_name_gon(ghana, ghana_points, file):
    headed = ghana_points.read_text().replace("_lat", "_lat (gon)").replace("_lon", "_lon (gon)")
    assert values(fit_datum(file(headed), "WGS84", "6378300,296").summary) == pytest.approx(
        values(ghana().summary)
    )


def test_missing_heights_and_swapped_columns_draw_warnings(file):
    rows = simulated()
    flat = file(text(rows[:, [0, 1, 3, 4]], "source_lon,source_lat,target_lon,target_lat"))
    assert "no source_h" in fit_datum(flat, "intl", "WGS84").summary["warnings"][0]
    swapped = fit_datum(file(text(rows[:, [1, 0, 2, 3, 4, 5]])), "intl", "WGS84")
    assert "order of latitude and longitude" in swapped.summary["warnings"][0]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (f"{HEADER}\n1,95,0,1,45,0", {}, "line 2, column 'source_lat': '95' is no latitude"),
        (f"{HEADER}\n1,45,,1,45,0", {}, "line 2, column 'source_h': the cell is empty"),
        (HEADER, {}, "no points"),
        ("1,45,1,45", {}, "without a header"),
        (f"{HEADER}\n1,45,0,1,45,0", {"models": ["bursa_wolf"]}, "needs at least 3 points"),
        (f"{HEADER}\n1,45,0,1,45,0", {"models": ["bursa_wulf"]}, 'Did you mean "bursa_wolf"'),
        (f"{HEADER}\n1,45,0,1,45,0", {"source_ellipsoid": None}, "Add --source-ellipsoid"),
    ],
)
def test_unusable_input(file, table, options, message):
    with pytest.raises(InputError, match=message):
        fit_datum(
            file(table), **{"source_ellipsoid": "intl", "target_ellipsoid": "GRS80"} | options
        )


@pytest.mark.parametrize(
    ("names", "a", "inverse_flattening"),
    [
        (["WGS84", "WGS 84", "wgs-84", "EPSG:4326", "7030"], 6378137, 298.257223563),
        (["GRS80", "GRS 1980", "EPSG:7019"], 6378137, 298.257222101),
        (["intl", "International 1924", "Hayford"], 6378388, 297),
        (["War Office", "war_office", "6378300,296", "6378300, 1/296", "EPSG:2136"], 6378300, 296),
        (["clrk66", "Clarke 1866"], 6378206.4, 294.978698214),
    ],
)
def test_ellipsoid_spellings(names, a, inverse_flattening):
    for found in map(parse_ellipsoid, names):
        assert (found.a, found.inverse_flattening) == pytest.approx((a, inverse_flattening), 1e-11)


@pytest.mark.parametrize("name", ["Everest", "", "296,6378300", "6378300,0.0034", "1.2.3,296"])
def test_an_unclear_ellipsoid_is_refused(name):
    with pytest.raises(InputError, match="6378300,296"):
        parse_ellipsoid(name)


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("meridian", ["", "+pm=madrid +units=ft"])
def test_the_datum_step_lands_where_proj_does_given_the_truth(file, reverse, meridian):
    rows, ellipsoids = simulated(), ["intl", "WGS84"]
    if reverse:
        rows, ellipsoids = np.roll(rows, 3, axis=1), ellipsoids[::-1]
    path = file(fit_datum(file(text(rows)), *ellipsoids).to_text(), "fit.json")
    crs = f"+proj=tmerc +lat_0=40 +ellps=intl {meridian}"
    step = datum_step(read_saved_fit(path), crs, path)
    xy = np.random.default_rng(3).uniform(-90_000, 90_000, (20, 2))
    known = f"{crs} +towgs84=-131,-100.3,-163.4,-1.244,-0.02,9.1,9.39"
    wanted = np.column_stack(Transformer.from_crs(known, 4326, always_xy=True).transform(*xy.T))
    assert np.abs(step(xy) - wanted).max() * 111_000 < 0.001
    assert np.abs(step.inverse(step(xy)) - xy).max() < 1e-5
    carried = Transformer.from_pipeline(Chain((step,)).proj_pipeline()).transform(*xy.T)
    assert np.abs(np.column_stack(carried) - step(xy)).max() * 111_000 < 1e-5


@pytest.mark.parametrize("model", ["five_parameter", "conformal_polynomial"])
def test_the_ghana_grid_lands_near_its_published_shift_and_can_be_saved(ghana, file, model):
    fit = ghana(model)
    step = datum_step(fit, "EPSG:2136", "fit.json")
    xy = np.array([[900_000.0, 400_000], [700_000, 600_000]])
    published = Transformer.from_crs(2136, 4326, always_xy=True).transform(*xy.T)
    assert np.abs(step(xy) - np.column_stack(published)).max() * 111_000 < 3
    saved = read_saved_fit(file(type(fit)("sheet", Chain((step,))).to_text(), "sheet.json"))
    assert np.abs(saved.chain.inverse(step(xy)) - xy).max() < 1e-5


def test_a_fit_of_another_datum_or_kind_is_no_datum_step(fits):
    with pytest.raises(InputError, match=r"War Office.*International 1924"):
        datum_step(read_saved_fit(fits["ghana"]), "EPSG:23030", fits["ghana"])
    with pytest.raises(InputError, match="not a datum fit"):
        datum_step(read_saved_fit(fits["syria"]), "EPSG:2136", fits["syria"])

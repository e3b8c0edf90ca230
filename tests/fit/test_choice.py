"""Which model is taken, and what is said about the points."""

import json

import numpy as np
import pytest
from scipy.stats import f

from sheetwarp.errors import FitError
from sheetwarp.fit.accuracy import distance_outside, predicted_error
from sheetwarp.fit.models.registry import INTERPOLATING, PLANE_MODELS
from sheetwarp.fit.plane import fit_plane
from sheetwarp.points import PointSet
from support.fitting import bent_sheet, fitted, lattice, named
from support.simulation import survey, truth

EXACT = {
    "similarity": lambda z: (0.9 + 0.2j) * z,
    "affine": lambda z: z + 0.01 * z.imag,
    "bilinear": lambda z: z + 0.01 * z.real * z.imag,
    "projective": lambda z: z / (1 + 0.02 * z.real),
    "polynomial2": lambda z: z + 0.01 * z.imag**2,
    "polynomial3": lambda z: z + 0.01 * z.imag**3,
    "conformal2": lambda z: z + 0.01 * z**2,
    "conformal3": lambda z: z + 0.01 * z**3,
    "conformal4": lambda z: z + 0.01 * z**4,
    "conformal5": lambda z: z + 0.01 * z**5,
}
CORNERS = np.array([[0, 0], [6000, 30], [5950, 5000], [20, 4980.0]])
FRAME = np.array([[0, 500], [600, 500], [600, 0], [0, 0.0]])


@pytest.mark.parametrize("model", EXACT)
@pytest.mark.parametrize("decimals", [6, 15])
def test_exact_data_takes_the_simplest_model_that_fits(model, decimals):
    for seed in range(4):
        source = np.random.default_rng(seed).uniform(0, 1, (20, 2))
        target = 500 * EXACT[model](source @ [1, 1j]) + 700_000 + 4_300_000j
        target = np.column_stack([target.real, target.imag]).round(decimals)
        fit = fit_plane(PointSet.of(6000 * source, target))
        assert (fit.model, fit.outliers.sum()) == (model, 0)


@pytest.mark.parametrize(
    ("count", "frame", "model", "words"),
    [
        (2, None, "similarity", "nothing checks it"),
        (3, FRAME, "affine", "nothing checks it"),
        (4, FRAME, "projective", "nothing checks it"),
        (4, FRAME + 50, "similarity", "Only 4 spare observations"),
        (4, None, "similarity", "is simpler than affine"),
    ],
)
def test_under_five_points_the_count_decides(count, frame, model, words):
    points = PointSet.of(CORNERS[:count], FRAME[:count])
    summary = fitted(points, from_pixels=True, frame_corners=frame)
    assert (summary["model"], summary["geometry"]["mirrored"]) == (model, True)
    assert words in summary["reason"]


def test_four_points_take_the_affine_only_where_it_predicts_better():
    rng = np.random.default_rng(0)

    def choices(stretch):
        targets = (CORNERS * [1, stretch] + rng.normal(0, 1, (4, 2)) for _ in range(40))
        return [fit_plane(PointSet.of(CORNERS, target)).model for target in targets]

    assert choices(1).count("similarity") >= 30
    assert choices(1.01) == ["affine"] * 40


def test_a_model_within_2_of_the_lowest_aicc_wins_if_it_is_simpler():
    rng, close = np.random.default_rng(3), 0
    for _ in range(100):
        summary = fitted(survey(rng, 0), models=["affine", "bilinear"])
        behind = np.subtract(*(row["aicc"] for row in summary["candidates"]))
        if 0 < behind <= 2:
            close += 1
            assert summary["model"] == "affine"
            assert "simpler than bilinear" in summary["reason"]
    assert close


def test_a_fit_that_nothing_checks_is_not_within_tolerance():
    assert fit_plane(PointSet.of(CORNERS[:3], FRAME[:3]), tolerance=1).within_tolerance is None


def test_four_corners_are_held_to_the_tolerance_by_how_they_close():
    # One corner of a rectangle is 8 out: an affine fit leaves 2 at each, so sigma0 is √8.
    corners = PointSet.of(FRAME, FRAME + 8 * np.outer([1, 0, 0, 0], [1, 0]))
    loose, tight = (fit_plane(corners, tolerance=t, frame_corners=corners.target) for t in (3, 2))
    assert (loose.model, loose.closure) == ("projective", pytest.approx(8**0.5))
    assert (loose.within_tolerance, tight.within_tolerance) == (True, False)


def test_a_single_named_model_is_used_without_an_aicc():
    summary = fitted(bent_sheet(0, 6), models=["polynomial2"])
    assert (summary["model"], summary["sigma0"]) == ("polynomial2", None)
    assert summary["candidates"][0]["rejected"] is None


def test_conformal_models_do_not_compete_for_pixels():
    assert "conformal2" in named(fitted(bent_sheet(0))["candidates"])
    assert "conformal2" not in named(fitted(bent_sheet(0), from_pixels=True)["candidates"])


def test_when_no_model_meets_the_tolerance_the_best_ranked_is_marked():
    free, bound = fitted(bent_sheet(1)), fitted(bent_sheet(1), tolerance=0.001)
    assert (free["within_tolerance"], bound["within_tolerance"]) == (None, False)
    assert bound["model"] == free["model"]
    assert "no candidate meets" in bound["reason"]


@pytest.mark.parametrize("model", INTERPOLATING)
def test_an_interpolating_model_wins_only_on_real_distortion(model):
    assert fit_plane(bent_sheet(2, 60), models=["affine", model]).model == model
    assert fit_plane(bent_sheet(2, 60, bend=0), models=["affine", model]).model == "affine"


def test_a_model_that_folds_inside_the_sheet_is_rejected():
    source = lattice(4, 4) / 3
    points = PointSet.of(source, source - [1, 0] * source**2 / 8000)
    assert fit_plane(points, from_pixels=True).model == "polynomial2"
    rows = named(fitted(points, from_pixels=True, extent=lattice(9, 9))["candidates"])
    assert "folds over" in rows["polynomial2"]["rejected"]


def measured(source):
    return PointSet.of(
        source + np.random.default_rng(0).normal(0, 0.3, source.shape), truth(source)
    )


def test_points_on_one_line_take_a_similarity():
    summary = fitted(measured(np.linspace([0, 0], [6000, 4000], 8)), from_pixels=True)
    assert summary["model"] == "similarity"
    assert "one line" in named(summary["candidates"])["affine"]["rejected"]
    assert "one line" in summary["warnings"][0]


def test_points_on_two_lines_take_a_simpler_model():
    summary = fitted(measured(lattice(7, 2)), from_pixels=True)
    assert summary["model"] == "affine"
    assert "lines" in named(summary["candidates"])["polynomial2"]["rejected"]
    assert "two lines" in summary["warnings"][0]


def test_good_points_get_no_warning():
    assert fit_plane(measured(lattice(4, 4)), from_pixels=True, extent=lattice(2, 2)).warnings == ()


def test_far_outside_its_control_a_sheet_is_measured_and_predicted_worse():
    control = lattice(3, 3) / 4
    assert distance_outside(control, lattice(2, 2)) == pytest.approx(3)
    fit = fit_plane(measured(control), from_pixels=True, extent=lattice(2, 2))
    inside, outside = predicted_error(fit, np.array([[750, 625], [6000, 5000]]))
    assert outside > 5 * inside


def test_swapped_columns_are_diagnosed():
    points = measured(lattice(4, 4))
    points.source[:, 1] *= -1
    assert fit_plane(points).warnings == ()
    [warning] = fit_plane(points.with_target(points.target[:, ::-1])).warnings
    assert "swapped" in warning


@pytest.mark.parametrize("side", ["source", "target"])
def test_one_swapped_row_is_diagnosed(side):
    points = measured(lattice(4, 4))
    getattr(points, side)[2] = getattr(points, side)[2, ::-1].copy()
    warnings = fit_plane(points, from_pixels=True).warnings
    assert f"Point 3 fits with its {side} x and y swapped. Check its row." in warnings


def test_duplicates_are_diagnosed():
    points = measured(lattice(4, 4))
    twice = PointSet.of(points.source[np.r_[:16, 4]], points.target[np.r_[:16, 4]])
    assert "5 and 17 are duplicates" in fit_plane(twice, from_pixels=True).warnings[0]
    assert "cannot also be a check" in fit_plane(points, points[[3]], from_pixels=True).warnings[0]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ([[1, 2]], "at least 2"),
        ([[1, 2]] * 5, "one place"),
        ([[0, 0], [1, np.nan], [2, 5]], "point 2"),
    ],
)
def test_unusable_points_are_refused(source, words):
    with pytest.raises(FitError, match=words):
        fit_plane(PointSet.of(source, source))


def test_with_one_model_the_predicted_error_is_the_textbook_one():
    points = survey(np.random.default_rng(0), 0)
    fit = fit_plane(points, models=["affine"])
    # At the centroid each coordinate has the variance of a mean.
    expected = fit.chosen.sigma0 * np.sqrt(2 * f.ppf(0.95, 2, 22) / 14)
    assert predicted_error(fit, points.source.mean(axis=0)[None]) == pytest.approx([expected])


@pytest.mark.filterwarnings("error")
def test_degenerate_layouts_give_a_fit_or_a_fit_error():
    rng = np.random.default_rng(0)
    fits = 0
    for case in range(120):
        source = 100.0 * rng.integers(0, rng.integers(2, 6), (rng.integers(2, 12), 2))
        noise = rng.normal(0, 1, source.shape)
        target = [2 * source, noise.round(), source + noise, source * [1, 0], 1e6 - source][
            case % 5
        ]
        models = [None, INTERPOLATING, [rng.choice(PLANE_MODELS)], PLANE_MODELS][case % 4]
        try:
            summary = fitted(PointSet.of(source, target), models=models, tolerance=0.1)
        except FitError:
            continue
        assert json.loads(json.dumps(summary, allow_nan=False))["model"] in PLANE_MODELS
        fits += 1
    assert fits > 50

"""What the report says of a sheet beyond its fit, against what was drawn."""

import re

import numpy as np
import pytest

from sheetwarp import check_config, read_saved_fit
from support.series import cell, draw_sheet, read_points, write_config, write_points


def shrunk_sheet(folder, along_x, along_y):
    """A 400 mm frame at 1:500 and 1 px to the millimetre, shrunk by so many mm."""
    sheet = draw_sheet(folder, "plan", cell(0, 0, 200), 0.5, turn=0) | {"dpi": 25.4}
    shares = np.stack(np.meshgrid(*[np.linspace(0, 1, 5)] * 2), 2).reshape(-1, 2)
    pixels = [30, 430] + shares * [400 - along_x, along_y - 400]
    write_points(folder / "plan.csv", np.hstack([pixels, sheet["frame"][:2] + 200 * shares]))
    return sheet


def test_paper_deformation_against_borisovs_limits(tmp_path):
    result = check_config(write_config(tmp_path, [shrunk_sheet(tmp_path, 0.25, 0.28)], scale=500))
    paper = result.report()["sheets"][0]["deformation"]
    assert paper["shrinkage_percent"] == pytest.approx([0.0625, 0.07], abs=1e-4)
    lengths = sorted(
        (round(row["difference"], 3), row["limit"], row["within_limit"]) for row in paper["lengths"]
    )
    diagonal, upright, level = (-0.375, 0.5, True), (-0.28, 0.3, True), (-0.25, 0.2, False)
    assert lengths == [diagonal, diagonal, upright, upright, level, level]


def test_a_wrong_scale_is_not_taken_for_shrinkage(tmp_path):
    result = check_config(write_config(tmp_path, [shrunk_sheet(tmp_path, 0, 0)], scale=1000))
    assert result.report()["sheets"][0]["deformation"] is None
    assert "51 dpi" in result.sheets[0].warnings[0]


def test_predicted_error_through_both_fits_covers_the_true_error(tmp_path):
    sheet, rng = shrunk_sheet(tmp_path, 0, 0), np.random.default_rng(5)
    exact = read_points(tmp_path / "plan.csv")
    local = exact[::2, 2:]
    affine = {"models": ["affine"]}
    network = affine | {"control": "network.csv"}
    config = write_config(tmp_path, [sheet], pixel_to_local=affine, local_to_crs=network)
    ratios = []
    for _ in range(60):
        write_points(tmp_path / "plan.csv", exact + rng.normal(0, 0.1, exact.shape) * [1, 1, 0, 0])
        write_points(
            tmp_path / "network.csv", np.hstack([local, local + rng.normal(0, 0.05, local.shape)])
        )
        result = check_config(config)
        centre = read_saved_fit(result.output / "sheets/plan.fit.json").chain(exact[12:13, :2])
        least = result.report()["sheets"][0]["predicted_error"]["least"]
        ratios.append(np.linalg.norm(centre - exact[12, 2:]) / least)
    # A circular normal error has its 95 % radius at 1.73 times its RMS.
    assert np.sqrt(np.mean(np.square(ratios))) == pytest.approx(1 / 1.73, rel=0.2)


def test_the_page_is_self_contained_with_the_verdict_first_and_the_worst_next(tmp_path):
    bends = {"good": 0, "bad": 6, "fair": 0.3, "worse": 9}
    sheets = [
        draw_sheet(tmp_path, name, cell(n, 0), 0.5, bend=bend)
        for n, (name, bend) in enumerate(bends.items())
    ]
    sheets.append({"name": "lost", "scan": "lost.png", "frame": cell(9, 0)})
    config = write_config(tmp_path, sheets, tolerance=0.2, pixel_to_local={"models": ["affine"]})
    result = check_config(config)
    assert result.verdict.startswith("1 of 5 sheets failed; 2 of 5 sheets miss the tolerance")
    page = (result.output / "report.html").read_text("utf-8")
    assert page.index(result.verdict) < page.index("<details")
    assert re.findall('class="name">(.*?)<', page) == ["lost", "worse", "bad", "fair", "good"]
    assert set(re.findall('(?:src|href)="(#|[^:"]*)', page)) == {"#", "data"}

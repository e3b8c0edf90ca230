"""The series as a witness, and `grid: auto`, through a config."""

import json

import cv2
import numpy as np
import pytest

from sheetwarp import check_config
from support.country_sheets import country_sheet
from support.drawn_sheet import bounds_of

SERIES = {
    **{"size": 700, "cells": (5, 5), "grid": "aligned", "marks": "none", "legend": "none"},
    **{"neatline": 1.5, "gap": 14, "borders": (4,), "runs_on": False, "breaks": 0, "bed": False},
    **{"detail": 1.5, "skew": 0.5, "warp": 0.3},
}


def entry(folder, name, sheet, column=0, **keys):
    cv2.imwrite(str(folder / f"{name}.png"), sheet.image[..., ::-1])
    frame = np.add(bounds_of(sheet.layout), [1000 * column, 0, 1000 * column, 0]).tolist()
    return {"name": name, "scan": f"{name}.png", "frame": frame} | keys


def checked(folder, sheets, output="out", workers=1):
    config = {"crs": "EPSG:32632", "labels": "ignore", "sheets": sheets}
    (folder / "c.yaml").write_text(json.dumps(config))
    return check_config(folder / "c.yaml", folder / output, workers=workers)


def by_name(result):
    return {sheet["name"]: sheet for sheet in result.report()["sheets"]}


@pytest.fixture(scope="module")
def series(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    return folder, [entry(folder, f"s{n}", country_sheet(n, **SERIES), n) for n in range(3)]


def test_the_series_settles_a_sheet_whose_map_stops_short_in_any_order(series):
    folder, others = series

    def clear_inner_band(page, frame, sides, style):
        band = frame.buffer(-12 * page.metres, join_style="mitre").exterior
        path = page.to_pixels(np.array(band.coords)).round().astype(np.int32)
        cv2.polylines(page.image, [path], True, page.paper.tolist(), 18)

    drawn = country_sheet(7, clear_inner_band, **SERIES)
    doubtful = entry(folder, "doubtful", drawn, 4)
    assert "outer border" in checked(folder, [doubtful], "alone").failed[0].error

    report = by_name(checked(folder, [doubtful, *others]))
    found = report["doubtful"]["detection"]
    corners = [found["corners"][name] for name in ("NW", "NE", "SE", "SW")]
    np.testing.assert_allclose(corners, drawn.to_pixels(drawn.layout.frame), atol=1)
    assert "other sheets" in " ".join(found["notes"])
    assert by_name(checked(folder, [*others[::-1], doubtful], "again", workers=2)) == report
    assert by_name(checked(folder, [doubtful, *others])) == report
    assert checked(folder, [doubtful]).failed


def test_the_series_does_not_vouch_for_a_border_around_a_lost_neatline(series):
    folder, others = series
    lost = entry(folder, "lost", country_sheet(8, **SERIES | {"neatline": 0}), 4)
    assert [sheet.name for sheet in checked(folder, [*others, lost]).failed] == ["lost"]


def test_a_sheet_whose_frame_is_larger_than_its_series_is_questioned(series):
    folder, others = series
    odd = entry(folder, "odd", country_sheet(9, **SERIES), 4)
    odd["frame"][2:] = [value + 100 for value in odd["frame"][2:]]
    assert checked(folder, [odd], "alone").sound
    result = checked(folder, [*others, odd])
    assert [sheet.name for sheet in result.sheets if sheet.doubts] == ["odd"]
    assert "(1) `frame` is too large" in result.sheets[-1].warnings[-1]
    assert not result.sound


def test_a_grid_that_is_not_there_places_the_sheet_but_fails_strict(series):
    folder, others = series
    result = checked(folder, [others[0] | {"grid": 100}])
    assert not result.failed and not result.sound
    assert "the corners alone place the sheet" in " ".join(result.sheets[0].warnings)


@pytest.mark.parametrize(
    ("marks", "spacing"), [("crosses", "100"), ("lines", "100"), ("ticks", "100"), ("none", None)]
)
def test_auto_finds_the_spacing_or_none(tmp_path, marks, spacing):
    drawn = country_sheet(3, **SERIES | {"marks": marks, "detail": 0.6})
    result = checked(tmp_path, [entry(tmp_path, "a", drawn, grid="auto")])
    found = by_name(result)["a"]["detection"]
    assert found["grid"] == spacing
    assert found["found"] >= (14 if spacing else 4)
    assert result.sound

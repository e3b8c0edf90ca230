"""Sheets of very different scales are each drawn to their own resolution."""

import re

import numpy as np
import pytest

from sheetwarp import InputError, check_config, run_config
from support.command import sheetwarp
from support.outputs import digests, mosaic, read_tiles
from support.series import ORIGIN, cell, draw_sheet, write_config

GREEN, RED, BLUE = (0, 160, 0), (200, 0, 0), (0, 0, 200)


def plain(folder, name, frame, colour):
    return draw_sheet(folder, name, frame, (frame[2] - frame[0]) / 200, paint=lambda x, y: colour)


@pytest.fixture
def sheets(tmp_path):
    """A country at 500 m a pixel, a county on it at 25 m, and a town across its edge at 0.5 m."""
    return [
        plain(tmp_path, "country", cell(-0.5, -0.5, 100_000), GREEN),
        plain(tmp_path, "county", cell(-1, -0.5, 5000), BLUE),
        plain(tmp_path, "town", cell(-0.5, -0.5), RED),
    ]


def test_a_fine_sheets_tiles_show_what_lies_under_it(tmp_path, sheets):
    result = run_config(write_config(tmp_path, sheets))
    assert result.zooms[1] == 18 and result.tiles < 120
    for zoom in range(result.zooms[0], 19):
        tiles = mosaic(result.output, zoom)
        x, y = np.array(tiles.places("EPSG:25830")) - np.reshape(ORIGIN, (2, 1, 1))
        written = np.zeros(x.shape, bool)
        at = np.array(list(read_tiles(result.output, zoom)))
        for column, row in (at - at.min(axis=0)) * 256:
            written[row : row + 256, column : column + 256] = True
        # How far inside each sheet a pixel is, in metres, from the bottom sheet up.
        depths = [
            50_000 - np.maximum(abs(x), abs(y)),
            2500 - np.maximum(abs(x + 2500), abs(y)),
            50 - np.maximum(abs(x), abs(y)),
        ]
        expected = np.zeros((*x.shape, 4))
        for depth, colour in zip(depths, (GREEN, BLUE, RED), strict=True):
            expected[depth > 0] = (*colour, 255)
        clear = written & (np.abs(depths).min(axis=0) > 1.5 * tiles.pixel)
        assert np.abs(tiles.image[clear] - expected[clear]).max() <= 1


def test_a_rerun_equals_a_clean_run_as_sheets_come_and_go(tmp_path, sheets):
    for step, chosen in enumerate([sheets[:1], sheets[::2], sheets, sheets[:2]]):
        config = write_config(tmp_path, chosen)
        clean = run_config(config, tmp_path / f"clean{step}", workers=1).output
        assert digests(run_config(config, workers=2).output) == digests(clean)


def test_sheets_within_two_zooms_are_all_drawn_to_the_top(tmp_path):
    sheets = [plain(tmp_path, "a", cell(0, 0), RED), plain(tmp_path, "b", cell(1, 0, 400), BLUE)]
    result = run_config(write_config(tmp_path, sheets))
    forced = run_config(
        write_config(tmp_path, sheets, tiles={"zoom": list(result.zooms)}), tmp_path / "b"
    )
    assert digests(result.output, "tiles/**/*") == digests(forced.output, "tiles/**/*")


def test_check_never_fails_on_the_limit_and_run_names_the_sheet(tmp_path, sheets):
    config = write_config(tmp_path, sheets, tiles={"zoom": [8, 18], "limit": 1000})
    result = check_config(config)
    assert not result.failed and (result.output / "report.html").exists()
    assert "Sheet country takes the most" in result.warnings[0]
    with pytest.raises(InputError, match=r"Sheet country takes the most.*leave `zoom` out"):
        run_config(config)
    with pytest.raises(InputError, match=r"Set `tiles\.zoom` to end lower"):
        run_config(write_config(tmp_path, sheets, tiles={"limit": 5}))


@pytest.mark.parametrize("tiles", [{}, {"zoom": [8, 12]}])
def test_check_states_the_count_and_size_of_the_tiles(tmp_path, sheets, tiles):
    config = write_config(tmp_path, sheets, tiles=tiles)
    said = sheetwarp("check", config).stdout
    count = int(re.search(r"Tiles: +about (\d+) tiles and \d+ MB", said)[1])
    assert "sheet town, holds no detail beyond zoom 18" in said
    assert count == pytest.approx(run_config(config).tiles, rel=0.05)

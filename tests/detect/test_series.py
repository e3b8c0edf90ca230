"""Detection as a user meets it: through a config."""

import json

import cv2
import numpy as np

from sheetwarp import check_config, read_saved_fit
from support.drawn_sheet import bounds_of
from support.plain_sheets import plain_sheet
from support.shared import ROOT


def test_the_example_series_is_placed_from_its_index_alone(tmp_path):
    result = check_config(ROOT / "configs/valencia-series.yaml", tmp_path)
    assert [sheet.status for sheet in result.sheets] == ["ok"] * 6
    for sheet in result.report()["sheets"]:
        used = [point for point in sheet["pixel_to_local"]["points"] if not point["outlier"]]
        assert len(used) >= 0.9 * 11 * 11
        assert max(sheet["pixel_to_local"]["check_rmse"]) < 0.3 / 3.5  # 3.5 px to a metre


def test_a_wrong_frame_fails_its_sheet_alone_and_the_table_can_be_used_as_control(tmp_path):
    drawn = plain_sheet(1, cells=(6, 5), cell=140, marks="crosses", detail=0.3)
    cv2.imwrite(str(tmp_path / "scan.png"), drawn.image[..., ::-1])
    truth = drawn.to_pixels(drawn.crossings)

    def check(output, *sheets):
        listed = [{"scan": "scan.png"} | sheet for sheet in sheets]
        (tmp_path / "c.yaml").write_text(json.dumps({"crs": "EPSG:32632", "sheets": listed}))
        result = check_config(tmp_path / "c.yaml", tmp_path / output)
        chain = read_saved_fit(result.output / "sheets/good.fit.json").chain
        assert np.abs(chain.inverse(drawn.crossings) - truth).max() < 0.5
        return result

    good = {"name": "good", "frame": bounds_of(drawn.layout), "grid": 1000}
    result = check(
        "out", good, good | {"name": "wide", "frame": bounds_of(drawn.with_frame_widened(2))}
    )
    (failed,) = result.failed
    assert failed.name == "wide"
    assert "scan.png" in failed.error and "proportions" in failed.error
    check("again", {"name": "good", "control": "out/sheets/good.detected.csv"})

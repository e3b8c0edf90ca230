"""Detection on a scan that viewers turn, and on a chart in another projection than `crs`."""

import numpy as np
import pytest
from PIL import Image, ImageOps
from pyproj import Transformer

from sheetwarp import check_config, read_saved_fit
from support.plain_sheets import plain_sheet
from support.series import write_config

CLEAN = {"skew": 0.7, "warp": 0, "detail": 0.3, "legend": "none", "borders": (), "breaks": 0}
CLEAN |= {"marks": "crosses", "ink": (60, 60, 60), "margin": "empty", "folds": False, "contrast": 1}


def as_stored(shown, orientation):
    """The array that a viewer shows as `shown`, by Pillow's reading of the tag."""
    image = Image.fromarray(shown)
    image.getexif()[274] = {6: 8, 8: 6}.get(orientation, orientation)
    return np.array(ImageOps.exif_transpose(image))


@pytest.fixture(scope="module")
def drawn():
    return plain_sheet(0, cells=(4, 3), cell=160, **CLEAN)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_north_is_taken_from_the_orientation_tag(tmp_path, drawn, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(as_stored(drawn.image, orientation)).save(tmp_path / "a.png", exif=exif)
    assert (np.array(ImageOps.exif_transpose(Image.open(tmp_path / "a.png"))) == drawn.image).all()
    sheet = {"scan": "a.png", "frame": [412_000, 5_117_000, 416_000, 5_120_000]}
    sheet["grid"] = 1000 if orientation in (2, 3, 5, 6) else None
    result = check_config(write_config(tmp_path, [sheet], crs="EPSG:32632"))
    assert result.sheets[0].error is None
    place = np.array([[412_700.0, 5_119_200.0]])
    shown = drawn.to_pixels(place)[0]
    marked = np.zeros(drawn.image.shape[:2], np.uint8)
    marked[int(shown[1]), int(shown[0])] = 1
    stored = np.argwhere(as_stored(marked, orientation))[:, ::-1] + 0.5
    chain = read_saved_fit(result.output / "sheets/a.fit.json").chain
    assert chain.inverse(place) == pytest.approx(stored, abs=1)


def test_a_mercator_chart_is_told_from_a_wrong_frame(tmp_path, drawn):
    Image.fromarray(drawn.image).save(tmp_path / "a.png")
    box = Transformer.from_crs(3395, 4326, always_xy=True).transform_bounds(-1e6, 6e6, 2e5, 6.9e6)
    sheet = {"scan": "a.png", "frame": list(box)}
    (refused,) = check_config(write_config(tmp_path, [sheet], crs="EPSG:4326")).sheets
    assert "projection is not the one assumed" in refused.error
    assert "would fit: Mercator (" in refused.error and "EPSG:3395" in refused.error
    advised = write_config(tmp_path, [sheet], crs="EPSG:3395", frame_crs="EPSG:4326")
    assert not check_config(advised).failed
    sheet["frame"][2] += 5
    (refused,) = check_config(write_config(tmp_path, [sheet], crs="EPSG:4326")).sheets
    assert "proportions" in refused.error and "would fit" not in refused.error

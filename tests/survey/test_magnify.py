import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage

from sheetwarp.errors import InputError
from sheetwarp.survey.magnify import Lens, magnify_plan


@pytest.fixture
def plan(tmp_path):
    """Equal dots in a row that starts at (200, 200)."""
    picture = Image.new("RGB", (800, 500), "white")
    for x in range(200, 800, 40):
        ImageDraw.Draw(picture).rectangle([x - 4, 196, x + 3, 203], "black")
    picture.save(tmp_path / "plan.png")
    return tmp_path / "plan.png"


@pytest.mark.parametrize("factor", [1, 1.5, 3, 10])
def test_the_scale_falls_to_one_without_folding(factor):
    lens = Lens(np.array([30.0, 40]), factor, 100)
    ray = lens.centre + np.linspace(0, 150, 1501)[:, None] * [0.6, -0.8]
    scales = np.diff(np.linalg.norm(lens(ray) - lens.centre, axis=1)) / 0.1
    assert (scales[0], scales[1000], scales[-1]) == pytest.approx((factor, 1, 1), rel=1e-4)
    assert (np.diff(scales) < 1e-9).all()
    assert np.abs(lens.inverse(lens(ray)) - ray).max() < 1e-9


def test_the_picture_has_the_stated_scales(plan, tmp_path):
    drawn = magnify_plan(plan, tmp_path / "out.png", (200, 200), factor=3, size=1200)
    image = np.array(Image.open(tmp_path / "out.png"))
    assert (image.shape, image[0, 0, 3]) == ((drawn.height, 1200, 4), 0)
    labels, count = ndimage.label((image[..., 0] < 128) & (image[..., 3] > 0))
    dots = np.array(ndimage.center_of_mass(labels > 0, labels, range(1, count + 1)))[:, ::-1] + 0.5
    assert count == 15
    assert dots[dots[:, 0].argmin()] == pytest.approx(drawn.centre, abs=0.5)
    spacing = np.diff(np.sort(dots[:, 0])) / 40
    assert (np.diff(spacing) < 0).all()
    assert spacing[0] == pytest.approx(drawn.centre_scale, rel=0.02)
    assert drawn.rim_scale < spacing[-1] < 1.2 * drawn.rim_scale


@pytest.mark.parametrize("name", ["out.jpg", "out.tif", "out.webp"])
def test_other_formats(plan, tmp_path, name):
    magnify_plan(plan, tmp_path / name)
    assert Image.open(tmp_path / name).width == 800


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("plan.png", {}, "also an input"),
        ("out.gif", {}, "end the picture's name"),
        ("out.png", {"centre": (900, 10)}, "not on it"),
        ("out.png", {"factor": 0.5}, "--factor"),
        ("out.png", {"radius": float("nan")}, "--radius"),
    ],
)
def test_refusals(plan, tmp_path, name, options, message):
    with pytest.raises(InputError, match=message):
        magnify_plan(plan, tmp_path / name, **options)

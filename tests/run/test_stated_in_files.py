"""What a point file or a scan states besides points, and points that are not what they seem."""

import json

import numpy as np
import pytest
from PIL import Image
from pyproj import Transformer

from sheetwarp import InputError, check_config, fit_points, read_saved_fit, run_config
from support.outputs import mosaic
from support.pdfs import scanned_page, write_pdf
from support.ramps import SIZE, write_ramp, write_ramp_points
from support.series import ORIGIN, PAPER, cell, draw_sheet, write_config, write_points

SKEWED = np.array([(20, 20), (230, 12), (240, 170), (12, 180)])
SQUARE = np.add(ORIGIN, [(0, 1000), (1300, 1000), (1300, 0), (0, 0)])


def write_annotation(folder, transformation, scale=1):
    places = Transformer.from_crs(25830, 4326, always_xy=True).itransform(SQUARE)
    features = [
        {"properties": {"resourceCoords": pixel}, "geometry": {"coordinates": place}}
        for pixel, place in zip((SKEWED * scale).tolist(), places, strict=True)
    ]
    size = dict(zip(("width", "height"), (SIZE * scale).tolist(), strict=True))
    source = {"id": "https://example.org/iiif/a", "type": "ImageService3", **size}
    body = {"transformation": transformation, "features": features}
    (folder / "a.json").write_text(json.dumps({"target": {"source": source}, "body": body}))
    return {"scan": write_ramp(folder / "a.png"), "control": "a.json"}


def colour_at(result, x, y):
    tiles = mosaic(result.output, result.zooms[1])
    column, row = tiles.pixels("EPSG:25830", x, y)
    return tuple(tiles.image[int(row), int(column)])


@pytest.mark.parametrize(
    ("stated", "named", "model"),
    [
        ({"type": "thinPlateSpline"}, None, "thin_plate_spline"),
        ({"type": "projective"}, None, "projective"),
        ({"type": "helmert"}, None, "similarity"),
        ({"type": "polynomial", "options": {"order": 1}}, None, "affine"),
        ({"type": "thinPlateSpline"}, ["affine"], "affine"),
    ],
)
def test_a_stated_model_is_used_unless_the_config_names_one(tmp_path, stated, named, model):
    sheet = write_annotation(tmp_path, stated) | {"pixel_to_local": {"models": named}}
    result = check_config(write_config(tmp_path, [sheet]))
    assert result.sheets[0].model == model
    assert fit_points(tmp_path / "a.json", models=named).summary["model"] == model
    misses = read_saved_fit(result.output / "sheets/a.fit.json").chain(SKEWED) - SQUARE
    assert (np.abs(misses).max() < 0.01) == (model in ("thin_plate_spline", "projective"))


def test_the_export_names_the_service_of_an_annotation_in_its_pixels(tmp_path):
    sheet = write_annotation(tmp_path, {"type": "projective"}, scale=4)
    result = check_config(write_config(tmp_path, [sheet]))
    path = result.output / "sheets/a.annotation.json"
    source = json.loads(path.read_text())["target"]["source"]
    assert list(source.values()) == ["https://example.org/iiif/a", "ImageService3", 1024, 768]
    again = check_config(write_config(tmp_path, [sheet | {"control": str(path)}]), tmp_path / "b")
    chain = read_saved_fit(again.output / "sheets/a.fit.json").chain
    assert chain(SKEWED) == pytest.approx(SQUARE, abs=0.5)


def test_iiif_names_the_service(tmp_path):
    sheet = draw_sheet(tmp_path, "a", cell(0, 0), 1) | {"iiif": "https://example.org/a/info.json"}
    result = check_config(write_config(tmp_path, [sheet]))
    source = json.loads((result.output / "sheets/a.annotation.json").read_text())["target"][
        "source"
    ]
    assert (source["id"], source["type"]) == ("https://example.org/a", "ImageService2")
    with pytest.raises(InputError, match="no web address"):
        check_config(write_config(tmp_path, [sheet | {"iiif": "iiif/a"}]))


@pytest.mark.parametrize("header", ["mapX,mapY,sourceX,sourceY", "target_x,target_y,col,row"])
@pytest.mark.parametrize(
    ("crs", "corner", "span"),
    [("EPSG:4326", (141, -11), 9), ("EPSG:4326", (8, 47), 2), ("EPSG:25830", ORIGIN, 900)],
)
def test_sources_in_map_units_are_refused(tmp_path, header, crs, corner, span):
    targets = np.random.default_rng(0).random((6, 2)) * span + corner
    rows = np.hstack([targets, targets + span / 300])
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header=header, comments="")
    sheet = {"scan": write_ramp(tmp_path / "a.png"), "control": "a.csv"}
    (sheet,) = check_config(write_config(tmp_path, [sheet], crs=crs)).sheets
    assert "sources nearly equal its targets, so they are map units" in sheet.error


def test_a_sheet_spread_absurdly_far_is_refused(tmp_path):
    control = write_ramp_points(tmp_path / "a.csv", lambda at: at * (9, -9) + ORIGIN, (0.1, 0.13))
    sheet = {"scan": write_ramp(tmp_path / "a.png"), "control": control}
    assert (
        "the fit spreads it 29 times as far"
        in check_config(write_config(tmp_path, [sheet])).sheets[0].error
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_points_of_a_far_inset_are_named(tmp_path, seed):
    rng = np.random.default_rng(seed)
    main = np.array([(10, 10), (245, 15), (240, 180), (110, 170), (120, 80), (20, 100)])[
        : 4 + seed % 3
    ]
    inset = np.array([(10, 140), (60, 145), (50, 185), (12, 180)])[: 3 + seed % 2]
    offset = rng.choice([-1, 1], 2) * rng.uniform(3e4, 3e5, 2)
    targets = np.vstack([main * (20, -20), inset * rng.uniform(5, 40) * (1, -1) + offset])
    targets += rng.normal(ORIGIN, 10, targets.shape)
    write_points(tmp_path / "a.csv", np.hstack([np.vstack([main, inset]), targets]))
    sheet = {"scan": write_ramp(tmp_path / "a.png"), "control": "a.csv"}
    (sheet,) = check_config(write_config(tmp_path, [sheet])).sheets
    said = " ".join([sheet.error or "", *sheet.warnings])
    ids = ", ".join(f"P{len(main) + n + 1}" for n in range(len(inset)))
    assert f"points {ids} lie together" in said and "inset" in said and "mirror" not in said


def test_holes_in_a_mask_show_the_sheet_below_also_with_a_frame(tmp_path):
    below = draw_sheet(tmp_path, "below", cell(0, 0, 200), 1, paint=lambda x, y: (0, 200, 0))
    above = draw_sheet(tmp_path, "above", cell(0, 0), 0.5, turn=0)
    outline, hole = (
        [[0, 0], [260, 0], [260, 260], [0, 260]],
        [[60, 60], [100, 60], [100, 100], [60, 100]],
    )
    above["mask"] = [outline, hole, [[200, 200], [300, 200], [300, 300], [200, 300]]]
    result = run_config(write_config(tmp_path, [below, above]))
    for place, colour in {
        (25, 75): (0, 200, 0),
        (92, 8): (0, 200, 0),
        (50, 50): PAPER,
        (105, 50): (0, 200, 0),
    }.items():
        assert colour_at(result, *np.add(ORIGIN, place)) == (*colour, 255)


@pytest.mark.parametrize(
    ("hole", "words"),
    [
        ([[20, 20], [30, 20], [30, 30]], "hole 1 lies outside"),
        ([[1, 1], [3, 3], [3, 1], [1, 3]], "hole 1 crosses itself"),
        ([[-1, -1], [30, -1], [-1, 30]], "leave nothing"),
        ([[1, 1], [2, 2]], "at least 3"),
    ],
)
def test_an_unusable_hole_is_refused(tmp_path, hole, words):
    sheet = {"scan": "a.png", "mask": [[[0, 0], [9, 0], [0, 9]], hole]}
    with pytest.raises(InputError, match=f"`sheets.mask`.*{words}|`mask`.*{words}"):
        check_config(write_config(tmp_path, [sheet]))


@pytest.mark.parametrize("workers", [1, 2])
def test_pages_of_one_pdf_are_sheets_of_their_own(tmp_path, workers):
    colours = [(200, 0, 0), (0, 0, 200)]
    sheets, pages = [], []
    for n, colour in enumerate(colours):
        sheet = draw_sheet(tmp_path, f"s{n}", cell(n, 0), 1, paint=lambda x, y, c=colour: c)
        sheets.append(sheet | {"scan": "atlas.pdf", "page": n + 1})
        pages.append(scanned_page(np.array(Image.open(tmp_path / sheet["scan"]))))
    write_pdf(tmp_path / "atlas.pdf", *pages)
    for order in (1, -1):
        for sheet, page in zip(sheets, [1, 2][::order], strict=True):
            sheet["page"] = page
        result = run_config(write_config(tmp_path, sheets), workers=workers)
        for n, colour in enumerate(colours[::order]):
            assert colour_at(result, ORIGIN[0] + 50 + 100 * n, ORIGIN[1] + 50) == (*colour, 255)


@pytest.mark.parametrize("colour", ["#0000ff", "blue", [0, 0, 255]])
def test_a_transparent_border_shows_the_neighbour(tmp_path, colour):
    sheets = [draw_sheet(tmp_path, f"s{n}", cell(n, 0), 1) | {"frame": None} for n in (0, 1)]
    result = run_config(write_config(tmp_path, sheets, transparent=colour))
    assert colour_at(result, ORIGIN[0] + 90, ORIGIN[1] + 50) == (*PAPER, 255)
    assert colour_at(result, ORIGIN[0] - 10, ORIGIN[1] + 50)[3] == 0

"""A drawing shows the same after it is moved, apart from what is listed."""

import re
from types import SimpleNamespace

import ezdxf
import numpy as np
import pytest
from ezdxf.lldxf.tagwriter import TagCollector
from ezdxf.xclip import XClip

from sheetwarp.errors import SheetwarpError
from sheetwarp.survey.dxf.entities import Move
from sheetwarp.survey.dxf.moving import move_entity
from sheetwarp.survey.formats import MoveOptions
from sheetwarp.survey.movement import ImmovableError, Movement
from sheetwarp.survey.transform import transform_file
from support.drawings import rarer_kinds
from support.pictures import difference, mapped, render
from support.shared import shared

# No block explodes under an exact similarity. A stretch too small to see makes them.
BARELY = 1 + 2e-5
# How finely each sample is drawn, in its own units; that stretch; and the handles that stay.
SAMPLES = {
    "entities-2d": (0.002, 1 + 3e-4, []),
    "xclip": (0.002, BARELY, []),
    "example_2018": (1, 1 + 1e-6, ["176", "2E1", "37D", "4F2"]),
    "made here": (0.01, BARELY, []),
}


@pytest.fixture
def run(affine_fit, tmp_path):
    def through(drawing, stretch=1.0, **options):
        if isinstance(drawing, ezdxf.document.Drawing):
            drawing.saveas(tmp_path / "in.dxf")
            drawing = tmp_path / "in.dxf"
        fit, mapping = affine_fit(stretch)
        outcome = transform_file(fit, drawing, tmp_path / "out.dxf", False, MoveOptions(**options))
        return outcome, ezdxf.readfile(tmp_path / "out.dxf"), mapping

    return through


@pytest.fixture(scope="module", params=SAMPLES)
def sample(request, tmp_path_factory):
    if request.param == "made here":
        path = tmp_path_factory.mktemp("dxf") / "made.dxf"
        rarer_kinds().saveas(path)
    else:
        path = shared(f"drawings/{request.param}.dxf")
    fine, stretch, immovable = SAMPLES[request.param]
    before = ezdxf.readfile(path)
    picture = render(before, fine, omit=immovable)
    return SimpleNamespace(**locals())


@pytest.mark.parametrize(("exact", "explode"), [(True, False), (True, True), (False, True)])
def test_the_picture_is_the_same_after_a_similarity(run, sample, exact, explode):
    stretch, tolerance = (1, 0.001) if exact else (sample.stretch, 1e-5)
    outcome, after, mapping = run(sample.path, stretch, explode=explode, tolerance=tolerance)
    assert (re.findall(r"#(\w+)", " ".join(outcome.left)), outcome.lost) == (sample.immovable, ())
    if not exact:
        whole = [len(drawing.modelspace().query("INSERT")) for drawing in (after, sample.before)]
        assert whole[0] < whole[1]
    assert not after.audit().has_errors
    found = render(after, sample.fine, 2, sample.immovable)
    assert difference(mapped(sample.picture, mapping), found) < 6 * sample.fine


def test_clipped_references_stay_whole_and_are_listed(run):
    outcome, after, _ = run(shared("drawings/xclip.dxf"), 1.01, explode=True)
    inserts = after.modelspace().query("INSERT")
    assert [XClip(insert).has_clipping_path for insert in inserts] == [True] * 8
    for insert in inserts:
        assert any(f"#{insert.dxf.handle} " in n and "clipped" in n for n in outcome.notices)


def test_a_clipped_reference_inside_an_exploded_one_keeps_its_clip(run):
    document = ezdxf.new()
    document.blocks.new("INNER").add_line((0, 0), (100, 100))
    inner = document.blocks.new("OUTER").add_blockref("INNER", (5, 0))
    XClip(inner).set_block_clipping_path([(0, 0), (30, 30)])
    document.modelspace().add_blockref("OUTER", (10, 10), dxfattribs={"rotation": 20})
    outcome, after, mapping = run(document, BARELY, explode=True, tolerance=1e-5)
    assert after.modelspace()[0].dxf.name == "INNER"
    assert "clipped" in outcome.notices[0]
    assert difference(mapped(render(document, 0.01), mapping), render(after, 0.01, 2)) < 0.01


def test_parts_take_the_data_groups_and_place_of_their_reference(run):
    document = rarer_kinds()
    document.blocks["VALVE"].add_attdef("MAKER", (0, 9), "ACME", dxfattribs={"flags": 2})
    _, after, _ = run(document, 1.01, explode=True)
    space = list(after.modelspace())
    parts = [e for e in space if e.has_xdata("CADASTRE") and e.dxf.layer != "line"]
    assert [part.get_xdata("CADASTRE")[0].value for part in parts] == ["valve 1"] * 6
    texts = {part.dxf.text: part.dxf.invisible for part in parts if part.dxftype() == "TEXT"}
    assert texts == {"ACME": 0, "V1": 0, "secret": 1}
    assert (parts[0].dxf.true_color, parts[0].dxf.lineweight) == (0x336699, 50)
    assert len(after.groups.get("street")) == 5  # a line, and the tree's three parts and attribute
    kinds = [entity.dxf.get("text") if entity.dxftype() == "TEXT" else None for entity in space]
    assert kinds.index("ficus") < [entity.dxftype() for entity in space].index("DIMENSION")


def test_sizes_that_are_not_rendered_are_scaled(run):
    document = rarer_kinds()
    space = document.modelspace()
    space.add_shape("BOX", (10, 20), 3, dxfattribs={"rotation": 10, "xscale": 0.5})
    space.new_entity("TOLERANCE", {"insert": (5, 5), "content": "x", "dimstyle": "Standard"})
    _, after, mapping = run(document)
    shape = after.query("SHAPE").first.dxf
    assert tuple(shape.insert.vec2) == pytest.approx(mapping(np.array([10, 20])))
    assert (shape.size, shape.xscale, shape.rotation) == pytest.approx((6, 0.5, 46.869898))
    assert after.query("MLINE").first.dxf.scale_factor == pytest.approx(6)
    for entity in after.modelspace().query("LEADER DIMENSION TOLERANCE"):
        assert (1040, pytest.approx(2)) in map(tuple, entity.get_xdata("ACAD"))
    assert after.query("LEADER").first.override()["dimasz"] == 2


def test_a_light_in_an_r2000_file_is_moved_and_saved(run, tmp_path):
    document = ezdxf.new("R2000")
    light = document.modelspace().new_entity("LIGHT", {"location": (10, 0, 5), "target": (0, 0, 0)})
    light.MIN_DXF_VERSION_FOR_EXPORT = "AC1015"
    outcome, after, _ = run(document)
    assert (outcome.moved, after.dxfversion) == (1, "AC1015")
    assert after.modelspace()[0].dxf.location.isclose((7016, 4012, 5))


def test_a_file_without_a_header_keeps_its_newer_kinds(run, file):
    polyline = "0 LWPOLYLINE 100 AcDbEntity 8 0 100 AcDbPolyline 90 2 10 0 20 0 10 10 20 0"
    tags = f"0 SECTION 2 ENTITIES {polyline} 0 ENDSEC 0 EOF "
    outcome, after, _ = run(file(tags.replace(" ", "\n"), "bare.dxf"))
    assert after.modelspace()[0].get_points("xy")[1] == pytest.approx((7016, 4012))
    assert "R2000" in outcome.notices[0]


def test_what_cannot_be_saved_is_called_lost(run, file, tmp_path):
    document = ezdxf.new("R2010")
    document.modelspace().add_point((0, 0))
    document.modelspace().add_region().preprocess_export = lambda writer: True
    with pytest.raises(SheetwarpError, match="1 REGION"):
        run(document, strict=True)
    assert not (tmp_path / "out.dxf").exists()
    outcome, _, _ = run(document)
    assert (outcome.left, "1 REGION" in outcome.lost[0]) == ((), True)


def test_an_entity_that_fails_at_any_step_is_exactly_as_it_was():
    """The mapping gives out at its first call, then at its second, and so on."""
    document, failures = rarer_kinds(), 0

    def tags(entity):
        writer = TagCollector(dxfversion=document.dxfversion)
        entity.export_dxf(writer)
        return writer.tags

    for entity in list(document.modelspace()):
        before = tags(entity)
        for good_calls in range(12):
            calls = iter(range(good_calls))
            move = Move(
                document,
                Movement(lambda p, c=calls: 2 * p + (np.nan if next(c, None) is None else 9), 1e-3),
            )
            try:
                move_entity(move, entity)
                break
            except ImmovableError:
                failures += 1
                assert (tags(entity), move.replacements) == (before, {}), entity.dxftype()
    assert failures > 100

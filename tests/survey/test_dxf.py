import math
from types import SimpleNamespace

import ezdxf
import numpy as np
import pytest

from sheetwarp.errors import InputError
from sheetwarp.place.saved_fit import read_saved_fit
from sheetwarp.survey.formats import MoveOptions
from sheetwarp.survey.project import project_file
from sheetwarp.survey.transform import transform_file
from support.drawings import add_multileader, by_layer, course, densified, every_kind, gap

# The fit, where the drawing lies, its unit, and a millimetre on the ground in the input's units.
CASES = {
    "valencia": ("valencia", (24900, 34500), 5, 0.001),
    "syria town": ("syria", (400_000, 300_000), 2, 0.001),
    "syria province": ("syria", (300_000, 250_000), 1000, 0.001),
    "mirrored sheet": ("sheet", (500, 500), 50, 0.001 / 0.085),
}
CURVES = ["line", "sloping", "circle", "arc", "flipped", "old polyline", "3d", "polyline"]
CURVES += ["ellipse", "fitted spline", "spline", "hatch", "edges"]


@pytest.fixture(scope="module", params=CASES)
def moved(request, fits, tmp_path_factory):
    name, origin, unit, millimetre = CASES[request.param]
    files = [tmp_path_factory.mktemp("dxf") / f"{n}.dxf" for n in ("before", "after", "back")]
    every_kind(origin, unit).saveas(files[0])
    outcome = transform_file(fits[name], files[0], files[1])
    transform_file(fits[name], files[1], files[2], inverse=True)
    before, after, back = map(by_layer, files)
    chain = read_saved_fit(fits[name]).chain
    return SimpleNamespace(**locals())


@pytest.fixture
def run(fits, tmp_path):
    def through(name, document, **options):
        document.saveas(tmp_path / "in.dxf")
        output = tmp_path / "out.dxf"
        outcome = transform_file(
            fits[name], tmp_path / "in.dxf", output, False, MoveOptions(**options)
        )
        return outcome, ezdxf.readfile(output)

    return through


def image(chain, point):
    return chain(np.array([[point[0], point[1]]]))[0]


def test_everything_moves_and_passes_the_audit(moved):
    assert (moved.outcome.moved, moved.outcome.left) == (len(moved.before), ())
    for file in moved.files[1:]:
        audit = ezdxf.readfile(file).audit()
        assert [entry.message for entry in audit.errors + audit.fixes] == []


@pytest.mark.parametrize("layer", CURVES)
def test_curves_follow_the_fit_within_a_millimetre_and_come_back(moved, layer):
    fine = moved.millimetre / 8
    original = course(moved.before[layer], fine)
    assert gap(moved.chain(densified(original)), course(moved.after[layer], 0.001 / 8)) < 0.001
    assert gap(original, course(moved.back[layer], fine)) < moved.millimetre


@pytest.mark.parametrize(
    ("layer", "name"),
    [
        *[("point", "location"), ("text", "insert"), ("mtext", "insert"), ("insert", "insert")],
        *[("face", "vtx2"), ("solid", "vtx1")],
        *[("dimension", name) for name in ("defpoint", "defpoint2", "defpoint3", "text_midpoint")],
    ],
)
def test_points_are_exact_and_keep_their_heights(moved, layer, name):
    before, after, back = (s[layer].dxf.get(name) for s in (moved.before, moved.after, moved.back))
    assert after.xyz == pytest.approx((*image(moved.chain, before), before.z), abs=1e-6, rel=0)
    assert back.distance(before) < 1e-5


def test_every_old_vertex_is_a_new_one(moved):
    wanted = moved.chain(np.array(moved.before["polyline"].get_points("xy")))
    found = np.array(moved.after["polyline"].get_points("xy"))
    assert np.linalg.norm(wanted[:, None] - found, axis=2).min(axis=1).max() < 1e-6


def test_looks_order_data_and_groups_stay(moved):
    def looks(entities):
        return [(e.dxf.handle, e.dxf.layer, e.dxf.color, e.dxf.linetype) for e in entities.values()]

    assert looks(moved.after) == looks(moved.before)
    line = moved.after["line"]
    assert line.get_xdata("CADASTRE")[0].value == "parcel 17"
    assert set(line.doc.groups.get("street")) == {line, moved.after["insert"]}
    assert moved.after["polyline"].dxf.elevation == 5
    for layer, height in {"line": 3, "circle": 7, "flipped": 2}.items():
        assert ezdxf.path.make_path(moved.after[layer]).start.z == pytest.approx(height)


def test_text_is_turned_and_scaled_but_never_mirrored(moved):
    before, after = moved.before["text"].dxf, moved.after["text"].dxf
    ahead = before.insert + ezdxf.math.Vec3.from_deg_angle(before.rotation, 0.1)
    dx, dy = (image(moved.chain, ahead) - image(moved.chain, before.insert)) / 0.1
    assert after.rotation == pytest.approx(math.degrees(math.atan2(dy, dx)), abs=1e-4)
    assert after.height == pytest.approx(before.height * math.hypot(dx, dy), rel=0.005)
    assert (after.text, after.extrusion) == ("Plaça", (0, 0, 1))
    assert moved.back["text"].dxf.height == pytest.approx(before.height)


def test_a_block_lands_with_its_attribute(moved):
    before, after = moved.before["insert"], moved.after["insert"]
    wanted, found = (list(e.virtual_entities())[-1].dxf.end for e in (before, after))
    assert tuple(found.vec2) == pytest.approx(image(moved.chain, wanted), abs=0.001, rel=0)
    old, new = before.attribs[0].dxf, after.attribs[0].dxf
    assert (new.tag, new.text) == ("KIND", "ficus")
    assert tuple(new.insert.vec2) == pytest.approx(image(moved.chain, old.insert), abs=1e-6, rel=0)


def test_the_picture_of_a_dimension_moves(moved):
    old, new = (list(s["dimension"].virtual_entities()) for s in (moved.before, moved.after))
    assert len(old) == len(new)
    start = ezdxf.path.make_path(new[0]).start
    assert tuple(start.vec2) == pytest.approx(image(moved.chain, old[0].dxf.start), abs=1e-6, rel=0)


def test_the_drawing_opens_on_its_new_place(moved):
    document = ezdxf.readfile(moved.files[1])
    middle = image(moved.chain, np.add(moved.origin, 50 * moved.unit))
    assert document.viewports.get("*Active")[0].dxf.center.distance(middle) < 10 * moved.unit
    assert document.header["$EXTMIN"][1] < middle[1] < document.header["$EXTMAX"][1]


def test_kinds_are_kept_where_the_tolerance_allows(run):
    document = every_kind((400_000, 300_000), 2)
    kinds = [entity.dxftype() for entity in document.modelspace()]
    assert [entity.dxftype() for entity in run("syria", document)[1].modelspace()] == kinds


def test_an_affine_fit_makes_a_large_circle_an_ellipse_and_back(run, fits, tmp_path):
    document = ezdxf.new()
    document.modelspace().add_circle((25000, 35000), 200)
    assert run("valencia", document)[1].modelspace()[0].dxftype() == "ELLIPSE"
    transform_file(fits["valencia"], tmp_path / "out.dxf", tmp_path / "back.dxf", inverse=True)
    assert by_layer(tmp_path / "back.dxf")["0"].dxf.radius == pytest.approx(200)


def test_an_r12_drawing_loses_nothing(run):
    document = every_kind((300_000, 250_000), 1000, "R12")
    _, result = run("syria", document)
    assert (result.dxfversion, len(result.modelspace())) == ("AC1009", len(document.modelspace()))
    assert not result.audit().has_errors


def test_widths_taper_on_through_added_vertices(run):
    document = ezdxf.new()
    document.modelspace().add_lwpolyline([(3e5, 3e5, 2, 10), (3.5e5, 3e5, 0, 0)], "xyse")
    x, start, end = np.array(run("syria", document)[1].modelspace()[0].get_points("xse")).T
    assert len(x) > 2
    assert start[:-1] == pytest.approx(2 + 8 * (x[:-1] - x[0]) / np.ptp(x), rel=0.002)
    assert end[:-2] == pytest.approx(start[1:-1])


def test_only_the_chosen_layers_move(run):
    document = every_kind((24900, 34500), 1)
    outcome, result = run("valencia", document, layers=["POINT", "arc,circle"])
    assert outcome.moved == 3
    assert result.modelspace()[0].dxf.location.x > 7e5
    assert result.query("LINE[layer=='line']").first.dxf.start == (24900, 34500, 3)
    with pytest.raises(InputError, match=r"no layer 'pointt'\. Did you mean `point`"):
        run("valencia", document, layers=["pointt"])


def test_what_cannot_move_is_listed_and_kept(run, fits):
    document = every_kind((24900, 34500), 1, "R2010")
    solid = document.modelspace().add_3dsolid(dxfattribs={"layer": "tank"})
    solid.sat = ["400 0 1 0"]
    note = add_multileader(document, (24950, 34550))
    outcome, result = run("valencia", document)
    assert len(outcome.left) == 1
    assert f"3DSOLID #{solid.dxf.handle} on layer 'tank'" in outcome.left[0]
    assert len(result.query("3DSOLID")) == 1
    tip = result.entitydb[note.dxf.handle].context.leaders[0].lines[0].vertices[0]
    wanted = image(read_saved_fit(fits["valencia"]).chain, (24949, 34549))
    assert tuple(tip.vec2) == pytest.approx(wanted, abs=0.001, rel=0)


def test_a_block_drawn_in_place_is_reported_and_can_be_exploded(run, fits):
    document = ezdxf.new()
    document.blocks.new("TOWN").add_line((400_000, 300_000), (405_000, 303_000))
    document.modelspace().add_blockref("TOWN", (0, 0), dxfattribs={"layer": "town"})
    wanted = image(read_saved_fit(fits["syria"]).chain, (405_000, 303_000))
    outcome, result = run("syria", document)
    assert any("--explode" in notice for notice in outcome.notices)
    assert next(result.modelspace()[0].virtual_entities()).dxf.end.distance(wanted) < 0.1
    (line,) = run("syria", document, explode=True)[1].modelspace()
    assert line.dxf.layer == "town"
    assert ezdxf.path.make_path(line).end.distance(wanted) < 1e-6


def test_a_drawing_can_be_projected_to_degrees(tmp_path):
    from pyproj import Transformer

    every_kind((726_000, 4_372_000), 5).saveas(tmp_path / "in.dxf")
    project_file(tmp_path / "in.dxf", tmp_path / "out.dxf", "EPSG:25830", "EPSG:4258")
    before, after = by_layer(tmp_path / "in.dxf"), by_layer(tmp_path / "out.dxf")
    back = Transformer.from_crs(4258, 25830, always_xy=True)
    for layer in CURVES:
        found = np.column_stack(back.transform(*densified(course(after[layer], 1e-9)).T))
        assert gap(course(before[layer], 1e-4), found) < 0.001, layer


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("plan.dwg", b"AC1032\0\0\0", "Save it as DXF"),
        ("renamed.dxf", b"AC1032\0\0\0", "Save it as DXF"),
        ("empty.dxf", b"", "not a readable DXF"),
        ("words.dxf", b"0\nSECTION\nnot\na drawing", "not a readable DXF"),
    ],
)
def test_other_files_are_refused(fits, tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        transform_file(fits["valencia"], tmp_path / name, tmp_path / "out.dxf")
    assert not (tmp_path / "out.dxf").exists()

"""DWG through each converter. The ODA File Converter is a stand-in, which only copies files."""

import re
import shutil
import subprocess
import sys
from dataclasses import replace

import ezdxf
import pytest
from typer.testing import CliRunner

from sheetwarp.cli.main import app
from sheetwarp.errors import InputError, SheetwarpError
from sheetwarp.survey.dwg.converters import CONVERTERS
from sheetwarp.survey.formats import MoveOptions
from sheetwarp.survey.project import project_file
from sheetwarp.survey.transform import transform_file
from support.drawings import course, gap
from support.pictures import difference, render
from support.shared import shared

A_DWG = b"AC1032" + bytes(300)
DROPPED = {
    "libredwg": "1 3DSOLID, 1 ACAD_TABLE, 1 ARC_DIMENSION, 2 REGION, 2 WIPEOUT.",
    "pycadkit": "1 3DSOLID, 1 ACAD_TABLE, 1 ARC_DIMENSION, 1 LIGHT, 1 MLINE, 1 MULTILEADER,"
    " 2 REGION, 1 TOLERANCE, 2 WIPEOUT.",
}
# Its arguments: input folder, output folder, version, output type, recurse, audit, file name.
ODA_STAND_IN = f"""#!{sys.executable}
import sys
from pathlib import Path
folder, out, _, kind, _, _, name = sys.argv[1:]
content = Path(folder, name).read_bytes()
content = {A_DWG!r} + content if kind == "DWG" else content[{len(A_DWG)}:]
if content:
    Path(out, name).with_suffix("." + kind.lower()).write_bytes(content)
"""


@pytest.fixture(params=DROPPED)
def converter(request):
    if not CONVERTERS[request.param].is_installed():
        pytest.skip(f"{request.param} is not installed: {CONVERTERS[request.param].how_to_get}")
    return request.param


@pytest.fixture
def installed(monkeypatch):
    def only(*names):
        for name, known in CONVERTERS.items():
            monkeypatch.setitem(
                CONVERTERS, name, replace(known, is_installed=lambda n=name: n in names)
            )

    return only


@pytest.fixture
def oda(tmp_path, monkeypatch):
    program = tmp_path / "bin/ODAFileConverter"
    program.parent.mkdir()
    program.write_text(ODA_STAND_IN)
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(program.parent))
    monkeypatch.setenv("DISPLAY", "")


@pytest.fixture
def run(affine_fit, tmp_path):
    def through(source, output="out.dxf", **options):
        if isinstance(source, bytes):
            (tmp_path / "in.dwg").write_bytes(source)
            source = tmp_path / "in.dwg"
        return transform_file(
            affine_fit()[0], source, tmp_path / output, False, MoveOptions(**options)
        )

    return through


def _handles(document, kinds):
    return [entity.dxf.handle for entity in document.query(kinds)]


def test_entities_land_where_those_of_the_dxf_twin_do_or_are_named(run, converter, tmp_path):
    outcome = run(shared("drawings/example_2018.dwg"), converter=converter)
    run(shared("drawings/example_2018.dxf"), "twin.dxf")
    found, twin = (ezdxf.readfile(tmp_path / name) for name in ("out.dxf", "twin.dxf"))
    assert outcome.lost[0].endswith(f"these entities: {DROPPED[converter]}")
    named = re.findall(r"\d (\w+)", outcome.lost[0])
    dropped = [entity.dxf.handle for entity in twin.modelspace() if entity.dxftype() in named]
    assert len(found.modelspace()) == outcome.moved == 68 - len(dropped)
    # CAD fitted one of the splines with a tolerance of 1 unit, which the fit here doubles.
    for rebuilt, spline in zip(found.query("SPLINE"), twin.query("SPLINE"), strict=True):
        assert gap(course(rebuilt, 0), course(spline, 0)) < 2
    assert any("1 MLINE" in loss for loss in outcome.lost)
    pictures = (
        render(drawing, 1, 2, dropped * (drawing is twin) + _handles(drawing, "SPLINE MLINE"))
        for drawing in (twin, found)
    )
    assert difference(*pictures) < 0.1
    assert not found.audit().has_errors
    has_xdata = any(e.has_xdata("ACAD_MATERIAL_MAPPER") for e in found.modelspace())
    assert has_xdata != any("XDATA" in loss for loss in outcome.lost)
    assert any("2 SPLINE" in loss for loss in outcome.lost)


def test_the_command_names_the_converter_and_strict_fails(affine_fit, converter, tmp_path):
    source, output = shared("drawings/example_2018.dwg"), tmp_path / "out.dxf"
    command = [*map(str, ("transform", affine_fit()[0], source, output, "--converter", converter))]
    failure = CliRunner().invoke(app, [*command, "--strict"]).exception
    assert (type(failure), "2 WIPEOUT" in str(failure)) == (SheetwarpError, True)
    assert not output.exists()
    result = CliRunner().invoke(app, command)
    assert f"Read with {CONVERTERS[converter].title}." in result.stdout
    assert "2 WIPEOUT" in result.stderr


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda dwg: b"", "not a DWG"),
        (lambda dwg: b"some words" * 99, "not a DWG"),
        (lambda dwg: dwg[:100], "is cut off"),
        (lambda dwg: dwg[: len(dwg) // 2], "is cut off"),
        (lambda dwg: dwg[:-1], "is cut off"),
        (lambda dwg: b"AC1009" + dwg[6:], "too old"),
        (lambda dwg: b"AC2.10" + dwg[6:], "too old"),
        (lambda dwg: dwg[:300] + bytes(len(dwg) - 300), "cannot read"),
    ],
)
def test_a_bad_file_is_refused_and_nothing_is_written(run, converter, tmp_path, spoil, message):
    with pytest.raises(InputError, match=rf"in\.dwg: .*{message}"):
        run(spoil(shared("drawings/example_2018.dwg").read_bytes()), converter=converter)
    assert [path.name for path in tmp_path.iterdir()] == ["in.dwg"]


def test_damage_that_a_converter_reads_past_is_a_loss(run, converter):
    dwg = shared("drawings/example_2018.dwg").read_bytes()
    spoiled = dwg[:67164] + b"7" * 20 + dwg[67184:]
    sound, damaged = (run(content, converter=converter).lost for content in (dwg, spoiled))
    (added,) = set(damaged) - set(sound)
    assert "1 XRECORD, which it found damaged" in added or "faults in the file" in added


def test_an_r2000_file_is_read_unless_it_is_cut_off(run, converter, tmp_path):
    if not shutil.which("dxf2dwg"):
        pytest.skip("LibreDWG's dxf2dwg, which makes the file, is not installed")
    document = ezdxf.new("R2000")
    document.modelspace().add_line((0, 0), (10, 0))
    document.saveas(tmp_path / "plain.dxf")
    subprocess.run(["dxf2dwg", "plain.dxf"], cwd=tmp_path, capture_output=True, check=True)
    assert run(tmp_path / "plain.dwg", converter=converter).moved == 1
    assert ezdxf.readfile(tmp_path / "out.dxf").modelspace()[0].dxf.end.isclose((7016, 4012))
    with pytest.raises(InputError, match="cut off"):
        run((tmp_path / "plain.dwg").read_bytes()[:2000], converter=converter)


def test_with_no_converter_the_message_says_how_to_get_one(run, installed):
    installed()
    with pytest.raises(InputError, match=r"opendesign.*conda-forge libredwg.*sheetwarp\[dwg\]"):
        run(A_DWG)
    with pytest.raises(InputError, match="oda, libredwg, pycadkit"):
        run(A_DWG, converter="ezdwg")


def test_the_best_installed_converter_is_taken(run, installed):
    installed("pycadkit", "libredwg")
    with pytest.raises(InputError, match=r"LibreDWG.* cannot read.*--converter pycadkit"):
        run(A_DWG)


def test_the_oda_stand_in_writes_and_reads_dwg(oda, run, tmp_path):
    document = ezdxf.new()
    document.modelspace().add_point((360_000, 1_900_000))
    document.saveas(tmp_path / "in.dxf")
    run(tmp_path / "in.dxf", "out.dwg")
    assert (tmp_path / "out.dwg").read_bytes().startswith(A_DWG)
    files = tmp_path / "out.dwg", tmp_path / "back.dxf"
    outcome = project_file(*files, "EPSG:25830", "EPSG:25830", options=MoveOptions(strict=True))
    assert (outcome.converter, outcome.lost) == ("the ODA File Converter", ())
    assert ezdxf.readfile(files[1]).modelspace()[0].dxf.location.isclose((-1_697_000, 3_476_000))
    with pytest.raises(InputError, match="ODA File Converter cannot read"):
        run(A_DWG)


def test_dwg_output_needs_the_oda_converter(run, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"only the ODA File Converter writes DWG.*\.dxf"):
        run(A_DWG, "out.dwg")

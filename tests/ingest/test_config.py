import subprocess
import sys
import unicodedata

import openpyxl
import pytest

from sheetwarp.errors import InputError
from sheetwarp.ingest.config.load import load_config
from sheetwarp.ingest.config.settings import Basemap, Config, Sheet, TileSettings, ViewerSettings
from sheetwarp.ingest.config.validation import DERIVED_KEYS
from support.shared import ROOT

SHEET = "sheets:\n  - scan: a.tif\n"
LEAST = "crs: 25830\n" + SHEET


@pytest.fixture
def load(tmp_path):
    def load(content, index=None):
        if index is not None:
            (tmp_path / "index.csv").write_text(index, encoding="utf-8")
        path = tmp_path / "map.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_config(path)

    return load


def test_defaults(load, tmp_path):
    config = load(LEAST + "scale: 1:500\n")
    assert (config.crs, config.output, config.tolerance) == ("EPSG:25830", tmp_path / "out", 0.125)
    assert (config.sheets[0].name, config.sheets[0].scan) == ("a", tmp_path / "a.tif")
    assert not config.sheets[0].mirrored


def test_shared_settings_reach_each_sheet_and_may_be_overridden(load):
    first, second = load(
        "crs: epsg:24374\ngrid: 5'\nframe_crs: 4243\ndpi: 300\ndecimal: ','\n"
        "pixel_to_local: {models: affine, outliers: drop}\n"
        + SHEET
        + "  - {scan: b.tif, grid: none, dpi: 600, mirrored: yes, pixel_to_local: {outliers: flag}}"
    ).sheets
    assert (first.grid.value, first.grid.angular) == (pytest.approx(5 / 60), True)
    assert (first.frame_crs, first.dpi, first.decimal) == ("EPSG:4243", 300, ",")
    assert (second.grid, second.dpi, second.mirrored) == (None, 600, True)
    assert (second.pixel_to_local.models, second.pixel_to_local.outliers) == (("affine",), "flag")


@pytest.mark.parametrize("name", ["010", "1e3", "NO", "null", "1.10", "2024-01-01", "Hoja única"])
def test_names_stay_as_written(load, name):
    assert load(LEAST + f"    name: {name}\n").sheets[0].name == name


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_saved_on_windows(load, tmp_path, encoding):
    text = "title: València\r\ncrs:\xa025830\r\nsheets:\r\n  - scan: my scans\\a.tif\r\n"
    config = load(text.encode(encoding))
    assert (config.title, config.sheets[0].scan) == ("València", tmp_path / "my scans" / "a.tif")


def test_accents_spelt_as_on_a_mac(load, tmp_path):
    (tmp_path / unicodedata.normalize("NFD", "è.tif")).touch()
    assert load("crs: 25830\nsheets:\n  - scan: è.tif").sheets[0].scan.exists()


def test_frames(load):
    def frame(written):
        return load(f"crs: 4326\n{SHEET}    frame: {written}").sheets[0].frame.values

    assert frame("[179.5, -17, -179.5, -16]") == (179.5, -17, 180.5, -16)
    assert frame("[87°45'E, 24°N, 88°E, 24°15'N]") == (87.75, 24, 88, 24.25)


BOMB = "a: &a [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"{b}: &{b} [{', '.join(['*' + a] * 9)}]\n" for a, b in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (LEAST + "tolerence: 1", "line 4: `tolerence`: unknown key. Did you mean `tolerance`"),
        (LEAST + "    contol: a.csv", "line 4: `sheets.contol`.*`control`"),
        (LEAST + "zoom: [1, 2]", "line 4.*belongs under `tiles`"),
        (LEAST + "tiles:\n  format: pgn", "line 5: `tiles.format`.*`png`"),
        (LEAST + "tiles: {zoom: [9, 3]}", "line 4: `tiles.zoom`.*lowest"),
        (LEAST + "pixel_to_local:\n  models: [afine]", "line 5.*`affine`"),
        (LEAST + "tolerance: .nan", "line 4.*not a finite"),
        (LEAST + "crs: 4326", "line 4.*already set on line 1"),
        (LEAST + "    name: ../up", "line 4.*cannot be a file name"),
        (LEAST + "    name: con", "line 4.*cannot be a file name"),
        (LEAST + "  - scan: other/A.jpg", "line 4.*also the name of the sheet on line 3"),
        (LEAST + "    frame: [5, 0, 1, 1]", "line 4: `sheets.frame`.*less than"),
        (LEAST + "    frame: [87°, 24°, 88°, 25°]", "line 4.*`frame_crs`"),
        (LEAST + "    mask: [[0, 0], [9, 9], [9, 0], [0, 9]]", "line 4.*crosses itself"),
        (LEAST + "    control: https://example.org/a.csv", "line 4.*is an address"),
        (LEAST + '    control: "C:\\scans\\a.csv"', "line 4.*single quotes"),
        (LEAST + "    edited: true", "line 4.*unknown key"),
        (LEAST + "title: !!python/name:os.getcwd", "line 4.*tag"),
        ("crs: EPSG:99999\n" + SHEET, "line 1: `crs`.*no CRS"),
        (LEAST + "viewer: {basemaps: [{name: a, url: a.png}]}", "line 4.*lacks {z}"),
        (LEAST + "viewer: {basemaps: [{name: a, url: '{z}{x}{-y}{key}'}]}", "line 4.*'{key}'"),
        (SHEET, "`crs`.*missing"),
        ("crs: 25830", "`sheets`"),
        ("", "sheetwarp init"),
        (BOMB, "once aliases are expanded"),
        ("a: " + "[" * 30 + "]" * 30, "nested over"),
        ("a: " + "[" * 5000, "nest"),
    ],
)
def test_faults_name_the_line_and_key(load, content, words):
    with pytest.raises(InputError, match="map.yaml.*" + words):
        load(content)


def test_index(load, tmp_path):
    first, second = load(
        "crs: 4146\nsheets: index.csv\ngrid: 5'",
        "Survey sheets\n\nSheet;File;Notes;West;South;East;North;GCPs;Models\n"
        "010;a b.tif;torn;87°45';24;88;24,25;a.points;affine, projective\n"
        "NO;è.tif;;;;;;;\n",
    ).sheets
    assert (first.name, first.frame.values) == ("010", (87.75, 24, 88, 24.25))
    assert (first.scan, first.control) == (tmp_path / "a b.tif", tmp_path / "a.points")
    assert first.pixel_to_local.models == ("affine", "projective")
    assert (second.name, second.frame, second.control) == ("NO", None, None)
    assert second.grid == first.grid is not None


def test_index_in_a_workbook_in_another_folder(load, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["name", "scan", "xmin", "ymin", "xmax", "ymax"])
    book.active.append([12, "a.tif", 1.125, 2, 3, 4])
    (tmp_path / "series").mkdir()
    book.save(tmp_path / "series" / "index.xlsx")
    (sheet,) = load("crs: 25830\nsheets: series/index.xlsx").sheets
    assert (sheet.name, sheet.frame.values) == ("12", (1.125, 2, 3, 4))
    assert sheet.scan == tmp_path / "series" / "a.tif"


@pytest.mark.parametrize(
    ("index", "words"),
    [
        ("name,scan\na,a.tif\nA,b.tif", "line 3.*also the name"),
        ("name,scan\na,a.tif\nb,", "line 3: `sheets.scan`"),
        ("scan,xmin,ymin,xmax,ymax\na.tif,1,2,inf,4", "line 2, column 'xmax'"),
        ("scan,xmin,ymin,xmax\na.tif,1,2,3", "needs the columns"),
        ("name,scan\n", "no sheets"),
    ],
)
def test_faults_in_an_index(load, index, words):
    with pytest.raises(InputError, match="index.csv.*" + words):
        load("crs: 25830\nsheets: index.csv", index)


def test_edits_stand_in_for_a_sheets_tables(load, tmp_path):
    (tmp_path / "edits").mkdir()
    (tmp_path / "edits" / "a-control.csv").touch()
    edited, other = load(
        LEAST + "  - scan: b.tif\nedits: edits\ngrid: 50\nsource_units: inches"
    ).sheets
    assert edited.control == tmp_path / "edits" / "a-control.csv"
    assert (edited.edited, edited.source_units) == (True, None)
    assert (other.edited, other.grid.value, other.control) == (False, 50, None)


def test_loading_needs_no_image_library():
    script = (
        "import sys, pathlib; from sheetwarp.ingest.config.load import load_config;"
        "load_config(pathlib.Path('configs/valencia-series.yaml'));"
        "print(sorted({'rasterio', 'cv2', 'scipy', 'PIL', 'openpyxl'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT).strip() == b"[]"


def test_every_key_is_documented():
    page = (ROOT / "docs" / "config.md").read_text(encoding="utf-8")
    models = (Config, Sheet, TileSettings, ViewerSettings, Basemap)
    keys = {key for model in models for key in model.model_fields} - set(DERIVED_KEYS)
    assert [key for key in keys if f"`{key}`" not in page] == []

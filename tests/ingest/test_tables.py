import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sheetwarp.errors import InputError
from sheetwarp.ingest.config.load import table_settings
from sheetwarp.ingest.config.settings import TableSettings
from sheetwarp.ingest.points.native import format_points
from sheetwarp.ingest.points.read import read_plane_file
from sheetwarp.ingest.tables import read as tables
from sheetwarp.points import PointSet

HEADER = "id,source_x,source_y,target_x,target_y\n"
BODY = "007,989,990.5,24950,34950\n0+370.630,3337,1000,25150.25,-34950\n"
VALUES = [[989, 990.5, 24950, 34950], [3337, 1000, 25150.25, -34950]]
PLAIN = HEADER + BODY


@pytest.fixture
def read(tmp_path):
    def read(content, **table):
        path = tmp_path / "points.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_plane_file(path, TableSettings(**table))

    return read


def values(file):
    return np.hstack([file.points.source, file.points.target]).tolist()


RESAVED = {
    "plain": PLAIN,
    "mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "windows": PLAIN.replace("\n", "\r\n"),
    "old mac": PLAIN.replace("\n", "\r"),
    "semicolons": "sep=;\n" + PLAIN.replace(",", ";").replace(".5", ",5").replace(".25", ",25"),
    "spaced": PLAIN.replace(",", " "),
    "aligned": "id  pixel x  pixel y  map x  map y\n" + BODY.replace(",", "    "),
    "aligned by tabs": HEADER.replace(",", "\t") + BODY.replace(",", "\t\t"),
    "commented header": "# " + PLAIN.replace(",", " "),
    "markdown": "".join(
        f"| {line.replace(',', ' | ')} |\n" for line in [HEADER[:-1], "-,-,-,-,-", *BODY.split()]
    ),
    "fenced": f"Here are the points, as asked:\n\n```csv\n{PLAIN}```\n\nGood luck, 1, 2",
    "fenced by tildes": f"~~~\n{PLAIN}~~~",
    "titled": "Sheet 54 II, control points\nscale,500,1929\n\n" + PLAIN,
    "empty rows": HEADER + "\n,,,,\n" + BODY + ",,,,\n",
    "units": HEADER + ",px,px,(m),(m)\n" + BODY,
    "repeated header": HEADER + BODY.replace("\n", "\n" + HEADER),
    "capitals": HEADER.upper() + BODY,
    "usual names": "Point,Col,Row,Easting (m),Northing (m)\n" + BODY,
    "units in names": "Name,X (px),Y (px),X (m),Y (m)\n" + BODY,
    "small and capital": "id,x,y,X,Y\n" + BODY,
    "no header": BODY,
    "other order": "N,E,note,row,col,id\n34950,24950,a,990.5,989,007\n"
    "-34950,25150.25,,1000,3337,0+370.630\n",
    "numbered rows": "row,id,x,y,map_x,map_y\n" + "".join(f"9,{r}\n" for r in BODY.split()),
    "thousands": HEADER + '007,989,990.5,"24,950","34,950"\n'
    '0+370.630,"3,337","1,000","25,150.25","−34,950"\n',
    "thousands with points": HEADER.replace(",", ";") + "007;989;990,5;24.950;34 950\n"
    "0+370.630;3.337;1.000;25.150,25;-34'950\n",
}


@pytest.mark.parametrize("form", RESAVED)
def test_resaved_forms_read_alike(read, form):
    file = read(RESAVED[form])
    assert file.points.ids == ("007", "0+370.630")
    assert values(file) == VALUES


@pytest.mark.parametrize(
    "extra", ["Total,4326,1990.5,50100.25,0", "Measured in May by the office", "#3,1,2,3,4"]
)
def test_a_row_that_is_left_out_is_named(read, extra):
    file = read(PLAIN + extra)
    assert values(file) == VALUES
    assert "line 4" in file.notices[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (HEADER + "1,2,NaN,4,5", "line 2, column 'source_y': 'NaN' is not a finite"),
        (HEADER + "1,2,3,1e999,5", "line 2, column 'target_x'.*not a finite"),
        (PLAIN + "3,1,2,,4", "line 4, column 'target_x'.*empty"),
        (HEADER + "1,2,3,4,5,25", "line 2: 6 cells"),
        ("x y E N z\n1 2 3 4 5\n1 2 4 5\n", "line 3: 4 cells"),
        (HEADER[:-1] + ',note\n1,2,3,4,5,"open\n2,3,4,5,6,b\n', "line 2: a quote is never closed"),
        ("col;row;E;N\n1;2;24,950;5", "line 2, column 'E'.*24950 or 24.95.*`decimal`"),
        ("a,b,c,d\n1,2,3,4", "source_x.*`columns"),
        ("col,row,E,N,lon,lat\n1,2,3,4,5,6", "'E' .* or 'lon' .*`columns"),
        ("x,y,local_x,local_y\n1,2,3,4", "'x' .* or 'local_x'"),
        ("100 200 3000 4000 0\n900 250 3500 4000 0", "without a header.*`columns"),
        ("col,row,lon,lat\n1,2,24°15'N,87°E", "latitude where a longitude belongs"),
        (HEADER[:-1] + ",weight\n1,2,3,4,5,-1", "line 2, column 'weight'"),
        ((HEADER + "Москва,1,2,3,4").encode("cp1251"), "line 2.*`encoding`"),
        ((HEADER + "北京天坛,1,2,3,4").encode("gbk"), "line 2.*`encoding`"),
        ("", "empty"),
        (b"\xd0\xcf\x11\xe0 an old workbook", "Save it as XLSX or CSV"),
    ],
)
def test_what_cannot_be_told_is_named(read, content, words):
    with pytest.raises(InputError, match="points.csv.*" + words):
        read(content)


def test_settings_settle_it(read):
    assert values(read("col;row;E;N\n1;2;24,950;5", decimal=",")) == [[1, 2, 24.95, 5]]
    assert values(read("col;row;E;N\n1;2;24,950;5", decimal=".")) == [[1, 2, 24950, 5]]
    by_name = {"source_x": "D", "source_y": "c", "target_x": 2, "target_y": 1}
    assert values(read("a,b,c,d\n1,2,3,4", columns=by_name)) == [[4, 3, 2, 1]]
    in_order = "target_x,target_y,skip,source_x,source_y"
    assert values(read("1 2 3 4 5", columns=in_order)) == [[4, 5, 1, 2]]
    cyrillic = (HEADER + "Москва,1,2,3,4").encode("cp1251")
    assert read(cyrillic, encoding="cp1251").points.ids == ("Москва",)


def test_settings_from_options():
    assert table_settings(columns="id=Nr, weight=3", decimal=None).columns == (
        ("id", "Nr"),
        ("weight", "3"),
    )
    with pytest.raises(InputError, match="--encoding"):
        table_settings(encoding="klingon")


def test_assumptions_get_a_notice(read):
    western = read((HEADER + "Peñón,1,2,3,4").encode("cp1252"))
    assert western.points.ids == ("Peñón",)
    assert "Windows-1252" in western.notices[0]
    grouped = read(HEADER + '1,2,3,"24,950",5')
    assert values(grouped) == [[2, 3, 24950, 5]]
    assert "thousands" in grouped.notices[0]
    assert "Did you mean `weight`" in read(HEADER[:-1] + ",wieght\n1,2,3,4,5,6").notices[0]
    assert read(HEADER + "a,1,2,3,4\n" * 2).points.ids == ("a", "a (2)")


@pytest.mark.parametrize(
    "longitude",
    ["3°42'36\"W", "W 3 42 36", "-3:42:36", "3º 42,6′ w", "3d42m36sW", "-3.71°", "3.71 W"],
)
def test_angles(read, longitude):
    file = read(f"col;row;x;y\n1;2;{longitude};-0°30'")
    assert file.points.target[0] == pytest.approx([-3.71, -0.5])
    assert file.degrees


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Control")
    for row in (
        ["Title"],
        [],
        [None, *HEADER[:-1].split(",")],
        [None, 7, 1.125, "2,5", "3,250", 4],
    ):
        sheet.append(row)
    sheet["B4"].number_format = "000"
    path = tmp_path / "points.xlsx"
    book.save(path)
    points = read_plane_file(path, TableSettings()).points
    assert points.ids == ("007",)
    assert [*points.source[0], *points.target[0]] == [1.125, 2.5, 3.25, 4]

    book.copy_worksheet(sheet)["F4"] = 44
    book.save(path)
    with pytest.raises(InputError, match="`worksheet`"):
        read_plane_file(path, TableSettings())
    assert read_plane_file(path, TableSettings(worksheet="control copy")).points.target[0, 1] == 44


def test_too_many_rows(read, monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        read(PLAIN + BODY)


AWKWARD = ["=1+1", "+A", "-1", "@x", "#1", "'=a", "'a", "007", 'a,"b"', "Total", "id", "//"]
NAMES = st.sampled_from(AWKWARD) | st.text(
    st.characters(codec="utf-8", min_codepoint=32), min_size=1
)
NUMBERS = st.floats(-1e9, 1e9) | st.integers(-999_999, 999_999).map(lambda n: n / 1000)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.dictionaries(
        NAMES.filter(lambda name: name == name.strip()),
        st.tuples(NUMBERS, NUMBERS, NUMBERS, NUMBERS, st.floats(0.01, 9), st.booleans()),
        max_size=4,
    )
)
def test_native_table_reads_back(tmp_path_factory, rows):
    table = np.reshape(list(rows.values()), (-1, 6))
    points = PointSet.of(table[:, :2], table[:, 2:4], list(rows), table[:, 4], table[:, 5])
    path = tmp_path_factory.getbasetemp() / "native.csv"
    path.write_text(text := format_points(points), encoding="utf-8")
    assert not any(line.lstrip('"').startswith(tuple("=+-@")) for line in text.split("\n"))
    file = read_plane_file(path, TableSettings())
    assert file.native
    assert file.points.ids == points.ids
    for part in ("source", "target", "weights", "enabled"):
        assert np.array_equal(getattr(file.points, part), getattr(points, part))


def test_without_a_header_the_odd_row_is_blamed(tmp_path):
    (path := tmp_path / "points.txt").write_text("a 1 2 3 4\nb 5 6 7 8\nc 9 10 11\n")
    with pytest.raises(InputError, match="line 3: 4 cells, where others have 5"):
        read_plane_file(path, TableSettings())

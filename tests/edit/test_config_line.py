from pathlib import Path

import pytest

from sheetwarp.edit.config_line import with_edits_key
from sheetwarp.errors import InputError

PATH = Path("map.yaml")
CONFIG = "# Plànol\ncrs: EPSG:25830  # ETRS89\nsheets:\n  - scan: a.tif\n# the end\n"
LINE = "edits: map-edits\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"])
def test_one_line_is_added_in_the_files_own_form(codec, newline):
    def saved(text):
        return text.replace("\n", newline).encode(codec)

    assert with_edits_key(PATH, saved(CONFIG), "map-edits") == saved(CONFIG + LINE)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("crs: a # no line end", f"crs: a # no line end\n{LINE}"),
        ("---\ncrs: a\n...\n", f"---\n{LINE}crs: a\n...\n"),
        ("  crs: a\n  title: b\n", f"  {LINE}  crs: a\n  title: b\n"),
        ("\ufeffcrs: a\ntitle: |\n  b", f"\ufeff{LINE}crs: a\ntitle: |\n  b"),
        ("edits:  # later\ncrs: a\n", "edits: map-edits  # later\ncrs: a\n"),
        ("crs: a\nedits: null\n", f"crs: a\n{LINE}"),
        ("crs: a\n# edits: old\n", f"crs: a\n# edits: old\n{LINE}"),
        ('{\n  "crs": "a"\n}\n', '{"edits": "map-edits", \n  "crs": "a"\n}\n'),
    ],
)
def test_any_layout_keeps_its_meaning(before, after):
    assert with_edits_key(PATH, before.encode(), "map-edits").decode() == after


def test_where_no_line_fits_the_user_is_told():
    with pytest.raises(InputError, match="no place for the line `edits: map-edits`"):
        with_edits_key(PATH, b"{crs: a, edits: }", "map-edits")

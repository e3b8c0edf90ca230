"""How often a scan is decoded, and that drawing a GeoTIFF early changes nothing."""

import csv
from collections import Counter

import pytest

from sheetwarp import InputError, run_config
from sheetwarp.ingest.scans import read
from sheetwarp.publish.geotiff import GeoTiff
from sheetwarp.run import build
from support.outputs import digests
from support.series import write_config
from support.shared import ROOT

SERIES = ROOT / "data/valencia-series"


@pytest.fixture
def config(tmp_path):
    with (SERIES / "index.csv").open() as index:
        rows = list(csv.DictReader(index))[:2]
    edges = ("xmin", "ymin", "xmax", "ymax")
    sheets = [
        {"scan": str(SERIES / row["scan"]), "frame": [float(row[edge]) for edge in edges]}
        for row in rows
    ]
    return write_config(tmp_path, sheets, geotiff=True, labels="ignore", tiles={"zoom": [16, 17]})


def test_few_sheets_are_decoded_once_and_more_are_drawn_while_placing(
    config, tmp_path, monkeypatch
):
    events = []

    def watch(owner, name):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: events.append(name) or original(*given))

    watch(read, "decode_plain")
    watch(GeoTiff, "finish")
    watch(build, "review_series")
    together = run_config(config, tmp_path / "together", workers=2).output
    assert Counter(events) == {"decode_plain": 2, "finish": 2, "review_series": 1}
    events.clear()
    in_turn = run_config(config, tmp_path / "in-turn", workers=1).output
    assert [name for name in events if name != "decode_plain"] == [
        "finish",
        "finish",
        "review_series",
    ]
    assert digests(in_turn) == digests(together)


def test_a_run_that_stops_after_placing_leaves_no_geotiff(config, tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise InputError("too many tiles")

    monkeypatch.setattr(build, "choose_zooms", refuse)
    with pytest.raises(InputError, match="too many"):
        run_config(config, tmp_path / "out", workers=1)
    assert not list(tmp_path.rglob("*.tif"))

import json

import pytest

from sheetwarp.errors import InputError
from sheetwarp.ingest.config.settings import Config, ViewerSettings
from sheetwarp.publish.viewer import read_overlays

POINT = {"type": "Point", "coordinates": [-0.37, 39.47]}


def read(path):
    viewer = ViewerSettings.model_construct(overlays=(path,))
    return read_overlays(Config.model_construct(viewer=viewer))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_overlay_is_read_in_any_unicode(tmp_path, encoding):
    feature = {"type": "Feature", "geometry": POINT, "properties": {"name": "Túria"}}
    (tmp_path / "wells.geojson").write_text(json.dumps(feature, ensure_ascii=False), encoding)
    assert read(tmp_path / "wells.geojson") == [("wells", feature)]


def test_numbers_that_no_browser_reads_become_null(tmp_path):
    text = '{"type": "Feature", "geometry": null, "properties": {"a": NaN, "b": 1e999}}'
    (tmp_path / "a.geojson").write_text(text)
    assert read(tmp_path / "a.geojson")[0][1]["properties"] == {"a": None, "b": None}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{\n"type": oops', "line 2 is not JSON"),
        ("[]", "not valid GeoJSON"),
        ('{"type": "Polygon", "coordinates": [1, 2]}', "not valid GeoJSON"),
        ('{"type": "Point", "coordinates": [726000, 4372000]}', "not a longitude and latitude"),
        (json.dumps(POINT | {"crs": {"properties": {"name": "EPSG:4230"}}}), "in 'EPSG:4230'"),
        (None, "no such file"),
    ],
)
def test_a_bad_overlay_is_named_with_its_cause(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "plots.geojson").write_text(content)
    with pytest.raises(InputError, match=f"plots.geojson.*{cause}"):
        read(tmp_path / "plots.geojson")

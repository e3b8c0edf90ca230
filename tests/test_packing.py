"""Stored records come back as they were, and a damaged or foreign one is not taken."""

import json
import zipfile

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from sheetwarp.packing import Part
from sheetwarp.points import PointSet
from sheetwarp.store import Store

LEAVES = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.binary()
VALUES = st.recursive(
    LEAVES | st.text(),
    lambda inner: st.lists(inner) | st.tuples(inner) | st.dictionaries(st.text("ab$/"), inner),
    max_leaves=8,
)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(VALUES)
def test_plain_values(tmp_path_factory, value):
    assert Store(tmp_path_factory.mktemp("store")).save("key", value) == value


def test_records_arrays_shapes_and_parts(tmp_path):
    points, shape = PointSet.of([[1, 2]], [[3, np.pi]], ["é"]), shapely.box(0, 0, 1 / 3, 1)
    part, outline = Store(tmp_path).save("key", (Part(points), shape))
    assert part.value is None
    assert (part.load().ids, part.load().target.tolist()) == (("é",), [[3, np.pi]])
    assert outline.equals_exact(shape, 0)


@pytest.mark.parametrize("share", [0, 0.5, 0.99])
def test_a_record_cut_short_is_missing(tmp_path, share):
    store = Store(tmp_path)
    store.save("key", [Part("large" * 100)])
    data = store.path("key").read_bytes()
    store.path("key").write_bytes(data[: int(len(data) * share)])
    assert store.load("key", list) is None


@pytest.mark.parametrize("kind", ["collections:Counter", "sheetwarp.files:Path"])
def test_only_sheetwarps_own_records_are_built(tmp_path, kind):
    store = Store(tmp_path)
    store.save("key", [])
    with zipfile.ZipFile(store.path("key"), "w") as archive:
        archive.writestr("record", json.dumps([{"\0": kind}]))
    assert store.load("key", list) is None

"""Which of a scan's frames is taken, when the labels of several settle a frame."""

from types import SimpleNamespace

import numpy as np
import pytest

from sheetwarp.place.labels.reader import LabelReader


def box(left, top, right, bottom):
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom)], float)


NEATLINE, BORDER, TO_A_GRID_LINE = (
    box(100, 100, 1000, 1000),
    box(60, 60, 1040, 1040),
    box(100, 100, 700, 1000),
)


@pytest.mark.parametrize(
    ("candidates", "readings"),
    [([TO_A_GRID_LINE, NEATLINE], 2), ([NEATLINE, BORDER, TO_A_GRID_LINE], 1)],
)
def test_the_whole_neatline_is_taken_and_not_a_part_or_the_border(
    monkeypatch, candidates, readings
):
    read = []

    def settled(_reader, corners, _looks):
        read.append(corners)
        return SimpleNamespace(frame=SimpleNamespace(doubt=None))

    monkeypatch.setattr(LabelReader, "_read", settled)
    search = SimpleNamespace(candidates=lambda: [SimpleNamespace(corners=c) for c in candidates])
    access = SimpleNamespace(search=search, scan=SimpleNamespace(orientation=1), key="", store=None)
    found = LabelReader(access, SimpleNamespace(stamp=""), None, None).anywhere()
    assert (found.corners.tolist(), len(read)) == (NEATLINE.tolist(), readings)

"""The search for the neatline, from the scan alone."""

from dataclasses import dataclass

import numpy as np

from sheetwarp.detect.neatline.boxes import Box, Mesh
from sheetwarp.detect.neatline.candidates import neatline_candidates, without_panel
from sheetwarp.detect.neatline.lines import Lines
from sheetwarp.detect.neatline.tracing import trace_lines
from sheetwarp.detect.records import Neatline, Share, in_turn
from sheetwarp.pixels import Pixels


@dataclass(frozen=True, eq=False)
class NeatlineSearch:
    """A scan's traced lines. Hand it to `detect_control`, so that they are traced only once."""

    pixels: Pixels
    lines: Lines

    def candidates(self) -> list[Neatline]:
        """What may be the neatline, likeliest first; nothing on a blank or ruined scan."""
        if min(map(len, self.lines)) < 2:
            return []
        boxes = neatline_candidates(self.pixels, self.lines, Mesh(self.pixels, self.lines))
        boxes += without_panel(boxes[0], self.lines) if boxes else []
        return [as_neatline(box) for box in boxes]


def search_neatline(pixels: Pixels, share: Share = in_turn) -> NeatlineSearch:
    return NeatlineSearch(pixels, trace_lines(pixels))


def as_neatline(box: Box) -> Neatline:
    top, bottom, left, right = box.outline()
    width = float(np.median([side.width for side in box.sides]))
    return Neatline(box.corners[[0, 1, 3, 2]], (top, right, bottom[::-1], left[::-1]), width)

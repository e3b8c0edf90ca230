"""Detection's refusals, each with a picture of what was found; and crops for the report."""

from collections.abc import Sequence

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.sampling import patch
from sheetwarp.pixels import Pixels

_LINE, _FOUND, _MISSED = (0, 90, 255), (0, 160, 60), (230, 0, 40)
_NOTHING = np.empty((0, 2))
_CROP_REACH = 48
_OVERVIEW = 900  # pixels along the longer side of a picture of the sheet
_SMALL_SCAN = 4000  # pixels along the longer side, under which crops are enlarged


class Refusal(Exception):
    """A reason not to trust the sheet, with the lines and points that show it, in pixels."""

    def __init__(
        self,
        reason: str,
        lines: Sequence[Array] = (),
        found: Array = _NOTHING,
        missed: Array = _NOTHING,
    ) -> None:
        super().__init__(reason)
        self.lines, self.found, self.missed = lines, found, missed

    def picture(self, pixels: Pixels) -> Array:
        """Lines in blue, marks found as green rings and marks missed as red crosses."""
        overview, factor = pixels.overview(_OVERVIEW)
        image = overview.copy()

        def placed(points: Array) -> Array:
            return np.clip(points / factor, -10 * _OVERVIEW, 10 * _OVERVIEW).astype(np.int32)

        cv2.polylines(image, [placed(line) for line in self.lines], False, _LINE, 2, cv2.LINE_AA)
        for point in placed(self.found).tolist():
            cv2.circle(image, point, 5, _FOUND, 2, cv2.LINE_AA)
        for point in placed(self.missed).tolist():
            cv2.drawMarker(image, point, _MISSED, cv2.MARKER_TILTED_CROSS, 8, 2, cv2.LINE_AA)
        return image


class Contradiction(Refusal):
    """The printed grid denies the frame or CRS given, so no other choice of neatline can help."""


def crop(pixels: Pixels, position: Array, doubtful: bool) -> Array:
    """The scan around a position, which diagonal pointers mark without hiding it."""
    along, across = np.eye(2) * (0.5 if max(pixels.width, pixels.height) < _SMALL_SCAN else 1)
    image = patch(pixels, position, along, across, (_CROP_REACH, _CROP_REACH))
    image = np.clip(image, 0, 255).astype(np.uint8)
    for way in np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)]):
        near, far = (_CROP_REACH + 4 * way).tolist(), (_CROP_REACH + 14 * way).tolist()
        cv2.line(image, near, far, _MISSED if doubtful else _FOUND, 1, cv2.LINE_AA)
    return image

"""Upright pictures of a neatline's corners, the text in them, and which way up it stands."""

from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.labels.ocr import Ocr
from sheetwarp.detect.labels.records import OUTWARD, Line, Text
from sheetwarp.detect.sampling import patch, unit
from sheetwarp.pixels import Pixels

# Pixels from a corner to its picture's edge. The text finder's time grows with the square.
_HALF = 176
_MAP_INSET = 4  # pixels of the map that stay visible, for a label that touches the neatline
_SMALLEST_TEXT = 13  # pixels; a smaller box holds a degree sign or a speck
_NEAR = 0.62 * _HALF  # a label begins within this many pixels of its corner
# A corner's reading stops after this many line heights of text, each of which takes 6 ms.
_MOST_TEXT = 20
_LONGEST_LINE = 9  # line heights; the end that is farther from the corner is left unread
_PROSE = 4  # line heights; after both labels, so long a line is a title or a credit
_TURNED_LINE = 1.45  # a box this much higher than wide holds text that runs up or down
_VOTERS, _VOTER_LENGTH = 7, 3.5  # lines that say which way is up, and the line heights read of each
_LEGIBLE = 0.75  # the confidence that text upside down seldom reaches
_DECISIVE = 8  # votes of lead, after which no more lines are asked
_NOTE_LENGTH = 14  # line heights: room for "östl. Länge von Ferro"


def sheet_size(ring: Array) -> float:
    """The geometric mean of the neatline's width and height, in pixels."""
    top, right, bottom, left = side_lengths(ring)
    return float(np.sqrt((top + bottom) * (left + right)) / 2)


def side_lengths(ring: Array) -> Array:
    """Top, right, bottom and left, for corners that run clockwise from the top left."""
    return np.linalg.norm(np.roll(ring, -1, axis=0) - ring, axis=1)


@dataclass(frozen=True, eq=False)
class Corner:
    """One corner of `ring`, the neatline's 4×2 pixels clockwise from the sheet's top left.

    `reach` is how far the picture extends each way, as a share of the sheet's size.
    """

    ocr: Ocr
    pixels: Pixels
    ring: Array
    index: int
    reach: float

    @cached_property
    def picture(self) -> Array:
        """RGB, with the corner in the middle and the neatline level and plumb."""
        return self._sample((0, 0), (_HALF, _HALF))

    @cached_property
    def margin(self) -> Array:
        """The picture in full contrast, with the map blanked."""
        image = self.picture.copy()
        outward_x, outward_y = OUTWARD[self.index]
        image[::outward_y, ::outward_x][: _HALF - _MAP_INSET, : _HALF - _MAP_INSET] = np.median(
            image[::-outward_y][:_HALF:4, ::4], axis=(0, 1)
        )
        return _full_contrast(image)

    @cached_property
    def boxes(self) -> Array:
        """N×4 pixels of the picture, nearest to the corner first."""
        boxes = np.clip(self.ocr.find_lines(self.margin), 0, 2 * _HALF).round().astype(int)
        sides = boxes[:, 2:] - boxes[:, :2]
        # A box that is large both ways holds slanting text.
        boxes = boxes[(sides.max(axis=1) >= _SMALLEST_TEXT) & (sides.min(axis=1) < 0.5 * _HALF)]
        return boxes[np.argsort(_distances(boxes), kind="stable")]

    def lines(self) -> list[Line]:
        """The text that is near enough to be a label."""
        lines: list[Line] = []
        length = 0.0
        for box in self.boxes[_distances(self.boxes) < _NEAR]:
            labelled = sum("°" in line.text.spellings[0][0] for line in lines) > 1
            if length > _MOST_TEXT or (labelled and _elongation(box) > _PROSE):
                continue
            box = _shortened(box, _LONGEST_LINE)
            width, height = box[2:] - box[:2]
            # A lone digit is as narrow as a short line that is turned.
            turns = [0] * int(height < 2 * width) + [1, 3] * int(height > _TURNED_LINE * width)
            texts = {turn: self.read(box, turn) for turn in turns}
            turn = max(texts, key=lambda turn: _legibility(texts[turn]))
            length += len(turns) * max(width, height) / min(width, height)
            left, top, right, bottom = ((box / _HALF - 1) * self.reach).tolist()
            text = _marked_where_cut(texts[turn], box, turn)
            lines.append(Line(self.index, (left, top, right, bottom), turn, text))
        return lines

    def read(self, box: Array, turn: int) -> Text:
        left, top, right, bottom = box
        return self.ocr.read_line(np.rot90(self.margin[top:bottom, left:right], turn))

    def notes_beside(self, line: Line) -> list[Array]:
        """The boxes of text that stands about level with a line and runs out of the picture."""
        _, top, _, bottom = (np.array(line.box) / self.reach + 1) * _HALF
        inward = -OUTWARD[self.index][0]
        return [
            box
            for box in self.boxes
            if min(box[3], bottom) - max(box[1], top) > 0.15 * (bottom - top)
            and inward * (box[1 + inward] - _HALF) > _HALF - (box[3] - box[1])
            and box[2] - box[0] > _TURNED_LINE * (box[3] - box[1])
        ]

    def read_note(self, box: Array) -> str:
        """The text of one of `notes_beside`, followed beyond the picture."""
        inward, height = -OUTWARD[self.index][0], box[3] - box[1]
        half = round(_NOTE_LENGTH * height / 2)
        middle = (box[1 - inward] - _HALF + inward * half, box[1] + height / 2 - _HALF)
        strip = self._sample(middle, (half, round(height / 2)))
        return self.ocr.read_line(_full_contrast(strip)).best

    def _sample(self, middle: tuple[float, float], half: tuple[int, int]) -> Array:
        top_left, top_right, bottom_right, bottom_left = self.ring
        along = top_right - top_left if self.index < 2 else bottom_right - bottom_left
        down = bottom_left - top_left if self.index in (0, 3) else bottom_right - top_right
        axes = unit(np.array([along, down])) * self.reach * sheet_size(self.ring) / _HALF
        image = patch(self.pixels, self.ring[self.index] + middle @ axes, axes[0], axes[1], half)
        return np.clip(image[:-1, :-1], 0, 255).astype(np.uint8)


def turn_votes(corners: list[Corner]) -> Array:
    """For each of the four quarter turns, about how many characters are legible only that way."""
    boxes = [(corner, box) for corner in corners for box in corner.boxes]
    boxes.sort(key=lambda found: -_elongation(found[1]))
    votes = np.zeros(4)
    for corner, box in boxes[:_VOTERS]:
        width, height = box[2:] - box[:2]
        turns = [0, 2] if width > height else [1, 3]
        turns = turns if _elongation(box) > _TURNED_LINE else [0, 1, 2, 3]
        box = _shortened(box, _VOTER_LENGTH)
        legible = np.array([_legibility(corner.read(box, turn)) for turn in turns])
        second, first = np.sort(legible)[-2:]
        votes[turns[legible.argmax()]] += first - second
        if votes.max() >= _DECISIVE + 4 * np.sort(votes)[-2]:
            break
    return votes


def _marked_where_cut(text: Text, box: Array, turn: int) -> Text:
    """With "…" at an end that leaves the picture."""
    way = turn % 2
    ends = ["…" * int(box[way] == 0), "…" * int(box[way + 2] == 2 * _HALF)]
    before, after = ends[::-1] if turn == 3 else ends
    spellings = tuple((before + spelling + after, chance) for spelling, chance in text.spellings)
    return replace(text, spellings=spellings)


def _legibility(text: Text) -> float:
    above = (text.confidence - _LEGIBLE) / (1 - _LEGIBLE)
    return len(text.best) * max(above, 0) + 0.01 * text.confidence


def _elongation(box: Array) -> float:
    sides = box[2:] - box[:2]
    return float(sides.max() / sides.min())


def _distances(boxes: Array) -> Array:
    return np.linalg.norm(np.clip(_HALF, boxes[:, :2], boxes[:, 2:]) - _HALF, axis=1)


def _shortened(box: Array, heights: float) -> Array:
    """The part of a box that is nearest to the corner and at most so many line heights long."""
    sides = box[2:] - box[:2]
    kept = np.minimum(sides, int(heights * sides.min()))
    start = np.clip(_HALF - kept // 2, box[:2], box[2:] - kept)
    return np.concatenate([start, start + kept])


def _full_contrast(image: Array) -> Array:
    """White paper and black ink. Blank paper's grain is magnified three times at most."""
    paper = np.maximum(np.median(image[::3, ::3], axis=(0, 1)), 1)
    share = image / paper.astype(np.float32)
    ink = min(float(np.percentile(cv2.cvtColor(share, cv2.COLOR_RGB2GRAY), 0.3)), 2 / 3)
    return np.clip((share - ink) / (1 - ink) * 245, 0, 255).astype(np.uint8)

"""Read the coordinates that are printed at a neatline's four corners."""

import re
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.labels.corners import Corner, side_lengths, turn_votes
from sheetwarp.detect.labels.evidence import gather
from sheetwarp.detect.labels.frames import choose_frame
from sheetwarp.detect.labels.models import ModelFiles, find_models
from sheetwarp.detect.labels.ocr import load_ocr
from sheetwarp.detect.labels.records import CORNER_NAMES, Label, Line, PrintedFrame, Reading, System
from sheetwarp.detect.labels.systems import counted_from, meridian_named, printed_systems
from sheetwarp.pixels import Pixels

# How far from a corner text is looked for, as a share of the sheet's size. The first reach holds
# 122°22′30″ in type of 2 mm on a sheet of half a metre; the others are for smaller and larger type.
_REACH, _CLOSER, _WIDER = 0.05, 0.036, 0.075
# The way up is clear if it has this many votes, and this many times those of any other.
_CLEAR_VOTES, _CLEAR_LEAD = 4, 3
_MOST_NOTES = 2  # that are read for the name of a prime meridian
_LIKELY_LABEL = 0.02
_CROP_SIDE = 264  # pixels


def read_labels(
    pixels: Pixels,
    corners: Array,
    crs: str | None,
    frame_crs: str | None = None,
    models: ModelFiles | None = None,
    second_looks: int = 4,
) -> Reading:
    """Read a scan's labels, and the frame that they give if they settle one.

    `corners` are the neatline's, 4×2 pixels, clockwise from the scan's top left; they need only be
    right to about a line's height. `crs` is None for a local grid. Without `models` this raises
    what `find_models` does. `second_looks` is the most corners that are read again at another size
    while the frame is open.
    """
    ocr, systems = load_ocr(models or find_models()), printed_systems(crs, frame_crs)

    def at_corners(turn: int) -> list[Corner]:
        ring = np.roll(corners, -turn, axis=0)
        return [Corner(ocr, pixels, ring, index, _REACH) for index in range(4)]

    as_scanned = at_corners(0)
    votes = turn_votes(as_scanned)
    first, second = np.argsort(-votes, kind="stable")[:2].tolist()
    clear = bool(votes[first] >= max(_CLEAR_VOTES, _CLEAR_LEAD * votes[second]))
    readings = [
        _read_upright(at_corners(turn) if turn else as_scanned, systems, turn, clear, second_looks)
        for turn in ([first] if clear or votes[second] < 1 else [first, second])
    ]
    settled = [reading for reading in readings if reading.frame]
    trusted = [reading for reading in settled if _trusted(reading.frame)]
    if len(trusted) > 1:
        return replace(readings[0], frame=None)
    return (trusted or settled or readings)[0]


def _read_upright(
    corners: list[Corner],
    systems: Sequence[System],
    turn: int,
    turn_is_clear: bool,
    second_looks: int,
) -> Reading:
    sides = side_lengths(corners[0].ring)
    looks = [_lines(corners)]
    meridian = _meridian(corners, looks[0])
    systems = [counted_from(system, meridian) for system in systems]
    frame = choose_frame(looks, sides, systems)
    if not _trusted(frame) and (extents := _label_extents(looks, systems)):
        reach = _CLOSER if max(extents) < _CLOSER else _WIDER
        for corner in _worst_first(corners, looks, systems)[:second_looks]:
            looks.append(_lines([replace(corner, reach=reach)]))
            if _trusted(frame := choose_frame(looks, sides, systems)):
                break
    labels = _labels(looks, [frame.system] if frame else systems)
    crops = tuple(_crop(corner, looks[0]) for corner in corners)
    return Reading(turn, turn_is_clear, tuple(looks), frame, meridian, labels, crops)


def _trusted(frame: PrintedFrame | None) -> bool:
    return frame is not None and frame.doubt is None


def _lines(corners: list[Corner]) -> tuple[Line, ...]:
    return tuple(line for corner in corners for line in corner.lines())


def _worst_first(
    corners: list[Corner], looks: Sequence[Sequence[Line]], systems: Sequence[System]
) -> list[Corner]:
    kinds = [gather(looks, system.minutes) for system in systems]
    read = [max(kind[at, 0].strength + kind[at, 1].strength for kind in kinds) for at in range(4)]
    return sorted(corners, key=lambda corner: read[corner.index])


def _label_extents(looks: Sequence[Sequence[Line]], systems: Sequence[System]) -> list[float]:
    """How far from its corner each number ends that may be a label."""
    found = [one for system in systems for one in gather(looks, system.minutes).values()]
    lines = [line for one in found if one.strength > _LIKELY_LABEL for line in one.lines]
    cut = [line for line in looks[0] if re.match(r"…\d", line.text.spellings[0][0])]
    return [
        max(map(abs, line.box))
        for line in lines + cut
        if not re.search("[a-zA-Z]{3}", line.text.best)
    ]


def _meridian(corners: list[Corner], lines: Sequence[Line]) -> str | None:
    """The prime meridian, from words in the same row as a longitude."""
    evidence = gather([lines], 60)
    labels = [(corner, line) for corner in corners for line in evidence[corner.index, 0].lines[-1:]]
    for corner, label in labels:
        middle = (label.box[1] + label.box[3]) / 2
        row = [line for line in lines if line.corner == corner.index]
        row = [line for line in row if line.box[1] < middle < line.box[3]]
        row.sort(key=lambda line: line.box[0])
        if name := meridian_named(" ".join(line.text.best for line in row)):
            return name
    notes = [(corner, box) for corner, label in labels for box in corner.notes_beside(label)]
    names = (meridian_named(corner.read_note(box)) for corner, box in notes[:_MOST_NOTES])
    return next(filter(None, names), None)


def _labels(looks: Sequence[Sequence[Line]], systems: Sequence[System]) -> tuple[Label, ...]:
    kinds = [gather(looks, system.minutes) for system in systems]
    best = {at: max((kind[at] for kind in kinds), key=lambda one: one.strength) for at in kinds[0]}
    return tuple(
        Label(CORNER_NAMES[corner], "xy"[axis], found.text)
        for (corner, axis), found in best.items()
        if found.strength > _LIKELY_LABEL
        and not (
            found.text == (other := best[corner, 1 - axis]).text and other.strength > found.strength
        )
    )


def _crop(corner: Corner, lines: Sequence[Line]) -> bytes:
    """The corner as JPEG, with a box round each number that was read."""
    image = cv2.resize(corner.picture, (_CROP_SIDE, _CROP_SIDE), interpolation=cv2.INTER_AREA)
    for line in lines:
        if line.corner == corner.index and re.search(r"\d", line.text.best):
            box = ((np.array(line.box) / corner.reach + 1) * _CROP_SIDE / 2).astype(int).tolist()
            cv2.rectangle(image, box[:2], box[2:], (0, 90, 255))
    return cv2.imencode(".jpg", image[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 70])[1].tobytes()

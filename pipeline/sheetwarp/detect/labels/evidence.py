"""What the text at each corner says for each value of its two coordinates."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product

from sheetwarp.arrays import Bounds
from sheetwarp.detect.labels.records import OUTWARD, Line
from sheetwarp.detect.labels.spelling import Part, numbers_in, values_of

# How far a label may lie beside the neatline's extension, as a share of the sheet's size. A grid
# number gets less room, as the next grid line's number may be close by.
_BESIDE_ANGLE, _BESIDE_GRID = 0.014, 0.003
_MEETING = 0.008  # likewise: the breadth of the zone where a label may be an x or a y
_GAP = 1.3  # line heights between the parts of one label
_MOST_PARTS = 3  # degrees, minutes and seconds
_SPELLINGS = 6
_MOST_VALUES = 8  # that one label proposes; it supports any that another does
_LEAST_WEIGHT = 0.004
# A part of a coordinate fits many values, so it says less for each.
_DEGREES_WEIGHT, _MINUTES_WEIGHT, _CUT_SHORT_WEIGHT = 0.3, 0.12, 0.25
_OTHER_SIGN = 0.03


@dataclass
class Evidence:
    """For one coordinate at one corner. Values are unsigned: seconds, or the grid's unit."""

    minutes: int
    weights: dict[tuple[Part, float | str], float] = field(default_factory=dict)
    sign: int = 0
    text: str = ""
    lines: tuple[Line, ...] = ()
    strength: float = 0.0  # the weight of `text`, the likeliest label

    @property
    def is_angle(self) -> bool:
        """Whether the likeliest label has an angle's marks or parts, and is no plain number."""
        spellings = [text for line in self.lines for text, _ in line.text.spellings[:2]]
        return len(self.lines) > 1 or any(mark in text for mark in "°′" for text in spellings)

    def values(self, part: Part) -> list[float]:
        return [float(value) for value in self.likeliest(part)]

    def likeliest(self, part: Part) -> list[float | str]:
        ranked = sorted(self.weights, key=lambda key: -self.weights[key])
        return [value for kind, value in ranked if kind == part][:_MOST_VALUES]

    def whole(self, value: float) -> float:
        """The weight of the value printed in full."""
        return self.weights.get(("whole", abs(value)), 0)

    def support(self, value: float) -> float:
        """From 0 to 1, for a signed value that is printed in full or in part."""
        size = abs(value)
        if self.minutes:
            rest = round(size % self.minutes**2, 1)
            in_part = max(
                _DEGREES_WEIGHT * self.weights.get(("degrees", round(size - rest)), 0),
                _MINUTES_WEIGHT * self.weights.get(("minutes", rest), 0),
            )
        else:
            cut = (self.weights.get(("digits", digits), 0) for digits in _cut_short(size))
            in_part = _CUT_SHORT_WEIGHT * max(cut, default=0)
        return max(self.whole(value), in_part) * (_OTHER_SIGN if self.sign * value < 0 else 1)


Corners = dict[tuple[int, int], Evidence]  # by corner and axis


@dataclass(frozen=True)
class _Label:
    """One way to read one or more lines as a number."""

    lines: tuple[Line, ...]
    text: str
    box: Bounds
    sign: int
    probability: float


def gather(looks: Iterable[Sequence[Line]], minutes: int) -> Corners:
    """`minutes` make a degree, or are 0 for grid numbers."""
    evidence = {(corner, axis): Evidence(minutes) for corner in range(4) for axis in range(2)}
    for lines, corner in product(looks, range(4)):
        labels = _labels(tuple(line for line in lines if line.corner == corner), minutes > 0)
        for axis in (0, 1):
            _add(evidence[corner, axis], labels, corner, axis)
    return evidence


def _add(evidence: Evidence, labels: list[_Label], corner: int, axis: int) -> None:
    minutes = evidence.minutes
    readings: dict[tuple[Line, ...], dict[tuple[Part, float | str], float]] = {}
    likeliest: dict[tuple[Line, ...], tuple[float, _Label]] = {}
    for label in labels:
        place = _place_weight(label, corner, axis, _BESIDE_ANGLE if minutes else _BESIDE_GRID)
        if place * label.probability < _LEAST_WEIGHT:
            continue
        for key, weight in values_of(label.text, minutes).items():
            weight *= place * label.probability
            weights = readings.setdefault(label.lines, {})
            weights[key] = min(1, weights.get(key, 0) + weight)
            best, spelling = likeliest.get(label.lines, (0, label))
            if key[0] == "whole" and weights[key] > best:
                # The sign is that of the likeliest spelling, which comes first.
                likeliest[label.lines] = weights[key], spelling if best >= weight else label
    for chain, weights in readings.items():
        # A line that is part of a longer label does not also stand alone.
        longer = [weight for other, (weight, _) in likeliest.items() if set(chain) < set(other)]
        alone = max(0.015, 1 - 1.5 * max(longer, default=0))
        for key, weight in weights.items():
            if alone * weight > max(evidence.weights.get(key, 0), _LEAST_WEIGHT):
                evidence.weights[key] = alone * weight
        if chain in likeliest and alone * likeliest[chain][0] > evidence.strength:
            weight, label = likeliest[chain]
            evidence.strength, evidence.sign, evidence.lines = alone * weight, label.sign, chain
            evidence.text = " ".join(line.text.best for line in chain)


@lru_cache(maxsize=64)
def _labels(lines: tuple[Line, ...], stacked: bool) -> list[_Label]:
    """Each number in each spelling of each line, and joined to those that follow it."""
    alone = {line: list(_numbers(line)) for line in lines}
    chains = [label for labels in alone.values() for label in labels]
    labels = list(chains)
    for _ in range(_MOST_PARTS - 1):
        chains = [
            _joined(first, second)
            for first, line in product(chains, lines)
            if line not in first.lines
            for second in alone[line]
            if first.probability * second.probability > _LEAST_WEIGHT
            and _follows(first, second, stacked)
        ]
        labels += chains
    return labels


def _numbers(line: Line) -> Iterator[_Label]:
    left, top, right, bottom = line.box
    for spelling, probability in line.text.spellings[:_SPELLINGS]:
        for number in numbers_in(spelling):
            start, end = (1 - number.end, 1 - number.start) if line.turn == 3 else number[1:3]
            box = (left + start * (right - left), top, left + end * (right - left), bottom)
            if line.turn:
                box = (left, top + start * (bottom - top), right, top + end * (bottom - top))
            yield _Label((line,), number.text, box, number.sign, probability)


def _follows(first: _Label, second: _Label, stacked: bool) -> bool:
    """Whether the second stands just after the first or, if `stacked` is allowed, just below."""
    turn = first.lines[0].turn
    if second.lines[0].turn != turn:
        return False
    one, other = _upright(first.box, turn), _upright(second.box, turn)
    height = min(one[3] - one[1], other[3] - other[1])
    for along in (0, 1) if stacked else (0,):
        across = 1 - along
        shared = min(one[across + 2], other[across + 2]) - max(one[across], other[across])
        breadth = min(one[across + 2] - one[across], other[across + 2] - other[across])
        gap = other[along] - one[along + 2]
        if shared > 0.5 * breadth and -0.6 * height < gap < (_GAP if stacked else 0.3) * height:
            return True
    return False


def _upright(box: Bounds, turn: int) -> Bounds:
    left, top, right, bottom = box
    return {0: box, 1: (top, -right, bottom, -left), 3: (-bottom, left, -top, right)}[turn]


def _joined(first: _Label, second: _Label) -> _Label:
    left, top = (min(first.box[side], second.box[side]) for side in (0, 1))
    right, bottom = (max(first.box[side], second.box[side]) for side in (2, 3))
    text = first.text + ("" if first.text[-1] in "°′." else " ") + second.text
    probability = first.probability * second.probability
    box = (left, top, right, bottom)
    return _Label(first.lines + second.lines, text, box, second.sign or first.sign, probability)


def _place_weight(label: _Label, corner: int, axis: int, room: float) -> float:
    """An x is printed above or below the map at its side's extension, and a y beside the map."""

    def lead(box: Bounds) -> float:
        outward = [OUTWARD[corner][way] * (box[way] + box[way + 2]) / 2 for way in (0, 1)]
        return (outward[1 - axis] - max(outward[axis], 0)) / _MEETING

    # In the margin's corner the two meet, and a label's parts reach farther than its middle.
    leads = [0.7 + lead(label.box), *(1.3 + lead(line.box) for line in label.lines)]
    beside = max(label.box[axis], -label.box[axis + 2], 0)
    return max(0, min(1, *leads)) * math.exp(-((beside / room) ** 2))


@lru_cache(maxsize=4096)
def _cut_short(value: float) -> set[str]:
    """The digits that are left without some leading ones and some closing zeros."""
    digits = f"{value:.0f}"
    ends = range(len(digits.rstrip("0")), len(digits) + 1)
    return {digits[start:end] for end in ends for start in range(end - 1)}

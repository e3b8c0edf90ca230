"""The series as a witness: its sheets share their scale, margins and border.

Every sheet is compared with the medians of the others as they were placed on their own. So the
outcome depends neither on their order nor on what is settled for another.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.records import FrameReading

# Sheets are of one series if their scale is the same within the first share, or their size on the
# scan within the second.
_LIKE_SCALE, _LIKE_SIZE = 0.15, 0.03
# The least scatter of the scale, as a share, and what is added to it for a single witness.
_SCALE_SCATTER, _FEW_WITNESSES = 0.0008, 0.002
# The least scatter of the margins, as a share of the sheet: scans are cropped by hand.
_MARGIN_SCATTER = 0.004
# One line of a border shows at about this many of its depths.
_DEPTHS_A_LINE = 3
# A frame matches within this many standard deviations of scale, and this many lines of border.
_MATCH_SIGMAS, _MATCH_LINES = 3, 0.8
# Costs, as logarithms of odds: the weights of scale, margins and border, and the lead that settles.
_SCALE, _MARGINS, _BORDER, _LEAD = 2, 0.5, 3, 2
# A sheet is questioned by this many witnesses, this share of which agree, if its scale is off by
# this many standard deviations and by more than paper shrinks; or by less, if its border differs
# too.
_TO_QUESTION, _AGREEING, _QUESTION_SIGMAS, _SHRINKAGE = 2, 0.66, 4, (0.015, 0.005)


@dataclass(frozen=True, eq=False)
class Evidence:
    """A sheet's readings. If it was `placed`, the first was taken, and a grid may have `checked`
    it. Only a `sound` sheet is a witness.
    """

    readings: tuple[FrameReading, ...] = ()
    placed: bool = False
    checked: bool = False
    sound: bool = False


@dataclass(frozen=True, eq=False)
class Testimony:
    """The corners of the frame that the series shows to be the neatline, or else a question."""

    settled: Array | None = None
    question: str | None = None


def testimonies(sheets: Sequence[Evidence]) -> list[Testimony]:
    """One for each sheet."""
    sound = np.flatnonzero([sheet.sound and bool(sheet.readings) for sheet in sheets])
    if not len(sound):
        return [Testimony() for _ in sheets]
    everyone = _Measures.of([sheets[index].readings[0] for index in sound.tolist()])
    found = []
    for index, sheet in enumerate(sheets):
        if not sheet.readings or sheet.checked:
            found.append(Testimony())
            continue
        own = _Measures.of(sheet.readings)
        like_scale = np.abs(everyone.scale - own.scale[0]).max(axis=1) < _LIKE_SCALE
        like_size = np.abs(everyone.size - own.size[0]).max(axis=1) < _LIKE_SIZE
        peers = (like_scale | like_size) & (sound != index)
        found.append(_testimony(sheet, own, everyone[peers]) if peers.any() else Testimony())
    return found


@dataclass(frozen=True, eq=False)
class _Measures:
    """A row for each reading. `scale` and `size` are logarithms; `margins` are shares."""

    scale: Array
    size: Array
    margins: Array
    border: Array

    @classmethod
    def of(cls, readings: Sequence[FrameReading]) -> "_Measures":
        corners = np.array([each.corners for each in readings])
        size = np.linalg.norm(corners[:, [1, 3]] - corners[:, :1], axis=2)
        margins = np.array([each.margins for each in readings]) / size.max(axis=1, keepdims=True)
        scale, border = [each.scale for each in readings], [each.border for each in readings]
        return cls(np.log(scale), np.log(size), margins, np.array(border))

    def __getitem__(self, which: Array) -> "_Measures":
        return _Measures(
            self.scale[which], self.size[which], self.margins[which], self.border[which]
        )

    def scale_sigmas(self, peers: "_Measures") -> Array:
        least = _SCALE_SCATTER + _FEW_WITNESSES / len(peers.scale)
        return _sigmas(self.scale, peers.scale, least)

    def border_lines(self, peers: "_Measures") -> Array:
        """By about how many lines each border differs from the peers'."""
        return ((self.border - np.median(peers.border, axis=0)) ** 2).sum(axis=1) / _DEPTHS_A_LINE


def _testimony(sheet: Evidence, own: _Measures, peers: _Measures) -> Testimony:
    sigmas, lines = own.scale_sigmas(peers), own.border_lines(peers)
    margins = _sigmas(own.margins, peers.margins, _MARGIN_SCATTER)
    costs = np.array([reading.cost for reading in sheet.readings]) + _BORDER * lines
    costs += _SCALE * np.log1p(sigmas**2).sum(axis=1) + _MARGINS * np.log1p(margins**2).sum(axis=1)
    best = int(costs.argmin())
    matches = (sigmas.max(axis=1) < _MATCH_SIGMAS) & (lines < _MATCH_LINES)
    settles = matches[best] and (np.delete(costs, best) > costs[best] + _LEAD).all()
    if not sheet.placed:
        return Testimony(sheet.readings[best].corners if settles else None)

    agreeing = peers.scale_sigmas(peers).max(axis=1) < _MATCH_SIGMAS
    off = own.scale[0] - np.median(peers.scale, axis=0)
    other_border = bool(lines[0] > _MATCH_LINES)
    differs = sigmas[0].max() > _QUESTION_SIGMAS and np.abs(off).max() > _SHRINKAGE[other_border]
    if not differs or agreeing.sum() < max(_TO_QUESTION, _AGREEING * len(agreeing)):
        return Testimony()
    if settles:
        return Testimony(sheet.readings[best].corners)
    ratio = np.exp(off[np.abs(off).argmax()])
    causes = ["`frame` is too large or too small", "the scan has another resolution"]
    causes.insert(0 if other_border else 2, "a border was taken for the neatline")
    return Testimony(
        question=f"It differs from the {agreeing.sum()} sheets like it: a pixel covers {ratio:.3f}"
        f" times as much ground as on theirs, and its border is"
        f" {'another' if other_border else 'the same'}. Likely causes, in order: "
        + "; ".join(f"({n}) {cause}" for n, cause in enumerate(causes, 1))
        + ". Look at its corners in the report; its `grid`, or a `control` table, settles it."
    )


def _sigmas(values: Array, peers: Array, least: float) -> Array:
    """Distances from the peers' median, in their robust standard deviation."""
    usual = np.median(peers, axis=0)
    scatter = 1.4826 * np.median(np.abs(peers - usual), axis=0)
    return np.abs(values - usual) / np.maximum(scatter, least)

"""The search for one kind of mark, spreading from what is known over the whole sheet."""

from dataclasses import dataclass, replace

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.marks.distortion import PaperDistortion
from sheetwarp.detect.marks.expected import ExpectedMarks
from sheetwarp.detect.marks.screening import DOUBTFUL, FAINTEST, Marks, screened, with_ruling_errors
from sheetwarp.detect.marks.styles import Trial, try_styles
from sheetwarp.detect.marks.template import MarkTemplate, learn_template
from sheetwarp.detect.records import Share
from sheetwarp.pixels import Pixels

# Pixels. A larger sheet has broader strokes, and is sampled in steps of several pixels.
_SHEET_AT_FULL_SIZE = 8000
# This many styles are followed up, unless one finds this share of the marks.
_STYLES, _ENOUGH = 3, 0.8
# A tick is a single short stroke, which noise and lettering mimic more easily than a cross.
_LEAST_CLARITY, _LEAST_TICK_CLARITY = 0.25, 0.8
# A window reaches this many standard deviations, but never so far as to take in the next mark.
_SIGMAS, _WINDOW_SHARE = 3.5, 0.3
# Each round looks where windows are under this many steps, or this many times the smallest.
_SMALL_WINDOW, _NEAR_SMALLEST = 7, 1.5
_SECOND_TRIES = 2
# This many places between the grid lines, these shares of a cell from a mark, show what chance
# finds at each of these clarities. Their windows stay within this share of a cell.
_DECOYS, _DECOY_OFFSETS, _LEVELS, _DECOY_WINDOW = 60, (0.27, 0.44), (FAINTEST, DOUBTFUL, 0.6), 0.2


@dataclass(frozen=True, eq=False)
class _Matcher:
    """A template on its scan. `usual` is the median clarity of the marks it was learnt from."""

    pixels: Pixels
    template: MarkTemplate
    usual: float
    share: Share

    def find(self, expected: ExpectedMarks, centres: Array, radii: Array) -> tuple[Array, Array]:
        positions, clarity = self.template.find(self.pixels, expected, centres, radii, self.share)
        return positions, clarity / self.usual


def find_marks(
    pixels: Pixels, expected: ExpectedMarks, start: PaperDistortion, share: Share
) -> Marks:
    """None of the marks is good unless they are more than chance would find on this map."""
    step = max(1, round(start.prior.size / _SHEET_AT_FULL_SIZE))
    best = Marks.none_at(expected)
    if not len(expected):
        return best
    for trial in try_styles(pixels, expected, start, step, share)[:_STYLES]:
        learnt = _learn(pixels, trial, step, share)
        if learnt is None:
            continue
        matcher, trial = learnt
        marks, paper = _spread(matcher, expected, start, trial)
        if marks.good.sum() > best.good.sum() and _beyond_chance(matcher, marks, start, paper):
            best = with_ruling_errors(marks, paper, start.prior.noise)
        if best.good.mean() > _ENOUGH:
            break
    return best


def _learn(pixels: Pixels, trial: Trial, step: int, share: Share) -> tuple[_Matcher, Trial] | None:
    """The template, learnt a second time from the marks that it has centred."""
    for _ in range(2):
        template = learn_template(pixels, trial, step)
        if template is None:
            return None
        expected, radii = trial.expected, np.full(len(trial.expected), 2 * step)
        positions, clarity = template.find(pixels, expected, trial.positions, radii, share)
        usual = float(np.median(clarity))
        if usual < (_LEAST_TICK_CLARITY if expected.are_ticks else _LEAST_CLARITY):
            return None
        clear = clarity > DOUBTFUL * usual
        trial = replace(trial, expected=expected[clear], positions=positions[clear])
        matcher = _Matcher(pixels, template, usual, share)
    return matcher, trial


def _spread(
    matcher: _Matcher, expected: ExpectedMarks, start: PaperDistortion, trial: Trial
) -> tuple[Marks, PaperDistortion]:
    """Looks where the prediction is surest, learns from that, and goes on."""
    paper = start.with_marks(trial.expected.nominal, trial.positions - trial.expected.nominal)
    marks, step = Marks.none_at(expected), matcher.template.step
    waiting, second_tries = np.ones(len(expected), bool), _SECOND_TRIES
    while waiting.any():
        shifts, sigma = paper.at(expected.nominal)
        if not second_tries:
            sigma = np.where(marks.seen, sigma, np.hypot(sigma, start.prior.noise))
        radii = np.minimum(_SIGMAS * sigma + step, _WINDOW_SHARE * expected.cell)
        widest = max(_SMALL_WINDOW * step, _NEAR_SMALLEST * radii[waiting].min())
        now = waiting & (radii <= widest)
        centres = expected[now].snapped((expected.nominal + shifts)[now])
        found, clarity = matcher.find(expected[now], centres, radii[now])
        # A second look that shows nothing leaves the false find on record.
        news = (clarity > FAINTEST) | ~marks.seen[now]
        changed = np.flatnonzero(now)[news]
        marks.positions[changed] = np.where((clarity > FAINTEST)[:, None], found, centres)[news]
        marks.clarity[changed] = clarity[news]
        marks, paper = screened(marks, start, paper)
        waiting &= ~now
        if not marks.good.any():
            break
        if not waiting.any() and second_tries:
            waiting, second_tries = ~marks.good, second_tries - 1
    return marks, paper


def _beyond_chance(
    matcher: _Matcher, marks: Marks, start: PaperDistortion, paper: PaperDistortion
) -> bool:
    """Whether the same search, between the grid lines, would seldom find as many marks."""
    from scipy.special import bdtrc

    expected, count = marks.expected, len(marks.expected)
    # Many marks pin one another down; a few have only the start to hold them.
    before, after = (3 * np.median(each.at(expected.nominal)[1]) for each in (start, paper))
    radius = max(before / np.sqrt(marks.good.sum()), after + matcher.template.step)
    radii = np.full(_DECOYS, min(radius, _DECOY_WINDOW * expected.cell))
    which = np.linspace(0, count, _DECOYS, endpoint=False).astype(int)
    rng = np.random.default_rng(0)
    moves = rng.uniform(*_DECOY_OFFSETS, (_DECOYS, 2)) * rng.choice([-1, 1], (_DECOYS, 2))
    decoys = expected[which]
    centres = marks.positions[which] + expected.cell * np.einsum("ni,nij->nj", moves, decoys.axes)
    clarity = matcher.find(decoys, decoys.snapped(centres), radii)[1]
    chances = []
    for level in _LEVELS:
        rate = ((clarity > level).sum() + 0.5) / (_DECOYS + 1)
        found = int((marks.good & (marks.clarity > level)).sum())
        if found > 2 * rate * count:
            chances.append(bdtrc(found - 1, count, rate))
    # The template and the paper were bent to suit the marks, so the odds must be as long as so
    # few marks can make them, up to one in 10¹⁰.
    digits = min(1.5 * count, 2 + count / 2, 10)
    return bool(min(chances, default=1) < 10**-digits)

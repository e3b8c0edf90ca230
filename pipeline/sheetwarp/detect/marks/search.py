"""The search for one kind of mark, spreading from what is known over the whole sheet."""

from dataclasses import dataclass, replace

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.marks.drift import Drift
from sheetwarp.detect.marks.first_look import Guess, first_look
from sheetwarp.detect.marks.pen import Pen, learn_pen
from sheetwarp.detect.marks.sites import Sites
from sheetwarp.pixels import Pixels

# Shares of the clarity that is usual on the sheet.
_FAINTEST, _DOUBTFUL, _SURE, _FLAWLESS = 0.12, 0.3, 0.45, 0.8
_ENOUGH_TO_JUDGE_PAPER = 14
_DECOYS = 60
# A tick is a single short stroke, which noise and lettering mimic more easily than a cross.
_LEAST_CLARITY, _LEAST_TICK_CLARITY = 0.25, 0.8


@dataclass(frozen=True, eq=False)
class Marks:
    """What was found at each site. A false find is `seen` but not `good`."""

    sites: Sites
    positions: Array  # where a mark was expected, if none was seen
    clarity: Array  # as a share of the sheet's usual
    good: Array

    @property
    def seen(self) -> Array:
        return self.clarity > _FAINTEST

    @property
    def doubtful(self) -> Array:
        return self.seen & (~self.good | (self.clarity < _DOUBTFUL))

    def __getitem__(self, which: Array) -> "Marks":
        return Marks(
            self.sites[which], self.positions[which], self.clarity[which], self.good[which]
        )

    def added_to(self, drift: Drift) -> Drift:
        flat = self.sites.flat[self.good]
        return drift.with_marks(flat, self.positions[self.good] - flat)


def search(pixels: Pixels, sites: Sites, start: Drift) -> Marks:
    """None of the marks is good unless they are more than chance would find on this map."""
    step = max(1, round(start.paper.size / 8000))
    best = Marks(sites, sites.flat, np.zeros(len(sites)), np.zeros(len(sites), bool))
    if not len(sites):
        return best
    for guess in first_look(pixels, sites, start, step)[:3]:
        learnt = _learn(pixels, guess, step)
        if learnt is None:
            continue
        pen, guess, usual = learnt
        marks, drift = _spread(pixels, sites, start, pen, guess, usual)
        if marks.good.sum() > best.good.sum():
            # Many marks pin one another down; a few have only the start to hold them.
            loose = 3 * np.median(start.at(sites.flat)[1]) / np.sqrt(marks.good.sum())
            radius = max(loose, 3 * np.median(drift.at(sites.flat)[1]) + step)
            if _beyond_chance(pixels, marks, pen, usual, min(radius, 0.2 * sites.cell)):
                best = marks
        if best.good.mean() > 0.8:
            break
    return best


def _learn(pixels: Pixels, guess: Guess, step: int) -> tuple[Pen, Guess, float] | None:
    """The pen, learnt a second time from the marks that it has centred, and their clarity."""
    for _ in range(2):
        pen = learn_pen(pixels, guess, step)
        if pen is None:
            return None
        radii = np.full(len(guess.sites), 2 * step)
        positions, clarity = pen.find(pixels, guess.sites, guess.positions, radii)
        usual = float(np.median(clarity))
        if usual < (_LEAST_TICK_CLARITY if guess.sites.are_ticks else _LEAST_CLARITY):
            return None
        clear = clarity > _DOUBTFUL * usual
        guess = replace(guess, sites=guess.sites[clear], positions=positions[clear])
    assert pen is not None
    return pen, guess, usual


def _spread(
    pixels: Pixels, sites: Sites, start: Drift, pen: Pen, guess: Guess, usual: float
) -> tuple[Marks, Drift]:
    drift = start.with_marks(guess.sites.flat, guess.positions - guess.sites.flat)
    positions, clarity = sites.flat.copy(), np.zeros(len(sites))
    marks = Marks(sites, positions, clarity, np.zeros(len(sites), bool))
    waiting, second_tries = np.ones(len(sites), bool), 2
    while waiting.any():
        shifts, sigma = drift.at(sites.flat)
        if not second_tries:
            sigma = np.where(marks.seen, sigma, np.hypot(sigma, start.paper.noise))
        radii = np.minimum(3.5 * sigma + pen.step, 0.3 * sites.cell)
        now = waiting & (radii <= max(7 * pen.step, 1.5 * radii[waiting].min()))
        centres = sites[now].snapped((sites.flat + shifts)[now])
        found, clear = pen.find(pixels, sites[now], centres, radii[now])
        # A second look that shows nothing leaves the false find on record.
        news = (clear > _FAINTEST * usual) | ~marks.seen[now]
        changed = np.flatnonzero(now)[news]
        positions[changed] = np.where((clear > _FAINTEST * usual)[:, None], found, centres)[news]
        clarity[changed] = clear[news] / usual
        marks, drift = _screened(marks, start, drift)
        waiting &= ~now
        if not marks.good.any():
            break
        if not waiting.any() and second_tries:
            waiting, second_tries = ~marks.good, second_tries - 1
    return marks, drift


def _screened(marks: Marks, start: Drift, latest: Drift) -> tuple[Marks, Drift]:
    """The marks with the false ones told apart, and the drift that the others show."""
    flat = marks.sites.flat[marks.seen]
    shifts = marks.positions[marks.seen] - flat
    known = replace(start, paper=replace(latest.paper, noise=start.paper.noise))
    kept = known.agreeing(flat, shifts)
    if kept.any() and len(start.places) + kept.sum() >= _ENOUGH_TO_JUDGE_PAPER:
        # A flawless mark a little out of place shows a crease; a poor one is a near miss.
        flawless = kept & (marks.clarity[marks.seen] > _FLAWLESS)
        for _ in range(2):
            surprise = known.surprise(flat[kept], shifts[kept])
            kept[kept] = flawless[kept] | (surprise <= 2.5 * np.median(surprise))
        paper = known.with_marks(flat[kept], shifts[kept]).likeliest_paper(start.paper)
        known = replace(start, paper=paper)
        kept = flawless | known.agreeing(flat, shifts)
    # Where the paper leaves room, a faint find far from its place is more likely a bit of the map.
    clear = kept & (marks.clarity[marks.seen] > _SURE)
    expected, sigma = known.with_marks(flat[clear], shifts[clear]).at(flat)
    allowed = np.maximum(1.5 * start.paper.noise, 4 * marks.clarity[marks.seen] * sigma)
    kept &= clear | (np.linalg.norm(shifts - expected, axis=1) < allowed)
    good = marks.seen
    good[good] = kept
    marks = replace(marks, good=good)
    return marks, marks.added_to(known)


def _beyond_chance(pixels: Pixels, marks: Marks, pen: Pen, usual: float, radius: float) -> bool:
    """Whether the same search, between the grid lines, would seldom find as many marks."""
    from scipy.special import bdtrc

    sites = marks.sites
    which = np.linspace(0, len(sites), _DECOYS, endpoint=False).astype(int)
    rng = np.random.default_rng(0)
    moves = rng.uniform(0.27, 0.44, (_DECOYS, 2)) * rng.choice([-1, 1], (_DECOYS, 2)) * sites.cell
    decoys = sites[which]
    centres = decoys.snapped(marks.positions[which] + np.einsum("ni,nij->nj", moves, decoys.axes))
    radii = np.full(_DECOYS, radius)
    clarity = pen.find(pixels, decoys, centres, radii)[1] / usual
    chances = []
    for level in (_FAINTEST, _DOUBTFUL, 0.6):
        rate = ((clarity > level).sum() + 0.5) / (_DECOYS + 1)
        found = int((marks.good & (marks.clarity > level)).sum())
        if found > 2 * rate * len(sites):
            chances.append(bdtrc(found - 1, len(sites), rate))
    # The pen and the drift were bent to suit the marks, so the odds must be as long as they can be.
    digits = min(1.5 * len(sites), 2 + len(sites) / 2, 10)
    return bool(min(chances, default=1) < 10**-digits)

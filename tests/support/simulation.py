"""Seeded surveys with a known affine truth, and how often a fit gets them right."""

from dataclasses import dataclass

import numpy as np

from sheetwarp.fit.accuracy import predicted_error
from sheetwarp.fit.plane import fit_plane
from sheetwarp.points import PointSet

POINTS = 14
NOISE = 0.03  # metres, on each axis
BLUNDERS = (2.0, 50.0)  # metres
SHEET = (6000, 5000)  # pixels


def truth(pixels):
    """A sheet of 8.5 cm pixels, shrunk and sheared enough that no similarity fits it."""
    return pixels @ [[0.0852, 0.0004], [0.0005, -0.0848]] + [24865, 35033]


def survey(rng, blunders, count=POINTS):
    """Points anywhere on the sheet, of which the first so many are blunders."""
    source = rng.uniform(0, SHEET, (count, 2))
    target = truth(source) + rng.normal(0, NOISE, (count, 2))
    for index in range(blunders):
        angle = rng.uniform(0, 2 * np.pi)
        target[index] += rng.choice(BLUNDERS) * np.array([np.cos(angle), np.sin(angle)])
    return PointSet.of(source, target)


@dataclass(frozen=True)
class Rates:
    both_right: float
    model_right: float
    blunders_right: float
    false_alarm: float  # among the surveys that have no blunder
    coverage: float  # of the true error by the predicted 95 % error, anywhere on the sheet


def simulate(cases, models, tolerance, seed=0, most_blunders=2):
    """The surveys have no blunder, then one, and so on in turn, and outliers are dropped."""
    rng = np.random.default_rng(seed)
    rows = []
    for case in range(cases):
        blunders = case % (most_blunders + 1)
        points = survey(rng, blunders)
        fit = fit_plane(
            points, models=models, tolerance=tolerance, outliers="drop", from_pixels=True
        )
        probes = rng.uniform(0, SHEET, (50, 2))
        error = np.linalg.norm(fit.transform(probes) - truth(probes), axis=1)
        model = fit.model == "affine"
        found = np.flatnonzero(fit.outliers).tolist() == list(range(blunders))
        alarm = np.nan if blunders else not found
        covered = np.mean(error <= predicted_error(fit, probes))
        rows.append([model and found, model, found, alarm, covered])
    return Rates(*np.nanmean(rows, axis=0).tolist())

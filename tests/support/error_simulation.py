"""Seeded sheets with a known truth, and how well `ground_error` states their true error."""

from dataclasses import dataclass

import numpy as np

from sheetwarp.fit.ground_error import FitStage, ground_error
from sheetwarp.fit.plane import fit_plane
from sheetwarp.points import PointSet
from support.simulation import SHEET, truth

CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1.0]])
FEATURES = 1000
PLACES = np.stack(np.meshgrid(*2 * [(np.arange(10) + 0.5) / 10]), axis=-1).reshape(-1, 2)


def lattice(side):
    return np.stack(np.meshgrid(*2 * [np.linspace(0, 1, side)]), axis=-1).reshape(-1, 2)


# Control points in shares of the sheet, and the number of check points.
LAYOUTS = {
    "6 points anywhere": (lambda rng: rng.random((6, 2)), 0),
    "14 points anywhere": (lambda rng: rng.random((14, 2)), 0),
    "40 points anywhere": (lambda rng: rng.random((40, 2)), 0),
    "a 4 × 4 lattice": (lambda rng: lattice(4), 0),
    "12 points in one half": (lambda rng: rng.random((12, 2)) * [0.5, 1], 0),
    "7 points and 8 checks": (lambda rng: rng.random((7, 2)), 8),
    "20 points and 20 checks": (lambda rng: rng.random((20, 2)), 20),
    "four corners": (lambda rng: CORNERS, 0),
}


def distortion(rng, noise):
    """None half the time; else bilinear, quadratic or a wave that no model holds.

    It maps shares of the sheet to metres, with an RMS of a half to two times the noise.
    """
    kind = rng.choice(["none", "bilinear", "quadratic", "wave"], p=[1 / 2, 1 / 6, 1 / 6, 1 / 6])
    mix, wave, phase = rng.normal(size=(3, 2)), rng.uniform(-7, 7, (2, 2)), rng.uniform(0, 7, 2)

    def shape(shares):
        u, v = (2 * shares - 1).T
        if kind == "wave":
            return np.sin(shares @ wave + phase)
        squares = (kind == "quadratic") * np.array([u * u - 1 / 3, v * v - 1 / 3])
        return np.column_stack([u * v, *squares]) @ mix

    size = (kind != "none") * noise * rng.uniform(0.5, 2) / np.sqrt((shape(PLACES) ** 2).mean())
    return lambda shares: size * shape(shares)


def to_crs(local):
    return local @ [[0.9997, 0.0287], [-0.0286, 0.9998]] + [702_848, 4_336_657]


def one_sheet(rng, layout, two_fits):
    """The stated error, and the true errors of fresh features."""
    noise = rng.uniform(0.02, 0.1)
    bend = distortion(rng, noise)

    def measure(shares):
        local = truth(shares * SHEET) + bend(shares) + rng.normal(0, noise, shares.shape)
        return PointSet.of(shares * SHEET, local)

    place, checks = LAYOUTS[layout]
    control, check = measure(place(rng)), measure(rng.random((checks, 2)))
    frame = control.target if layout == "four corners" else None
    fit = fit_plane(control, check, from_pixels=True, extent=PLACES * SHEET, frame_corners=frame)
    stages = [FitStage(fit, PLACES * SHEET)]
    features = measure(rng.random((FEATURES, 2)))
    landed, true = fit.transform(features.source), features.target
    if two_fits:
        # The network covers a town of 5 × 5 sheets, with this one in the middle.
        network_noise = rng.uniform(0.02, 0.1)
        network_bend = distortion(rng, network_noise)
        low, size = truth(np.zeros(2)) - [1020, 1270], np.array([2550, 2120])

        def survey(local):
            scatter = rng.normal(0, network_noise, local.shape)
            return to_crs(local) + network_bend((local - low) / size) + scatter

        stations = low + size * rng.random((rng.integers(7, 25), 2))
        network = fit_plane(PointSet.of(stations, survey(stations)))
        stages.append(FitStage(network, fit.transform(PLACES * SHEET)))
        landed, true = network.transform(landed), survey(true)
    return ground_error(*stages), np.linalg.norm(landed - true, axis=1)


@dataclass(frozen=True)
class Calibration:
    held: float  # the share of fresh features within radius_95
    radius_ratio: float  # the median of radius_95 over the true 95 % radius
    rms_ratio: float  # the median of the stated over the true RMS

    @classmethod
    def of(cls, rows):
        held, radius, rms = np.transpose(rows)
        return cls(held.mean(), np.median(radius), np.median(rms))


def simulate_errors(cases, layout, two_fits, seed=0):
    """A row for each sheet, for `Calibration.of`."""
    rng = np.random.default_rng([seed, list(LAYOUTS).index(layout), two_fits])
    rows = []
    for _ in range(cases):
        stated, errors = one_sheet(rng, layout, two_fits)
        rows.append(
            [
                np.mean(errors <= stated.radius_95),
                stated.radius_95 / np.quantile(errors, 0.95),
                stated.rms / np.sqrt(np.mean(errors**2)),
            ]
        )
    return rows

"""Point sets for the tests of plane fits."""

import csv

import numpy as np

from sheetwarp.fit.plane import fit_plane
from sheetwarp.fit.summary import summarise
from sheetwarp.points import PointSet
from support.shared import ROOT
from support.simulation import SHEET, truth

SHEET_CONTROL = ROOT / "data/valencia/54-II-control.csv"
SHEET_CHECK = ROOT / "data/valencia/54-II-check.csv"
NETWORK_CONTROL = ROOT / "data/valencia/network-control.csv"
NETWORK_CHECK = ROOT / "data/valencia/network-check.csv"
SYRIA = ROOT / "data/survey/syria-lambert-to-stereographic.csv"
LILONGWE = ROOT / "data/survey/lilongwe-design-to-built.csv"
PAPERS_MODELS = ["affine", "bilinear", "polynomial2"]


def table(path):
    rows = list(csv.reader(path.read_text(encoding="utf-8").splitlines()))[1:]
    numbers = np.array([row[1:] for row in rows], float)
    return PointSet.of(numbers[:, :2], numbers[:, 2:], [row[0] for row in rows])


def fitted(*arguments, **options):
    return summarise(fit_plane(*arguments, **options))


def named(rows):
    """Rows of a summary by their first value: the model, the parameter's name or the id."""
    return {next(iter(row.values())): row for row in rows}


def outlier_ids(summary):
    return [point["id"] for point in summary["points"] if point["outlier"]]


def bent_sheet(seed, count=25, bend=2.0, noise=0.03):
    """Pixels to UTM-sized coordinates, with a distortion of some metres that no model holds."""
    rng = np.random.default_rng(seed)
    source = rng.uniform(0, SHEET, (count, 2))
    u, v = (source / SHEET).T
    distortion = bend * np.column_stack([u * u * v, np.sin(3 * u)])
    target = truth(source) + np.array([700_000, 4_300_000]) + distortion
    return PointSet.of(source, target + rng.normal(0, noise, (count, 2)))


def lattice(columns, rows):
    axes = np.meshgrid(np.linspace(0, SHEET[0], columns), np.linspace(0, SHEET[1], rows))
    return np.stack(axes, axis=-1).reshape(-1, 2)

import csv

import numpy as np
import pytest

from sheetwarp.fit.chain import Chain
from sheetwarp.fit.plane import fit_plane
from sheetwarp.fit.summary import summarise
from sheetwarp.ingest.config.settings import TableSettings
from sheetwarp.ingest.points.read import read_plane_file
from sheetwarp.place.saved_fit import SavedFit
from sheetwarp.points import PointSet
from sheetwarp.survey.datum import fit_datum
from support.shared import ROOT


@pytest.fixture(scope="session")
def ghana_points():
    return ROOT / "data/survey/ghana-wgs84-to-war-office-gon.csv"


@pytest.fixture(scope="session")
def fits(tmp_path_factory, ghana_points):
    """Paths of saved fits of the papers' tables."""

    def plane(table, model, **options):
        fit = fit_plane(
            read_plane_file(ROOT / "data" / table, TableSettings()).points,
            models=[model],
            **options,
        )
        return SavedFit("plane", Chain((fit.transform,)), None, summarise(fit))

    network = plane("valencia/network-control.csv", "affine")
    pixels = plane("valencia/54-II-control.csv", "bilinear", from_pixels=True)
    saved = {
        "valencia": network,
        "sheet": SavedFit("sheet", pixels.chain.then(*network.chain.steps), "EPSG:25830"),
        "syria": plane("survey/syria-lambert-to-stereographic.csv", "conformal5"),
        "ghana": fit_datum(ghana_points, "WGS84", "War Office", angles="gon"),
    }
    folder = tmp_path_factory.mktemp("fits")
    for name, fit in saved.items():
        (folder / f"{name}.json").write_text(fit.to_text())
    return {name: folder / f"{name}.json" for name in saved}


@pytest.fixture
def file(tmp_path):
    def write(text, name="in.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.csv"


@pytest.fixture
def rows(out):
    return lambda path=out: list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.fixture(scope="session")
def affine_fit(tmp_path_factory):
    """Saves an exact fit that doubles, turns and shifts, and first stretches along a diagonal."""

    def save(stretch=1.0):
        def mapping(points):
            stretched = points + (stretch - 1) * points.mean(axis=-1, keepdims=True)
            return stretched @ np.array([[1.6, 1.2], [-1.2, 1.6]]) + (7e3, 4e3)

        source = np.array([(0, 0), (1e3, 0), (0, 1e3), (1e3, 1e3), (400, 300)])
        fit = fit_plane(PointSet.of(source, mapping(source)), models=["affine"])
        path = tmp_path_factory.mktemp("fit") / "fit.json"
        path.write_text(SavedFit("plane", Chain((fit.transform,)), None).to_text())
        return path, mapping

    return save

"""How fast a plane fit is, and how often it is right.

Set OPENBLAS_NUM_THREADS=1, as the command line does, or idle threads count as CPU time.
"""

import argparse
import sys
import time
from dataclasses import astuple
from pathlib import Path

import numpy as np

from harness import print_head, print_row
from sheetwarp.fit.models.registry import INTERPOLATING
from sheetwarp.fit.plane import fit_plane
from sheetwarp.fit.summary import summarise

# The surveys are those of the tests.
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.simulation import simulate, survey

CANDIDATES = {
    "similarity, affine": ["similarity", "affine"],
    "affine, bilinear, polynomial2": ["affine", "bilinear", "polynomial2"],
    "the six defaults for pixels": None,
}


def cpu_seconds(blunders: int, models: list[str] | None, count: int = 1000) -> float:
    """The median of five whole fits, with leave-one-out and the summary."""
    points = survey(np.random.default_rng(0), blunders, count)
    times = []
    for _ in range(5):
        start = time.process_time()
        summarise(fit_plane(points, models=models, outliers="drop"))
        times.append(time.process_time() - start)
    return float(np.median(times))


def print_speed() -> None:
    print_head("Candidates for 1,000 points", "Blunders", "CPU seconds", "Against a tenth of them")
    cases = [(None, 0), (None, 10), (None, 100), *(([model], 0) for model in INTERPOLATING)]
    for models, blunders in cases:
        seconds, tenth = cpu_seconds(blunders, models), cpu_seconds(blunders // 10, models, 100)
        label = models[0] if models else "all ten defaults"
        print_row(label, blunders, f"{seconds:.2f}", f"{seconds / tenth:.1f} ×")


def print_rates(cases: int) -> None:
    print_head(
        "Candidates", "Tolerance", "Both right", "Model", "Blunders", "False alarm", "Coverage"
    )
    for label, models in CANDIDATES.items():
        for tolerance in (None, 0.125):
            rates = astuple(simulate(cases, models, tolerance, seed=1))
            cells = [label, f"{tolerance} m" if tolerance else "none"]
            print_row(*cells, *(f"{100 * rate:.1f} %" for rate in rates))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=3000, help="surveys for each row; 0 for none")
    cases = parser.parse_args().cases
    print_speed()
    if cases:
        print_rates(cases)

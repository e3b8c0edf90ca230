"""Seeded surveys with a known truth. benchmarks/fitting.py runs many more of them."""

import pytest

from support.fitting import PAPERS_MODELS
from support.simulation import simulate


def test_clean_surveys_seldom_raise_an_alarm():
    # It takes about a thousand to tell the F test's 1 % from the bar of 2 %.
    assert simulate(1000, None, tolerance=None, most_blunders=0).false_alarm <= 0.02


@pytest.mark.parametrize(
    ("models", "tolerance"),
    [(["similarity", "affine"], None), (PAPERS_MODELS, 0.125), (None, None)],
)
def test_the_model_and_the_blunders_come_out_right(models, tolerance):
    rates = simulate(300, models, tolerance)
    assert rates.both_right >= 0.95
    assert 0.93 <= rates.coverage <= 0.97

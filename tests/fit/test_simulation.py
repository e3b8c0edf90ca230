"""Seeded surveys with a known truth. benchmarks/fitting.py runs many more of them.

The goal is model and blunders both right in 95 % of surveys. The lowest AICc cannot give that
with every candidate in: each model that contains affine beats it by chance about once in 23
surveys. So the 95 % bar is held where affine's only rival is stiffer, and with flexible rivals the
test holds the rate that theory gives, less three standard errors of the sample.
"""

import math

from support.fitting import PAPERS_MODELS
from support.simulation import aicc_keeps_affine, simulate

CASES = 300


def sampling_margin(rate):
    return 3 * math.sqrt(rate * (1 - rate) / CASES)


def test_clean_surveys_seldom_raise_an_alarm():
    # It takes about a thousand to tell the F test's 1 % from the bar of 2 %.
    assert simulate(1000, None, tolerance=None, most_blunders=0).false_alarm <= 0.02


def test_against_a_stiffer_model_every_bar_holds():
    rates = simulate(CASES, ["similarity", "affine"], tolerance=None)
    assert rates.both_right >= 0.95
    assert 0.93 <= rates.coverage <= 0.97


def test_among_the_papers_models_the_choice_is_as_good_as_aicc_allows():
    rates, bound = simulate(CASES, PAPERS_MODELS, tolerance=0.125), aicc_keeps_affine()
    assert abs(rates.model_right - bound) <= sampling_margin(bound)
    assert rates.blunders_right >= 0.95
    assert 0.93 <= rates.coverage <= 0.97


def test_among_the_default_models_the_choice_is_as_good_as_aicc_allows():
    rates = simulate(CASES, None, tolerance=None)
    # Bilinear and projective each take their share; the two add up at worst.
    bound = 1 - 2 * (1 - aicc_keeps_affine())
    assert rates.model_right >= bound - sampling_margin(bound)
    assert rates.blunders_right >= 0.95
    assert 0.93 <= rates.coverage <= 0.97

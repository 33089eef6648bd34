"""A detector whose precision and recall are known is measured again."""

import numpy as np
import pytest
from scipy.special import expit, logit

from cos_search.imaging.frame import Box
from cos_search.training.photographs import Survey


@pytest.fixture(scope="module")
def survey():
    rng, survey = np.random.default_rng(0), Survey(640, ["cup", "Fork", "toaster"])
    for _ in range(3000):  # Of 1280 pixels, so the model sees each box at half its size.
        truths, found = [], []
        for label, top, half, shift in (("cup", 0.8, 30, 0.5), ("fork", 0.4, 90, -0.5)):
            side = 2 * 2 ** rng.uniform(3, 9)
            truths.append(Box(label, 1.0, (0, 0, side, side / 2)))
            if rng.random() < top * expit(2 * np.log2(side / 2 / half)):
                found.append(Box(label, expit(rng.normal(0.5 + shift)), truths[-1].corners))
            if rng.random() < 0.2:
                found.append(Box(label, expit(rng.normal(shift - 0.5)), (0, 700, side, 701)))
        survey.add(truths, found, (960, 1280))
    return survey


def test_each_class_gets_its_own_recall_and_a_rare_one_that_of_all(survey):
    cup, fork, rare = survey.rates().values()
    assert (cup["tp"], fork["tp"], cup["fp"]) == pytest.approx((0.8, 0.4, 0.2), abs=0.05)
    assert (cup["pixels"], fork["pixels"]) == pytest.approx((30, 90), rel=0.2)
    assert cup["score_shift"] - fork["score_shift"] == pytest.approx(1, abs=0.15)
    assert fork["tp"] < rare["tp"] < cup["tp"] and rare["score_shift"] == 0


def test_the_score_curve_is_the_likelihood_ratio(survey):
    """True and false logits are 1 apart in each class, with a variance of 1."""
    curve = survey.score_curve()
    assert curve.slope == pytest.approx(1, abs=0.15)
    assert logit(curve.neutral) == pytest.approx(0, abs=0.2)
    assert curve.pixel_slope > 0.1  # Small objects are seldom reported, so small reports are false.


def test_too_little_measures_nothing():
    survey, box = Survey(640, ["cup"]), Box("cup", 0.9, (0, 0, 10, 10))
    survey.add([box], [box], (480, 640))
    assert (survey.score_curve(), survey.rates()) == (None, {})
    assert "100 of 1" in survey.table()[-1]

"""Each term of an object's log odds, against enumeration or integration of its model."""

import itertools
import math

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from cos_search.belief import recognition as model
from cos_search.belief.recognition import Looks, Rival
from cos_search.config import BeliefSettings
from cos_search.models.detection import DetectorRates

RATES = DetectorRates(tp=0.5, fp=0.08)
SETTINGS = BeliefSettings(exposure=(0.95, 0.6), lookalikes=3, decoys=1.5)
seeds = pytest.mark.parametrize("seed", range(6))


def chance_of_reports(looks, habit, least_falloff):
    """Sums over the exposure level, and over each aspect's being hidden or not."""
    total, sides = 0.0, sorted(set(looks.side))
    for level in SETTINGS.exposure:
        for draw in itertools.product((False, True), repeat=len(sides)):
            chance = math.prod(level if shown else 1 - level for shown in draw)
            for weight, share, _, falloff, side in zip(*looks, strict=True):
                shown = draw[sides.index(side)]
                rate, least = (habit, least_falloff) if shown else (model.MIN_FP, model.FAR_HABIT)
                reported, missed = rate * max(falloff, least), 1 - rate * falloff
                chance *= (reported**share * missed ** (1 - share)) ** weight
            total += chance / len(SETTINGS.exposure)
    return total


@seeds
@pytest.mark.parametrize("scored", [False, True])
def test_the_habit_is_summed_out_exactly(seed, scored):
    rng = np.random.default_rng(seed)
    weights, falloff = rng.uniform(0.2, 1, (2, 7))
    looks = Looks(
        weights, rng.choice([0, 0, 0.3, 1], 7), np.ones(7), falloff**5, rng.integers(4, size=7)
    )
    decoys = 1.5 * (1 if scored else model.UNSCORED_DECOYS) / model.OBJECTS
    near, far = model.FAR_HABIT, model.FAR_ACCIDENT
    true = [(min(0.5 * ease, 0.9), share, near) for ease, share in zip(*model.EASE, strict=True)]
    false = [
        (0.08 / 3 * f, (1 - decoys) * share, far) for f, share in zip(*model.ACCIDENTS, strict=True)
    ]
    false += [(habit, decoys * share, near) for habit, share in zip(*model.HABITS, strict=True)]
    if_true, if_false = (
        sum(share * chance_of_reports(looks, habit, least) for habit, share, least in habits)
        for habits in (true, false)
    )
    assert sum(each[1] for each in true) == pytest.approx(1) == sum(each[1] for each in false)
    expected = math.log(if_true / if_false / model.OBJECTS)
    assert model.report_log_odds(looks, RATES, SETTINGS, scored) == pytest.approx(
        expected, abs=1e-9
    )


def test_reports_from_far_past_the_range_are_likelier_to_be_accidents():
    def log_odds(falloff):
        looks = Looks(np.ones(4), np.ones(4), np.ones(4), np.full(4, falloff), np.zeros(4, int))
        return model.report_log_odds(looks, RATES, SETTINGS, scored=False)

    assert log_odds(1e-4) < math.log(0.93 / 0.07) < log_odds(1.0)


def test_misses_from_far_past_the_range_say_nothing():
    def log_odds(misses):
        near = np.arange(2 + misses) < 2
        looks = Looks(np.ones(len(near)), 1.0 * near, 1.0 * near, near + 1e-12, 0 * near)
        return model.report_log_odds(looks, RATES, SETTINGS, scored=False)

    assert log_odds(60) == pytest.approx(log_odds(0))


@seeds
def test_scores_are_jointly_gaussian(seed):
    rng = np.random.default_rng(seed)
    aspects, weights, gap = rng.integers(3, size=6), rng.uniform(0.2, 1, 6), rng.uniform(0.5, 2)
    values = rng.normal(size=6)  # True ones have the mean gap / 2, and false ones minus that.
    of_object, of_aspect, of_view = model.SCORE_VARIANCE
    covariance = of_object + of_aspect * (aspects[:, None] == aspects) + np.diag(of_view / weights)
    true, false = (
        multivariate_normal([m] * 6, covariance).logpdf(values) for m in (gap / 2, -gap / 2)
    )
    assert model.score_log_ratio(gap * values, weights, aspects) == pytest.approx(true - false)


def test_one_score_says_what_it_says_alone_and_a_new_aspect_adds_more_than_an_old_one():
    def total(*aspects):
        return model.score_log_ratio(
            np.ones(len(aspects)), np.ones(len(aspects)), np.array(aspects)
        )

    assert total(0) == pytest.approx(1)
    assert total(0) < total(0, 0) < total(0, 1) < total(*range(8)) < 1 / model.SCORE_VARIANCE[0]
    assert total(*[0] * 1000) < total(0, 1, 2)


@seeds
def test_rivals_are_summed_out_exactly(seed):
    rng = np.random.default_rng(seed)
    rivals = [Rival(*rng.lognormal(0, 1.5, 2), rng.uniform(0, 0.25)) for _ in range(4)]
    weight = {True: 0.0, False: 0.0}
    for ours, same, true in itertools.product(
        (True, False), *[list(itertools.product((0, 1), repeat=4))] * 2
    ):
        classes = ours + sum(a and b for a, b in zip(same, true, strict=True))
        if classes <= 1:  # One object cannot be of two classes.
            weight[ours] += math.prod(
                each.odds**is_true
                * (each.sameness * (1 if classes else model.CONFUSION**each.frequency)) ** is_same
                for each, is_same, is_true in zip(rivals, same, true, strict=True)
            )
    assert model.rival_log_ratio(rivals) == pytest.approx(math.log(weight[True] / weight[False]))


def test_many_other_labels_confuse_no_more_than_one_as_frequent():
    many = model.rival_log_ratio([Rival(0.0, 1e9, 1.0)] * 5)
    assert many == pytest.approx(-math.log(model.CONFUSION))


@seeds
@pytest.mark.parametrize("extra", [0, 0.4])
def test_first_and_further_instances_are_summed_out_exactly(seed, extra):
    odds, elsewhere = np.random.default_rng(seed).lognormal(0, 2, 4), 0.3
    total, instance = 0.0, np.zeros(4)
    for first, further in itertools.product(range(-1, 4), itertools.product((0, 1), repeat=4)):
        if first < 0 or not further[first]:
            weight = (elsewhere if first < 0 else odds[first]) * np.prod((extra * odds) ** further)
            total += weight
            instance += weight * (np.array(further) + (np.arange(4) == first))
    expected = np.log(instance / (total - instance))
    np.testing.assert_allclose(model.instance_log_odds(odds, elsewhere, extra), expected, rtol=1e-9)


def test_too_large_tells_more_than_too_small():
    fits, small, large = (model.size_log_ratio(seen, (0.1, 0.2)) for seen in (0.15, 0.05, 0.4))
    assert fits > 0 > small > large >= math.log(model.MISFITS)

import math

import numpy as np
import pytest
from scipy import stats

from cos_search.evaluation.episodes import Episode
from cos_search.evaluation.experiment import Experiment, Row
from cos_search.evaluation.report import report
from cos_search.evaluation.statistics import episode_means, estimate, percent_change


def rows(method, steps):
    """A row for each entry of an (episodes, seeds) table."""
    fixed = {"room": "kitchen", "target": "Bowl", "success": True, "wrong_done": False, "spl": 1}
    fixed |= {"distance": 1, "shortest_path": 1, "discounted_reward": 0, "cause": None}
    return [
        Row(method=method, scene=f"S{episode}", seed=seed, steps=int(value), **fixed)
        for (episode, seed), value in np.ndenumerate(steps)
    ]


def test_the_paired_test_is_scipys_on_episode_means_in_any_row_order():
    a, b = np.random.default_rng(0).integers(1, 100, (2, 12, 5))
    ours = estimate(
        episode_means(rows("a", a), "Steps") - episode_means(rows("b", b)[::-1], "Steps")
    )
    theirs = stats.ttest_rel(a.mean(axis=1), b.mean(axis=1))
    assert ours.p == pytest.approx(theirs.pvalue)
    interval = ours.value - ours.margin, ours.value + ours.margin
    assert interval == pytest.approx(tuple(theirs.confidence_interval()))


def test_seeds_that_repeat_each_other_do_not_narrow_the_interval():
    once = np.random.default_rng(1).integers(1, 100, (10, 1))
    repeated = episode_means(rows("a", np.tile(once, 5)), "Steps")
    assert estimate(repeated) == pytest.approx(estimate(once[:, 0]))


def test_the_interval_of_a_percentage_agrees_with_a_paired_bootstrap():
    rng = np.random.default_rng(2)
    reference = rng.gamma(4, 8, 112)
    values = 0.6 * reference + rng.gamma(2, 3, 112)
    draws = rng.integers(112, size=(5000, 112))
    changes = 100 * (values[draws].sum(axis=1) / reference[draws].sum(axis=1) - 1)
    ours = percent_change(values, reference)
    assert ours.value == pytest.approx(100 * (values.sum() / reference.sum() - 1))
    assert ours.margin == pytest.approx(np.ptp(np.percentile(changes, [2.5, 97.5])) / 2, rel=0.08)


def test_one_episode_has_no_interval():
    assert math.isnan(estimate(np.array([3.0])).margin)


def test_the_report_holds_figures_worked_by_hand():
    both = rows("target-pomdp", [[20], [30], [40]]) + rows("cos-pomdp", [[10], [15], [20]])
    left_out = [Episode("S9", "kitchen", "Knife")]
    text = report(Experiment("embedded", [], 1, [], left_out, {}), both)
    # t(0.975, 2) = 4.303, and the differences -10, -15 and -20 have a standard error of 2.887.
    assert "-15.0 ± 12.4 (p=0.035)" in text
    assert "-50.0 ± 0.0" in text
    assert "Knife in S9" in text

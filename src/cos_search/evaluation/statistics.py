"""Means, 95% intervals and paired tests.

The seeds of one episode share its room and its target's place, so they are not independent.
Each episode counts once, as the mean of its seeds, in Student's t.

The targets of one scene are taken as independent. A margin of 0 says only that every episode scored
the same.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy import stats

from cos_search.arrays import Floats
from cos_search.evaluation.experiment import Row

METRICS: dict[str, Callable[[Row], float]] = {
    "SR %": lambda row: 100 * row.success,
    "SPL %": lambda row: 100 * row.spl,
    "DR": lambda row: row.discounted_reward,
    "Steps": lambda row: row.steps,
    "Wrong Done %": lambda row: 100 * row.wrong_done,
}


class Estimate(NamedTuple):
    """A value and its uncertainty. With one episode, `margin` and `p` are NaN."""

    value: float
    margin: float
    """Half the width of the 95% interval."""
    p: float
    """Two-sided, against a true value of zero."""


def episode_means(rows: Iterable[Row], metric: str) -> Floats:
    """The mean over seeds for each (scene, target), sorted so that two methods' pair up."""
    values = defaultdict(list)
    for row in rows:
        values[row.scene, row.target].append(METRICS[metric](row))
    return np.array([np.mean(values[episode]) for episode in sorted(values)])


def estimate(values: Floats) -> Estimate:
    """The mean of independent values. Given differences, this is the paired t-test."""
    mean, freedom = float(values.mean()), len(values) - 1
    if freedom == 0:
        return Estimate(mean, math.nan, math.nan)
    error = float(values.std(ddof=1)) / math.sqrt(len(values))
    if error == 0:
        return Estimate(mean, 0.0, math.nan)
    p = 2 * stats.t.sf(abs(mean) / error, freedom)
    return Estimate(mean, error * float(stats.t.ppf(0.975, freedom)), float(p))


def percent_change(values: Floats, reference: Floats) -> Estimate:
    """How much larger one mean is than its paired reference, by the delta method."""
    ratio = values.mean() / reference.mean()
    return estimate(100 * (ratio - 1 + (values - ratio * reference) / reference.mean()))

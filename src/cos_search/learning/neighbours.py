"""Fitting the curves that `belief.neighbourhood` uses, from whole homes.

The target picks one of a home's resting places, with a weight that is the product of its height's
and of g(distance to the nearest instance) for each landmark. log g is a sum of a few bumps, whose
sizes maximise the likelihood under a Gaussian prior. A bump below zero says "not by the toilet".

The widths and the prior were chosen by cross-validation over the training houses.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np
from scipy.special import softmax

from cos_search.arrays import Floats
from cos_search.belief.neighbourhood import RINGS
from cos_search.belief.prior import RARE_HEIGHT
from cos_search.config import TargetModel
from cos_search.learning.heights import fit_heights
from cos_search.learning.survey import MIN_SCENES
from cos_search.models.correlation import Curve

# Metres: the widths of the bumps, for "on it", "beside it" and "in the same room".
WIDTHS = np.array([0.6, 2.0, 5.0])
# The prior's standard deviation for the size of a bump, in nats.
PRIOR = 1.3
# A landmark whose curve varies by less than this many nats is not worth following.
SLIGHT = 0.7
NEWTON_STEPS = 30


@dataclass(frozen=True)
class Home:
    """N places, of which some hold an object and the others could."""

    heights: Floats
    support: Floats
    """The weight of each as a resting place."""
    labels: Sequence[str]
    """The class of the object at each, or ""."""
    distances: Mapping[str, Floats]
    """For each landmark in the home, metres from each place to the nearest instance."""
    counts: Mapping[str, float]
    """For each landmark, the separate places that it is at."""

    def holding(self, label: str) -> list[int]:
        """The places of one class."""
        return [index for index, each in enumerate(self.labels) if each == label]


def fit_homes(homes: Sequence[Home], targets: Collection[str]) -> dict[str, TargetModel]:
    """A model for each of `targets` that is in enough homes."""
    models = {}
    for target in sorted(targets):
        if len(having := [home for home in homes if target in home.labels]) >= MIN_SCENES:
            heights = fit_heights([home.heights[home.holding(target)] for home in having])
            landmarks = sorted({name for home in having for name in home.distances} - {target})
            logs = _fit(having, target, heights, landmarks)
            landmarks = [name for name in landmarks if np.ptp(logs[name]) >= SLIGHT]
            curves = {
                name: _curve(log, fmean(home.counts.get(name, 0) for home in homes))
                for name, log in _fit(having, target, heights, landmarks).items()
            }
            models[target] = TargetModel(heights=heights, correlations=curves)
    return models


def _fit(
    homes: Sequence[Home], target: str, heights: dict[float, float], landmarks: Sequence[str]
) -> dict[str, Floats]:
    """log g at `RINGS`, for each landmark."""
    if not landmarks:
        return {}
    examples = []
    for home in homes:
        nowhere = np.full(len(home.heights), np.inf)
        features = np.hstack([_bumps(home.distances.get(name, nowhere)) for name in landmarks])
        density = np.interp(home.heights, list(heights), list(heights.values())) / 100
        base = np.log(home.support * np.maximum(density, RARE_HEIGHT))
        # Several instances in one home are far from independent.
        held = home.holding(target)
        examples.append((features, base, features[held].mean(axis=0), np.sqrt(len(held))))

    # Newton's method, as the log-likelihood is concave.
    sizes = np.zeros(len(landmarks) * len(WIDTHS))
    for _ in range(NEWTON_STEPS):
        slope, curvature = sizes / PRIOR**2, np.eye(len(sizes)) / PRIOR**2
        for features, base, chosen, weight in examples:
            shares = softmax(base + features @ sizes)
            mean = shares @ features
            slope += weight * (mean - chosen)
            curvature += weight * ((features.T * shares) @ features - np.outer(mean, mean))
        step = np.linalg.solve(curvature, slope)
        sizes -= step / max(np.abs(step).max(), 1)
        if np.abs(step).max() < 1e-6:
            break
    return dict(zip(landmarks, sizes.reshape(len(landmarks), -1) @ _bumps(RINGS).T, strict=True))


def _bumps(distances: Floats) -> Floats:
    return np.asarray(np.exp(-0.5 * (distances[:, None] / WIDTHS) ** 2))


def _curve(logs: Floats, instances: float) -> Curve:
    weights = np.round(np.exp(logs), 2).tolist()
    return Curve(distances=RINGS.tolist(), weights=weights, instances=round(max(instances, 1), 1))

"""Choosing a target's landmarks and fitting their curves.

The score is the log-likelihood of the target's cell under the belief's own product of factors. A
landmark is judged by what it adds to those already chosen, so neighbours are not counted twice.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.special import logsumexp, softmax

from cos_search.arrays import Floats
from cos_search.learning.floor import KNOTS, Floor
from cos_search.learning.survey import MIN_SCENES, Survey
from cos_search.models.correlation import Curve

MAX_LANDMARKS = 5
# Held-out nats that a landmark must add: in all, and for each scene that holds the target.
MIN_GAIN = 0.5
MIN_GAIN_PER_SCENE = 0.02
# The centre and width in metres of each bump that a curve is mixed from.
PEAKS = [(0, 0.3), (0, 0.5), (0, 0.8), (0, 1.2), (0, 2), (0, 3.5)]
RINGS = [(0.8, 0.4), (1.3, 0.6), (2, 0.8), (3, 1), (4.5, 1.5)]
BUMPS = np.array(PEAKS + RINGS)
KERNELS = np.exp(-0.5 * ((KNOTS - BUMPS[:, :1]) / BUMPS[:, 1:]) ** 2) * (KNOTS[-1] > KNOTS)
# None is 1, so that no landmark ever rules a place out.
TRUSTS = np.array([0.05, 0.15, 0.3, 0.45, 0.6, 0.75, 0.87, 0.95])


class CorrelationLearner:
    """Fits the correlations of any target in a set of scenes."""

    def __init__(self, surveys: Sequence[Survey], landmarks: Iterable[str]) -> None:
        self._floors = [Floor(survey) for survey in surveys]
        self._lifts = {
            name: {
                floor: floor.lifts(name, KERNELS) for floor in self._floors if name in floor.survey
            }
            for name in sorted(landmarks)
        }

    def fit(self, target: str) -> dict[str, Curve]:
        """Forward selection, with every chosen curve fitted again after each addition."""
        priors = {floor: floor.prior(target) for floor in self._floors if target in floor.survey}
        candidates = [
            name
            for name, lifts in self._lifts.items()
            if name != target and len(lifts.keys() & priors.keys()) >= MIN_SCENES
        ]
        curves: dict[str, Curve] = {}
        factors: dict[str, dict[Floor, Floats]] = {}
        while candidates and len(curves) < MAX_LANDMARKS:
            beliefs = _product(priors, factors.values())
            gains = [_held_out_gain(self._scores(target, name, beliefs)) for name in candidates]
            if max(gains) < max(MIN_GAIN, MIN_GAIN_PER_SCENE * len(priors)):
                break
            for name in [candidates.pop(int(np.argmax(gains))), *curves]:
                factors.pop(name, None)
                scores = self._scores(target, name, _product(priors, factors.values()))
                floors = [floor for floor in priors if name in floor.survey]
                curves[name] = _mean_curve(scores, floors, name)
                factors[name] = {floor: factor(floor, name, curves[name]) for floor in floors}
        return curves

    def _scores(self, target: str, landmark: str, beliefs: dict[Floor, Floats]) -> Floats:
        """(scenes, kernels, trusts) what the landmark adds to the target's log-likelihood."""
        scores = []
        for floor, belief in beliefs.items():
            if (lifts := self._lifts[landmark].get(floor)) is not None:
                at_target = np.log1p((lifts[:, floor.cells(target), None] - 1) * TRUSTS)
                normaliser = np.log1p((lifts @ belief - 1)[:, None] * TRUSTS)
                scores.append(at_target.mean(axis=1) - normaliser)
        return np.array(scores)


def factor(floor: Floor, landmark: str, curve: Curve) -> Floats:
    """What a landmark, once seen, multiplies the belief in each cell by."""
    lift = floor.lifts(landmark, curve.weight(KNOTS)[None])[0]
    return np.asarray(curve.trust * lift + 1 - curve.trust)


def _product(
    priors: dict[Floor, Floats], factors: Iterable[dict[Floor, Floats]]
) -> dict[Floor, Floats]:
    beliefs = dict(priors)
    for by_floor in factors:
        for floor, values in by_floor.items():
            beliefs[floor] = beliefs[floor] * values
    return {floor: belief / belief.sum() for floor, belief in beliefs.items()}


def _held_out_gain(scores: Floats) -> float:
    """The sum over scenes of the log predictive gain, given all the other scenes."""
    total = scores.sum(axis=0)
    return float((logsumexp(total) - logsumexp(total - scores, axis=(1, 2))).sum())


def _mean_curve(scores: Floats, floors: Sequence[Floor], landmark: str) -> Curve:
    """The posterior mean over bumps and trusts: with few scenes it is broad and half trusted."""
    shares = softmax(scores.sum(axis=0)) @ TRUSTS
    areas = np.mean([floor.areas(KERNELS) for floor in floors], axis=0)
    weights = (shares / areas) @ KERNELS
    weights = np.round(weights / weights.max(), 3)
    knots = np.flatnonzero(weights)[-1] + 2
    return Curve(
        distances=KNOTS[:knots].tolist(),
        weights=weights[:knots].tolist(),
        trust=round(float(shares.sum()), 2),
        instances=round(float(np.mean([floor.places(landmark) for floor in floors])), 1),
    )

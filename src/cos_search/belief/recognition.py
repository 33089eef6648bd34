"""Whether an object is what the detector calls it. Each function gives a term of the log odds.

A detector's mistakes belong to the object and not to the frame. So its habit toward each object is
a hidden variable: how often it reports the object, and with what scores. Many views pin the habit
down, and can then say no more than the habit does.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.config import BeliefSettings
from cos_search.jit import kernel
from cos_search.models.detection import DetectorRates

# No detector is taken to be perfect, so that no view rules an object out or in altogether.
MAX_TP = 0.999
MIN_FP = 1e-4
# A range is only an estimate, so a report from past it is given at least this share of its chance.
FAR_HABIT, FAR_ACCIDENT = 0.1, 0.25
# Before any view, about one object in this many is of a given class.
OBJECTS = 60
# Some real instances are easier than others: factors on the chance of a report, and their shares.
EASE = np.array([0.25, 0.5, 1, 1.5, np.inf]), np.array([0.1, 0.24, 0.48, 0.12, 0.06])
# The easiest are reported in this share of views, whatever their class.
EASIEST = 0.9
# Most other objects draw a report by accident: factors on that rate, and their shares.
# One that is alone in view draws those of all the `belief.lookalikes`.
ACCIDENTS = np.array([0.4, 4]), np.array([5, 1]) / 6
# A decoy is reported out of habit: in what share of views, and the share of decoys.
HABITS = np.array([0.1, 0.3, 0.6, 0.9]), np.array([0.57, 0.33, 0.07, 0.03])
# Without scores, little tells a decoy from the real thing, and no search would end if they were
# taken to be as common.
UNSCORED_DECOYS = 0.02
# The share of a score's variance that belongs to the object, to the aspect and to the single view.
SCORE_VARIANCE = 0.35, 0.25, 0.4
# The likelihood ratio of a size that fits the class, and of one that is far off.
FITS, MISFITS = 2.0, 0.01
# How fast it falls, in log metres. An object that is partly out of sight looks smaller.
TOO_SMALL, TOO_LARGE = 0.45, 0.12
# An object that gets other labels as often as this one is this much likelier to be neither.
CONFUSION = 6.0


class Looks(NamedTuple):
    """(V,) the views that did show an object, or should have."""

    weight: Floats
    """How much of an independent view each one is."""
    share: Floats
    """The share of its frames that reported the object."""
    distance: Floats
    falloff: Floats
    """What its distance leaves of the chance of a report."""
    side: Ints
    """The object's aspect, from 0 to 7."""

    def only(self, kept: Bools) -> "Looks":
        """Some of them."""
        return Looks._make(column[kept] for column in self)


class Rival(NamedTuple):
    """Reports of another class at about the same place."""

    odds: float
    """That they are true, by their own evidence."""
    sameness: float
    """How much likelier their place and size are if it is one object than if there are two."""
    frequency: float
    """How many they are, against this class's reports."""


def report_log_odds(
    looks: Looks, rates: DetectorRates, settings: BeliefSettings, scored: bool
) -> float:
    """The log odds of an instance against any other object, given when it was reported.

    Either may be hidden for a whole aspect, as in the grid. Reports of an instance or a decoy grow
    far rarer with distance than accidents do.
    """
    tp = min(max(rates.tp, 1 - MAX_TP), MAX_TP)
    decoys = min(settings.decoys * (1 if scored else UNSCORED_DECOYS) / OBJECTS, 0.5)
    accident = max(rates.fp, MIN_FP) / settings.lookalikes
    return _log_odds(looks, tp, accident, decoys, np.array(settings.exposure, float))


@kernel
def _log_odds(looks: Looks, tp: float, accident: float, decoys: float, exposure: Floats) -> float:
    true = np.minimum(EASE[0] * tp, max(tp, EASIEST))
    accidents = np.minimum(accident * ACCIDENTS[0], 0.5)
    chances = np.concatenate((true, accidents, HABITS[0], np.array([MIN_FP])))
    shares = np.concatenate((EASE[1], (1 - decoys) * ACCIDENTS[1], decoys * HABITS[1] + 1e-300))

    by_side, looked = np.zeros((len(chances), 8)), np.zeros(8, np.bool_)
    for view in range(len(looks.weight)):
        share, looked[looks.side[view]] = looks.share[view], True
        for habit in range(len(chances)):
            far = FAR_ACCIDENT if len(true) <= habit < len(true) + len(accidents) else FAR_HABIT
            falloff = looks.falloff[view]
            missed = math.log1p(-chances[habit] * falloff) * (1 - share)
            reported = math.log(chances[habit] * max(falloff, far)) * share if share else 0.0
            by_side[habit, looks.side[view]] += looks.weight[view] * (missed + reported)
    totals = np.full(2, -np.inf)
    for habit in range(len(shares)):
        for level in exposure:
            total, hidden = math.log(shares[habit]), math.log(max(1 - level, 1e-300))
            for side in range(8):
                if looked[side]:
                    shown = math.log(level) + by_side[habit, side]
                    total += np.logaddexp(shown, hidden + by_side[-1, side])
            kind = int(habit >= len(true))
            totals[kind] = np.logaddexp(totals[kind], total)
    return float(totals[0] - totals[1]) - math.log(OBJECTS)


def score_log_ratio(evidence: Floats, weights: Floats, aspects: Ints) -> float:
    """What several scores say together, given the log likelihood ratio of each alone.

    They are Gaussian, with one random effect for the object and one for each aspect. So the sum
    levels off, and a first view from a new aspect adds more than another from an old one.
    """
    of_object, of_aspect, of_view = SCORE_VARIANCE
    counts, sums = np.bincount(aspects, weights), np.bincount(aspects, weights * evidence)
    shrinkage = 1 / (of_view + of_aspect * counts)
    return float(shrinkage @ sums / (1 + of_object * (shrinkage @ counts)))


def size_log_ratio(seen: float, real: tuple[float, float]) -> float:
    """What an object's longer side, in metres, says of its being of a class of this size."""
    gap = max(math.log(real[0] / seen) / TOO_SMALL, math.log(seen / real[1]) / TOO_LARGE, 0)
    return math.log(MISFITS + (FITS - MISFITS) * math.exp(-(gap**2) / 2))


def rival_log_ratio(rivals: Sequence[Rival]) -> float:
    """What other labels say. Each is of this object or of a neighbour, and an object has one class.

    This sums over which rivals are of this object, and which of those, if any, is its true class.
    """
    if_true = if_none = 1.0
    if_rival = 0.0
    total = max(sum(each.frequency * each.sameness / (1 + each.sameness) for each in rivals), 1)
    for odds, sameness, frequency in rivals:
        mistaken = 1 + odds + sameness
        if_true *= mistaken
        if_none *= 1 + odds + sameness * CONFUSION ** min(frequency / total, 1)
        if_rival += sameness * odds / mistaken
    return -math.log(if_none / if_true + if_rival)


def instance_log_odds(odds: Floats, elsewhere: float, extra_instances: float) -> list[float]:
    """For each candidate, the log odds that it is the class's first instance or a further one.

    `odds` weighs the first instance's being each of them against `elsewhere`: unseen, or absent.
    """
    first = odds / (1 + extra_instances * odds)
    others = elsewhere + (1 - np.eye(len(odds))) @ first
    both = odds * (extra_instances + 1 / np.maximum(others, 1e-12))
    return list(np.log(np.clip(both, 1e-20, 1e20)).tolist())

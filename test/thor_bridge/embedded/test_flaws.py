import math
from collections import Counter

import numpy as np
import pytest

from cos_search import InputError, Pose
from cos_search.models.detection import DetectorRates
from thor_bridge.embedded.detector import SimulatedDetector
from thor_bridge.embedded.flaws import Flaws
from thor_bridge.embedded.scenes import Scene, SceneObject

# A cup, then small and large things in turn, each 2 m above the last so that none is confused.
THINGS = [SceneObject("cup", (1, 0, 0), (0.1, 0.1, 0.2))]
THINGS += [SceneObject("thing", (1, 0, 2 * n), (0.1 + n % 2,) * 3) for n in range(1, 501)]
VIEWS = 300


def reports(*kinds, fp=0.1):
    rates = {name: DetectorRates(tp=0.6, fp=fp) for name in ("cup", "mouse", "book")}
    detector = SimulatedDetector(Scene("s", "kitchen", (), (0, 0), tuple(THINGS)), rates, 0, False)
    detector.flaws = Flaws.named(kinds, ["cup"])
    views = (Pose(0, 0, math.radians(n)) for n in range(VIEWS))
    found = (each for pose in views for each in detector.detect(pose, np.arange(len(THINGS))))
    return [(round(each.position[2] / 2), each) for each in found]


def test_scores_and_sizes_change_nothing_else():
    told, measured = reports("told"), reports("scores", "sizes")
    assert [each.position for _, each in told] == [each.position for _, each in measured]
    assert {(each.score, each.size) for _, each in told} == {(None, None)}
    true = [each for index, each in measured if index == 0 and each.label == "cup"]
    false = [each.score for index, each in measured if index]
    assert 0.25 <= min(false) < np.mean(false) < 0.45 < max(false)
    assert np.median([each.size for each in true], axis=0) == pytest.approx((0.1, 0.2), 0.1)


def test_a_worse_detector_has_half_the_true_and_twice_the_false_reports():
    found = reports("worse")
    true = sum(index == 0 and each.label == "cup" for index, each in found)
    assert (true / VIEWS, (len(found) - true) / VIEWS / 3) == pytest.approx((0.3, 0.2), abs=0.05)


def test_a_fooled_detector_keeps_taking_the_same_small_things_for_the_target():
    found = [(index, each) for index, each in reports("fooled", fp=0) if index]
    as_cup = Counter(index for index, each in found if each.label == "cup")
    as_other = Counter(index for index, each in found if each.label != "cup")
    assert as_cup.keys() == as_other.keys() and 4 <= len(as_cup) <= 18
    assert all(index % 2 == 0 for index in as_cup)
    for counts in (as_cup, as_other):
        assert np.mean(list(counts.values())) / VIEWS == pytest.approx(0.3, abs=0.03)


def test_an_unknown_kind_is_named():
    with pytest.raises(InputError, match="Did you mean fooled"):
        Flaws.named(["foled"], [])

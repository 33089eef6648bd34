import numpy as np
import pytest

from cos_search.cli.simulators import EmbeddedBackend
from cos_search.evaluation.episodes import Episode
from cos_search.evaluation.experiment import Trial, play, room_configs, select_episodes
from cos_search.evaluation.methods import METHODS, comparisons

BACKEND = EmbeddedBackend()
CONFIGS = room_configs(None)
SLICE = [f"FloorPlan{base + k}" for base in (0, 200, 300, 400) for k in (2, 7, 12, 17)]


def scores(method):
    episodes, _ = select_episodes(BACKEND, CONFIGS, "training", scenes=SLICE)
    rows = [play(BACKEND, Trial(method, each, 0), CONFIGS[each.room]) for each in episodes]
    return np.mean([(r.success, r.spl, r.discounted_reward, r.wrong_done) for r in rows], axis=0)


def test_the_default_keeps_its_score_on_a_seeded_slice():
    success, spl, reward, wrong_done = scores("cos-pomdp")
    assert success >= 0.9
    assert spl >= 0.64
    assert reward >= 33
    assert wrong_done <= 0.07


def test_greedy_nbv_is_a_competent_baseline():
    success, spl, _, _ = scores("greedy-nbv")
    assert success >= 0.8
    assert spl >= 0.55


@pytest.mark.parametrize("method", METHODS)
def test_a_trial_does_not_depend_on_what_was_played_before(method):
    config = CONFIGS["bathroom"].updated({"task": {"max_steps": 12}})
    episode = Episode("FloorPlan402", "bathroom", "Candle")
    first, _, again = (play(BACKEND, Trial(method, episode, seed), config) for seed in (0, 1, 0))
    assert first == again
    assert (first.cause is None) == first.success


def test_the_ground_truth_agent_is_told_that_its_detector_is_perfect():
    config = METHODS["cos-gt"].configure(CONFIGS["kitchen"])
    assert config.detector.classes.keys() == CONFIGS["kitchen"].detector.classes.keys()
    rates = {
        (each.tp, each.fp, each.range, each.sigma) for each in config.detector.classes.values()
    }
    assert rates == {(1, 0, 6, 0.01)}


def test_only_methods_that_ran_are_compared():
    assert comparisons(["random", "target-pomdp", "cos-wrong"]) == [("cos-wrong", "target-pomdp")]
    assert len(comparisons(list(METHODS))) == len(METHODS) + 1

"""What a candidate's place and the rest of the search add to its reports."""

import itertools
import math

import numpy as np
import pytest
from box_worlds import CONFIG, two_rooms

from cos_search import Detection, Pose
from cos_search.belief import context
from cos_search.belief.posterior import Belief

ON_THE_TABLE, ON_ITS_SIDE = (1.5, 2.7, 0.85), (1.5, 2.5, 0.4)
NOISY = CONFIG.updated({"detector": {"classes": {"cup": {"fp": 0.04}}}})


def belief_after(place, reports):
    """Each of so many views of the table reports a cup, with no score."""
    house = two_rooms()
    belief = Belief(house.grid, "cup", NOISY, {})
    spots = itertools.product([1.375, 1.125, 0.875], [1.125, 1.375, 1.625, 1.875])
    for y, x in itertools.islice(spots, reports):
        pose = Pose(x, y, math.pi / 2, CONFIG.camera.pitches[0])
        belief.observe(pose, [Detection("cup", place)], depth=house.depth(pose=pose))
    return belief


def test_a_report_on_a_table_draws_the_robot_more_than_one_on_its_side():
    snapshots = (belief_after(place, 1).snapshot() for place in (ON_THE_TABLE, ON_ITS_SIDE))
    on_top, on_side = (each.weights[each.owner == 0].sum() for each in snapshots)
    assert on_top > 5 * on_side


def test_an_odd_place_takes_more_reports_and_is_found_all_the_same():
    def log_odds(place, reports):
        return belief_after(place, reports).candidates()[0].log_odds

    assert log_odds(ON_ITS_SIDE, 3) < log_odds(ON_THE_TABLE, 3) - 1
    assert belief_after(ON_ITS_SIDE, 12).candidates()[0].chance > CONFIG.planner.done_probability


@pytest.mark.parametrize("seed", range(20))
def test_elimination_is_bounded_and_grows_as_other_places_are_cleared(seed):
    rng = np.random.default_rng(seed)
    log_odds, fits = -np.sort(-rng.normal(-1, 2, 4)), rng.uniform(*context.FITS, 4)
    gains = [context.elimination_log_ratio(log_odds, fits, n, 0.2) for n in (0.9, 0.7, 0.3, 0)]
    assert gains == sorted(gains)
    assert gains[0] == 0
    assert gains[-1] < math.log(11)
    assert log_odds[0] >= 0 or gains[-1] == 0


def test_a_runner_up_in_a_likely_place_takes_from_the_gain():
    def gain(runner_up_fit):
        return context.elimination_log_ratio(
            np.array([1.0, 0.5]), np.array([1, runner_up_fit]), 0.1, 0.05
        )

    assert 0 < gain(1.0) < gain(0.03) - 0.5

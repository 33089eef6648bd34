"""Landmarks in a building."""

import itertools
import math

import numpy as np
import pytest
from box_worlds import CONFIG, two_rooms

from cos_search import Detection, Near, Pose
from cos_search.belief import Belief
from cos_search.belief.neighbourhood import RINGS, _add_class
from cos_search.models.correlation import Curve

NEAR_A_BED = {"bed": Curve(distances=(0, 1, 3), weights=(10, 8, 1))}
SEEING = CONFIG.updated(
    {"detector": {"classes": {"cup": {"tp": 0}, "bed": {"tp": 0.8, "range": 4}}}}
)


def lifts(correlations, views):
    """What the views multiply the chance of each (x, y) by."""
    house = two_rooms(config=SEEING)
    belief = Belief(house.grid, "cup", SEEING, correlations)
    before = belief.marginal()
    for pose, detections in views:
        belief.observe(pose, detections)
    ratio = belief.marginal() / np.maximum(before, 1e-300)
    return lambda x, y: ratio[tuple(belief.region.voxels(np.array([x, y, 0]))[:2])]


def seeing(x, y, eye, times=4):
    yaw = math.atan2(y - eye[1], x - eye[0])
    return [
        (Pose(eye[0], eye[1] - 0.3 * n, yaw, 0.26), [Detection("bed", (x, y, 0.5))])
        for n in range(times)
    ]


def test_the_factor_is_the_mean_over_which_landmarks_are_there():
    rng = np.random.default_rng(0)
    lift, places, chances = (
        rng.uniform(0.2, 5, len(RINGS)),
        np.array([(1.0, 0), (0, 3), (-5, 0)]),
        rng.random(3),
    )
    # An unseen instance in a ring stands for one at its inner edge.
    unseen = rng.uniform(0, 0.3, len(RINGS) - 1)
    none_within = np.exp(-np.cumsum(unseen))
    total = np.zeros((1, 1))
    # These have the types that a search passes, or the kernel would be compiled a second time.
    _add_class(
        total,
        np.zeros((1, 1, 4))[..., ::2],
        np.zeros((1, 1), np.int32),
        lift,
        none_within[None],
        (places, chances, np.zeros((3, 1))),
    )

    distances = np.append(np.linalg.norm(places, axis=1), RINGS[:-1])
    present = np.append(chances, 1 - np.exp(-unseen))
    mean = 0.0
    for world in itertools.product([False, True], repeat=len(present)):
        nearest = distances[list(world)].min(initial=RINGS[-1])
        mean += np.where(world, present, 1 - present).prod() * np.interp(nearest, RINGS, lift)
    assert math.exp(total[0, 0]) == pytest.approx(mean, rel=1e-9)


@pytest.mark.parametrize("correlations", [NEAR_A_BED, {"bed": Near(1.5)}])
def test_near_does_not_pass_through_a_wall(correlations):
    lift = lifts(correlations, seeing(3.6, 3.6, eye=(2.6, 2.2)))
    assert lift(2.9, 3.6) > 2 * lift(4.4, 3.8)


def test_each_of_two_instances_draws_the_belief():
    lift = lifts(NEAR_A_BED, seeing(0.5, 0.5, eye=(2.5, 1.8)) + seeing(7.5, 0.5, eye=(5.5, 1.8)))
    assert min(lift(0.5, 0.9), lift(7.5, 0.9)) > 2 * lift(3.5, 3.5)


def test_a_landmark_that_is_never_seen_drags_the_belief_nowhere():
    places = itertools.product((0.7, 2.7, 5.4, 7.3), (0.7, 1.9, 3.3), range(8))
    lift = lifts(NEAR_A_BED, [(Pose(x, y, n * math.pi / 4, 0.26), []) for x, y, n in places])
    # Nothing shows behind the outer walls, yet it is no likelier there than before them.
    for x, y, outside in [(1.0, 0.4, -0.4), (6.0, 0.4, -0.4), (3.0, 3.6, 4.4), (7.0, 3.6, 4.4)]:
        assert lift(x, outside) == pytest.approx(lift(x, y), rel=0.05)


def test_a_false_report_of_a_landmark_fades():
    once = seeing(0.5, 0.5, eye=(2.5, 1.8), times=1)
    misses = [
        (Pose(x, y, math.atan2(0.5 - y, 0.5 - x), 0.26), [])
        for x in (2, 2.5, 3)
        for y in (0.5, 1, 1.5)
    ]
    assert lifts(NEAR_A_BED, once + misses)(0.5, 0.9) < 1.2 * lifts(NEAR_A_BED, misses)(0.5, 0.9)
    assert lifts(NEAR_A_BED, once)(0.5, 0.9) > 1.2


def test_the_belief_is_the_same_whether_or_not_it_was_read_between_repeated_frames():
    house = two_rooms(config=SEEING)
    (pose, bed), *_ = seeing(0.5, 0.5, eye=(2.5, 1.8))
    read, unread = (Belief(house.grid, "cup", SEEING, NEAR_A_BED) for _ in range(2))
    for belief in read, unread:
        belief.observe(pose, bed)
    first = read.marginal()
    for belief in read, unread:
        assert not belief.observe(pose, []), "the grids should take nothing from this frame"
    assert not np.allclose(unread.marginal(), first)
    np.testing.assert_array_equal(read.marginal(), unread.marginal())

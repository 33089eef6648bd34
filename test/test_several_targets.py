"""Several targets in one search, with no ROS."""

import math

import numpy as np
import pytest
from box_worlds import CONFIG, CUP, box, cup_at, two_rooms

from cos_search import Agent, Detection, Grid, InputError, Pose
from cos_search.belief import Belief
from cos_search.belief.snapshot import joined
from cos_search.belief.targets import MAX_TARGETS, Beliefs
from cos_search.models.actions import Action
from cos_search.planning.evaluator import ViewEvaluator
from cos_search.planning.lattice import Lattice

CONFIG = CONFIG.updated({"detector": {"classes": {"book": CUP | {"range": 3}, "apple": CUP}}})
BOOK_ON_THE_DESK = box("book", (4.5, 2.9, 0.8), (4.7, 3.1, 0.9))
ROOM = Grid.from_reachable([(x / 4, y / 4) for x in range(12) for y in range(8)])


def search(targets, **options):
    house = two_rooms(cup_at(1.5, 2.7, 0.8), BOOK_ON_THE_DESK, config=CONFIG)
    house.teleport(Pose(1.125, 1.125, 0, CONFIG.camera.pitches[0]))
    agent = Agent(house.grid, targets, CONFIG, 0, {}, **options)
    for step in range(1, 500):
        agent.observe(house.pose, house.detect(), house.depth())
        action = agent.act()
        for name, find in agent.finds.items():
            assert find.step < step or (find.step == step and house.is_find(name, find.position))
        if action is Action.Done or agent.exhausted:
            return agent, action, step
        house.step(action)
    raise AssertionError("The search did not end.")


def test_each_find_is_told_as_it_happens_and_done_comes_with_the_last():
    agent, action, steps = search(["book", "Cup", "cup"])
    assert action is Action.Done and list(agent.finds) == ["cup", "book"]
    assert agent.finds["cup"].step < agent.finds["book"].step == steps
    assert agent.belief is agent.beliefs["book"]


def test_any_one_ends_with_the_first_find():
    agent, action, _ = search(["apple", "book", "cup"], any_one=True)
    assert action is Action.Done and list(agent.finds) == ["cup"]
    assert agent.belief.most_likely() == agent.finds["cup"].position


def test_an_absent_target_ends_in_giving_up_and_costs_no_other_its_find():
    agent, action, _ = search(["apple", "book", "cup"])
    assert agent.exhausted and action is not Action.Done
    assert set(agent.finds) == {"book", "cup"}


def test_shared_evidence_gives_each_target_the_belief_that_it_would_have_alone():
    house, names = two_rooms(cup_at(1.5, 2.7, 0.8), config=CONFIG), ["cup", "book", "remote"]
    together = Beliefs(house.grid, names, CONFIG)
    alone = [Belief(house.grid, name, CONFIG) for name in names]
    for n in range(6):
        pose = Pose(1.5 + 0.2 * n, 1.2, math.pi / 2 - 0.3 * n, 0.26)
        for belief in together, *alone:
            belief.observe(pose, house.detect(pose), depth=house.depth(pose=pose))
    for belief in alone:
        shared = together.each[belief.target].probabilities()
        # A target of longer range widens the window in which the faintest misses count.
        assert np.abs(shared - belief.probabilities()).sum() < 1e-3


def test_the_planner_expects_of_each_hypothesis_what_its_own_class_would_show():
    beliefs = Beliefs(ROOM, ["cup", "book"], CONFIG.updated({"belief": {"exposure": [1]}}))
    for n in range(5):
        beliefs.observe(Pose(0.25, 0.25 * n), [Detection("book", (2.0, 1.0, 0.8), 0.9)])
    snapshots, lattice = beliefs.snapshots(), Lattice(ROOM, CONFIG.camera, 0)
    both, views = joined(snapshots), np.arange(0, len(ROOM.waypoints) * 8, 5)

    def chances(snapshot):
        evaluator = ViewEvaluator(lattice, snapshot, CONFIG, np.random.default_rng(0))
        return evaluator.visibility(views).chance

    assert both.target == "book" and both.classes()[0] == ("book", "cup")
    np.testing.assert_allclose(chances(both), np.hstack([chances(s) for s in snapshots[::-1]]))
    np.testing.assert_allclose(both.points[both.owner == 0].mean(axis=0), (2, 1, 0.8), atol=0.1)


@pytest.mark.parametrize(
    ("targets", "words"),
    [
        (["cup"] * (MAX_TARGETS + 1), f"at most {MAX_TARGETS} targets"),
        ([], "list of classes"),
        (["cup", 3], "list of classes"),
        (None, "list of classes"),
        (["cup", "bok"], "book"),
    ],
)
def test_a_bad_list_is_refused(targets, words):
    with pytest.raises(InputError, match=words):
        Agent(ROOM, targets, CONFIG)


def test_a_long_approach_to_one_target_does_not_widen_the_stand_off_of_another():
    agent = Agent(ROOM, ["cup", "book"], CONFIG, 0, {})

    def look(yaw, label, place):
        for n in range(6):
            agent.observe(Pose(0.25, 0.25 * n + 0.25, yaw), [Detection(label, place, 0.9)])

    look(math.pi, "cup", (-0.9, 1.0, 0.8))
    for _ in range(70):
        agent.observe(Pose(1.5, 1.0, math.pi / 2), [])
        agent.act()
    look(0, "book", (2.85, 1.0, 0.8))
    assert agent.beliefs["book"].snapshot().found_within < 3
    agent.act()
    assert not agent.finds

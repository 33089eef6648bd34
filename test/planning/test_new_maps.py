"""What the robot has found out about getting around outlasts a new map, as under SLAM."""

import itertools

import numpy as np
import pytest

from cos_search import Config, Grid, Pose
from cos_search.belief import Belief
from cos_search.models.actions import Action
from cos_search.planning.blockages import FIRST_CLOSURE, Blockages
from cos_search.planning.hierarchy import HierarchicalPlanner
from cos_search.planning.lattice import Lattice
from cos_search.planning.nav_goals import NavGoalPlanner

COCO = Config.preset("coco")
SET_ASIDE_RADIUS = 0.5  # Twice the goal tolerance.
START = Pose(1.0, 1.0)
SHIFT = 0.03


def hall(edition):
    """Each edition has grown at the low end, which renumbers all waypoints, and is a bit off."""
    cells = itertools.product(range(-edition, 32), range(9))
    return Grid.from_reachable(np.array(list(cells)) / 4 + SHIFT * (edition % 2))


def is_closed(lattice, pose):
    parts = lattice.parts(lattice.locate(pose))
    return lattice.ahead[parts.waypoint, parts.heading] < 0


@pytest.mark.parametrize("seed", range(3))
def test_a_blocked_way_is_not_tried_again_on_the_next_map(seed):
    belief, planner = Belief(hall(0), "cup", COCO, {}), HierarchicalPlanner(hall(0), COCO, seed)
    pose, tried = START, {}
    for step in range(40):  # The robot is boxed in: it can only turn.
        belief.observe(pose, [])
        decision = planner.plan(belief.snapshot())
        if decision.action is Action.MoveAhead:
            assert step - tried.get(pose.yaw, -np.inf) > FIRST_CLOSURE
            tried[pose.yaw] = step
        else:
            pose = Pose(pose.x, pose.y, decision.next_pose.yaw)
        planner.take_up(hall(step % 4 + 1))
    assert tried


def failed_drives(seed, slam):
    """The goals of a robot that can turn, and gets nowhere."""
    belief, planner = Belief(hall(0), "cup", COCO, {}), NavGoalPlanner(hall(0), COCO, seed)
    for turn in range(-3, 5):  # Nothing is left to see from here.
        belief.observe(Pose(START.x, START.y, turn * np.pi / 4), [])
    failed = []
    for edition in range(1, FIRST_CLOSURE):
        goal = planner.plan(belief.snapshot()).destination
        is_turn = goal.distance_to(START) < 2 * SHIFT
        if not is_turn:
            failed.append(goal)
        planner.ended(reached=is_turn)
        if slam:
            planner.take_up(hall(edition))
    return failed


@pytest.mark.parametrize("slam", [True, False])
def test_a_place_stays_set_aside(slam):
    searches = [failed_drives(seed, slam) for seed in range(6)]
    gaps = [a.distance_to(b) for goals in searches for a, b in itertools.combinations(goals, 2)]
    assert min(gaps) > SET_ASIDE_RADIUS


def test_a_closure_keeps_its_end_and_its_count():
    first = Blockages(Lattice(hall(0), COCO.camera, 0))
    first.add(START, 5)
    lattice = Lattice(hall(1), COCO.camera, 0)
    second = Blockages(lattice, first.failures)

    def closed_at(step):
        second.update(step)
        return is_closed(lattice, START)

    assert closed_at(4 + FIRST_CLOSURE) and not closed_at(5 + FIRST_CLOSURE)
    second.add(START, 100)
    assert closed_at(99 + 3 * FIRST_CLOSURE) and not closed_at(100 + 3 * FIRST_CLOSURE)


def test_a_failure_in_a_place_that_is_now_occupied_closes_no_other_way():
    waypoints = hall(0).waypoints
    cleared = Grid.from_reachable(waypoints[np.hypot(*(waypoints - (START.x, START.y)).T) > 0.4])
    assert not Blockages(Lattice(cleared, COCO.camera, 0), [(START, 1)]).update(1)

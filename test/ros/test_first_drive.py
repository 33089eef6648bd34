"""The drive that takes the robot out of SLAM's first map."""

import math
from unittest.mock import Mock

import numpy as np
import pytest
from action_msgs.msg import GoalStatus

from cos_search import Grid, Pose
from cos_search.models.actions import Action
from cos_search.planning.decision import Decision, Subgoal
from cos_search.planning.nav_goals import TOLERANCE
from cos_search.ros.planner.first_drive import first_drive
from cos_search.ros.planner.goal_sender import Request
from cos_search.ros.planner.nav2_navigator import Nav2Navigator
from thor_bridge.house.scan_grid import ScanGrid

RADIUS, START = 0.22, Pose(0, 0)
# What slam_toolbox needs for a scan, in metres and radians.
MINIMUM_TRAVEL, MINIMUM_TURN = 0.45, 0.5


def first_map(beams=360, ahead=3.0, around=3.0, growing=True, kept_out_from=math.inf):
    """Of one scan in a room, whose walls are so many metres off."""
    rays = np.exp(1j * np.linspace(-math.pi, math.pi, beams, endpoint=False))
    slopes = np.max([rays.real / ahead, -rays.real / around, abs(rays.imag) / around], axis=0)
    points, scans = np.append(0, rays / slopes), ScanGrid()
    scans.add(np.column_stack([points.real, points.imag]))
    values, resolution, origin = scans.map()
    zone = origin[0] + (np.indices(values.shape)[1] + 0.5) * resolution >= kept_out_from
    return Grid.from_occupancy(values, resolution, origin, RADIUS, (0, 0), zone, growing)


def test_it_goes_far_enough_and_turns_enough_for_a_scan():
    grid = first_map()
    goal = first_drive(grid, START)
    assert goal.distance_to(START) - TOLERANCE > MINIMUM_TRAVEL
    assert np.median(np.linalg.norm(grid.waypoints, axis=1)) - TOLERANCE < MINIMUM_TRAVEL
    assert MINIMUM_TURN < abs(goal.yaw) <= math.pi / 2
    assert goal.yaw == pytest.approx(math.atan2(goal.y, goal.x))


@pytest.mark.parametrize("limit", ["ahead", "kept_out_from"])
def test_it_keeps_clear_of_walls_and_keep_out_zones(limit):
    assert first_drive(first_map(**{limit: 0.4}), START).x < 0.4 - RADIUS


@pytest.mark.parametrize(
    "changes",
    [{"beams": 720}, {"growing": False}, {"ahead": 0.5, "around": 0.5}],
    ids=["a finer laser", "a finished map", "no room"],
)
def test_there_is_none_with(changes):
    assert first_drive(first_map(**changes), START) is None


@pytest.mark.parametrize("status", [GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_ABORTED])
def test_it_comes_once_before_the_planners_goals_and_teaches_the_planner_nothing(status):
    state, planner, grid = Mock(), Mock(), first_map()
    state.snapshot().pose, state.await_rest, state.await_view = START, tuple, lambda _: ()
    motion = state.resources.motion
    motion.drive.return_value = Request(None, 0.0, status=status)
    motion.turns.available.return_value = False
    navigator = Nav2Navigator(state)
    navigator.Planner = lambda *_: planner
    navigator.begin(grid, None, 0)
    state.steps, decision = 0, Decision(Action.MoveAhead, START, Subgoal.NAVIGATE, Pose(0, 0.4))
    list(navigator.carry_out(decision))
    planner.ended.assert_not_called()
    list(navigator.carry_out(decision))
    goals = [call.args[0] for call in motion.drive.call_args_list]
    assert goals == [first_drive(grid, START), decision.destination]

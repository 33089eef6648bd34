"""What the Nav2 navigator makes of the ways in which a drive ends."""

import math
from dataclasses import replace
from unittest.mock import Mock

import pytest
from action_msgs.msg import GoalStatus
from nav2_msgs.action import NavigateToPose

from cos_search import Pose
from cos_search.models.actions import Action
from cos_search.planning.decision import Decision, Subgoal
from cos_search.ros.common import conversions
from cos_search.ros.planner.goal_sender import Request
from cos_search.ros.planner.nav2_navigator import Nav2Navigator

SUCCEEDED, ABORTED = GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_ABORTED
GOAL = Decision(Action.MoveAhead, Pose(0, 0), Subgoal.NAVIGATE, Pose(3, 0))


def go(status, robot, preempts=False, result=None, goal=GOAL, spins=False, turned=SUCCEEDED):
    """The planner and the resources, after a drive to `goal` has left the robot at `robot`."""
    state, planner = Mock(), Mock()
    resources, feedback = state.resources, NavigateToPose.Feedback()
    resources.node.maps.frame = feedback.current_pose.header.frame_id = "map"
    feedback.current_pose.pose = conversions.pose_to_msg(robot)
    drive = Request(None, 0.0, status=status, result=result, feedback=feedback)
    resources.motion.drive.return_value = drive
    resources.motion.turn.return_value = Request(None, 0.0, status=turned)
    resources.motion.turns.available.return_value = spins
    state.await_rest, planner.heading_on_arrival.return_value = tuple, 0.1
    navigator = Nav2Navigator(state)
    navigator.Planner = lambda *_: planner
    navigator.begin(None, None, 0)
    assert list(navigator._go(goal, preempts)) == []
    return planner, resources


@pytest.mark.parametrize(
    ("preempts", "x", "counts"), [(True, 0.0, False), (True, 2.8, True), (False, 0.0, True)]
)
def test_a_success_at_the_end_of_the_old_path_is_no_arrival(preempts, x, counts):
    planner, _ = go(SUCCEEDED, Pose(x, 0), preempts)
    assert [call.args for call in planner.ended.call_args_list] == [(True,)] * counts


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (NavigateToPose.Result(error_code=208, error_msg="No path"), "aborted (No path)."),
        (NavigateToPose.Result(error_code=208), "aborted with error code 208."),
        (object(), "aborted."),
    ],
    ids=["kilted", "jazzy", "humble"],
)
def test_an_abort_gives_what_reason_nav2_has(result, words):
    planner, resources = go(ABORTED, Pose(0, 0), True, result)
    planner.ended.assert_called_once_with(False, math.inf)
    assert words in resources.node.get_logger().warning.call_args.args[0]


@pytest.mark.parametrize(
    ("x", "spins", "turned", "drives", "turns"),
    [
        (3.0, True, SUCCEEDED, [Pose(3, 0, 0.1)], [2.0]),
        (0.1, True, SUCCEEDED, [], [2.0]),
        (0.1, True, ABORTED, [Pose(0, 0, 2.0)], [2.0]),
        (3.0, False, SUCCEEDED, [Pose(3, 0, 2.0)], []),
    ],
    ids=["drive and spin", "spin alone", "a spin that fails", "no spin server"],
)
def test_a_views_heading_is_left_to_a_spin_where_there_is_one(x, spins, turned, drives, turns):
    goal = replace(GOAL, destination=Pose(x, 0, 2.0))
    planner, resources = go(SUCCEEDED, Pose(x, 0), goal=goal, spins=spins, turned=turned)
    assert [call.args[0] for call in resources.motion.drive.call_args_list] == drives
    assert [call.args[0] for call in resources.motion.turn.call_args_list] == turns
    planner.ended.assert_called_once_with(True)


@pytest.mark.parametrize(("code", "words"), [(207, "default_server_timeout"), (9001, "9001")])
def test_nav2s_own_trouble_is_not_blamed_on_the_place(code, words):
    planner, resources = go(ABORTED, Pose(0, 0), result=NavigateToPose.Result(error_code=code))
    planner.ended.assert_not_called()
    assert words in resources.node.get_logger().warning.call_args.args[0]

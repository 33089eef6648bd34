"""What the Nav2 navigator makes of the ways in which a drive ends."""

from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from action_msgs.msg import GoalStatus
from nav2_msgs.action import NavigateToPose

from cos_search import Pose
from cos_search.models.actions import Action
from cos_search.planning.decision import Decision, Subgoal
from cos_search.ros.planner.goal_sender import Request
from cos_search.ros.planner.navigators import Nav2Navigator

GOAL = Decision(Action.MoveAhead, Pose(0, 0), Subgoal.NAVIGATE, Pose(3, 0))


def drive(status, robot, preempts=False, result=None):
    """The planner and the log, after a drive to GOAL has ended with the robot at `robot`."""
    state, planner = Mock(), Mock()
    state.snapshot.return_value = SimpleNamespace(pose=robot)
    navigator = Nav2Navigator(state)
    navigator.Planner = lambda *_: planner
    navigator.begin(None, None, 0)
    request = Request(None, 0.0, status=status, result=result)
    assert list(navigator._follow(request, GOAL, preempts)) == []
    return planner, state.resources.node.get_logger()


@pytest.mark.parametrize(
    ("preempts", "x", "counts"), [(True, 0.0, False), (True, 2.8, True), (False, 0.0, True)]
)
def test_a_success_at_the_end_of_the_old_path_is_no_arrival(preempts, x, counts):
    planner, _ = drive(GoalStatus.STATUS_SUCCEEDED, Pose(x, 0), preempts)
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
    planner, log = drive(GoalStatus.STATUS_ABORTED, Pose(0, 0), True, result)
    planner.ended.assert_called_once_with(False)
    assert words in log.warning.call_args.args[0]

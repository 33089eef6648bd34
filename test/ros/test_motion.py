"""The planner's hold on the robot, against servers that misbehave."""

import pytest
from action_msgs.msg import GoalStatus, GoalStatusArray
from cos_search_ros.action import Step
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionServer, GoalResponse
from std_msgs.msg import Header

from cos_search import Pose
from cos_search.models.actions import Action
from cos_search.planning.decision import Decision, Subgoal
from cos_search.ros.common.liveness import ListeningClock
from cos_search.ros.common.runtime import LATCHED, BaseNode, destroy
from cos_search.ros.planner.motion import Motion

PATIENCE = 60.0
STATUS = "navigate_to_pose/_action/status"


@pytest.fixture
def motion(client):
    node = BaseNode("planner", context=client.node.context)
    client.node.executor.add_node(node)
    yield Motion(node, ListeningClock(), lambda: None)
    client.node.executor.remove_node(node)
    destroy(node)


def status(name, seconds):
    entry = GoalStatus()
    entry.goal_info.goal_id.uuid, entry.goal_info.stamp.sec = list(name), seconds
    return entry


def test_a_takeover_is_told_whatever_nav2s_clock_does(client, motion):
    publisher = client.node.create_publisher(GoalStatusArray, STATUS, LATCHED)
    assert client.spin_until(publisher.get_subscription_count, PATIENCE)
    ours = status(motion.drive(Pose(0, 0), Header()).id, 5)
    before_a_reset, in_the_same_tick = status([1] * 16, 800), status([2] * 16, 5)

    publisher.publish(GoalStatusArray(status_list=[before_a_reset, ours]))
    assert not client.spin_until(lambda: motion.taken_over, 0.5)
    publisher.publish(GoalStatusArray(status_list=[ours, in_the_same_tick]))
    assert client.spin_until(lambda: motion.taken_over, PATIENCE)


def test_a_stop_that_is_never_confirmed_is_given_up_with_a_warning(client, motion, capfd):
    motion.drive(Pose(0, 0), Header())
    motion.stop()
    assert not motion.at_rest()
    assert client.spin_until(motion.at_rest, PATIENCE)
    assert "navigate_to_pose did not confirm a stop" in capfd.readouterr().err


@pytest.mark.parametrize("accepted", [True, False], ids=["aborted", "rejected"])
def test_only_a_drive_that_began_is_followed_by_a_halt(client, motion, accepted):
    halts = []

    def halt(goal):
        halts.append(goal.request.move)
        goal.succeed()
        return Step.Result()

    def abort(goal):
        goal.abort()
        return NavigateToPose.Result()

    answer = GoalResponse.ACCEPT if accepted else GoalResponse.REJECT
    ActionServer(client.node, Step, "step", halt)
    ActionServer(
        client.node, NavigateToPose, "navigate_to_pose", abort, goal_callback=lambda _: answer
    )
    senders = motion.steps, motion.drives
    assert client.spin_until(lambda: all(each.available() for each in senders), PATIENCE)
    motion.drive(Pose(0, 0), Header())
    assert client.spin_until(motion.at_rest, PATIENCE)
    motion.stop()
    assert motion.at_rest() is not accepted
    assert client.spin_until(lambda: halts == [Step.Goal.STOP] * accepted, PATIENCE)


@pytest.mark.parametrize("lost", [True, False], ids=["lost", "slow to be answered"])
def test_an_unanswered_step_is_taken_exactly_once(client, motion, lost):
    taken = []

    def execute(goal):
        taken.append(goal.request.move)
        goal.succeed()
        return Step.Result()

    def step():
        return motion.step(
            Decision(Action.MoveAhead, Pose(0, 0), Subgoal.SEARCH, Pose(0, 0)), Header()
        )

    request = step() if lost else None
    ActionServer(client.node, Step, "step", execute)
    if not lost:
        assert client.spin_until(motion.steps.available, PATIENCE)
        request = step()
        for _ in range(3):
            motion.steps.repeat(after=-1)
    assert client.spin_until(motion.at_rest, PATIENCE)
    assert not client.spin_until(lambda: len(taken) > 1, 0.5)
    assert request.status == GoalStatus.STATUS_SUCCEEDED and taken == [Step.Goal.MOVE_AHEAD]

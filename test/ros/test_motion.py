"""The planner's hold on the robot, against servers that misbehave."""

import pytest
from action_msgs.msg import GoalStatus
from cos_search_ros.action import Step
from listed_server import ABORTED, EXECUTING, SUCCEEDED, ListedServer
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionServer, GoalResponse
from std_msgs.msg import Header

from cos_search import Pose
from cos_search.models.actions import Action
from cos_search.planning.decision import Decision, Subgoal
from cos_search.ros.common.faults import Fault
from cos_search.ros.common.liveness import ListeningClock
from cos_search.ros.common.runtime import BaseNode, destroy
from cos_search.ros.planner.motion import Motion

PATIENCE = 60.0


@pytest.fixture
def motion(client):
    node = BaseNode("planner", context=client.node.context)
    client.node.executor.add_node(node)
    yield Motion(node, ListeningClock(), lambda: None)
    client.node.executor.remove_node(node)
    destroy(node)


def test_a_takeover_is_told_whatever_nav2s_clock_does(client, motion):
    navigator = ListedServer(client.node, "navigate_to_pose")
    assert client.spin_until(navigator.publisher.get_subscription_count, PATIENCE)
    motion.take_control()
    ours = motion.drive(Pose(0, 0), Header()).id

    navigator.set(SUCCEEDED, second=800)  # From before a reset.
    navigator.set(name=ours)
    client.spin_until(lambda: False, 0.5)
    assert not motion.rival()
    navigator.set(SUCCEEDED)  # In the same tick as ours.
    assert client.spin_until(lambda: motion.rival() == "navigate_to_pose", PATIENCE)


@pytest.mark.parametrize(
    ("action", "status"),
    [("navigate_to_pose", EXECUTING), ("navigate_through_poses", ABORTED), ("spin", EXECUTING)],
)
def test_no_goal_is_sent_over_another_nodes(client, motion, action, status):
    motion.take_control()
    ListedServer(client.node, action).set(status)
    assert client.spin_until(motion.rival, PATIENCE)
    with pytest.raises(Fault, match=f"another node gave Nav2 a goal, on {action}"):
        motion.drive(Pose(0, 0), Header())
    assert motion.at_rest()


def test_a_drive_names_the_users_behaviour_tree(client):
    arguments = ["--ros-args", "-p", "behavior_tree:=/trees/quick.xml"]
    node = BaseNode("planner", context=client.node.context, cli_args=arguments)
    drive = Motion(node, ListeningClock(), lambda: None).drive(Pose(0, 0), Header())
    destroy(node)
    assert drive.goal.behavior_tree == "/trees/quick.xml"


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

"""The bridge stops the base, and Nav2, in the place of a planner that cannot."""

import signal
from contextlib import nullcontext

import pytest
from action_msgs.srv import CancelGoal
from cos_search_ros.action import FindObject
from cos_search_ros.msg import Heartbeat
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient
from robot_rig import CANCELED, CONFIG, EXECUTING, PATIENCE, SLOW, Move, paused

from cos_search import Config, Pose
from cos_search.ros.common import conversions
from thor_bridge.house import HouseSimulator


@pytest.mark.parametrize("motion", ["primitive", "nav2"])
def test_the_base_stops_when_the_planner_is_killed(rig, nodes, client, motion):
    searcher = {**CONFIG, "robot_radius": 0.2}
    planner = {**searcher, "motion": motion}
    rig.start(robot={"time_scale": 0.5}, bridge=SLOW, belief=searcher, planner=planner)
    beats = []
    rig.node.create_subscription(Heartbeat, "heartbeat", beats.append, 1)
    client.send(FindObject.Goal(target=HouseSimulator(None, Config.preset("coco")).targets[0]))
    rig.wait(lambda: rig.moving and beats and beats[-1].moving)
    # A short drive would end by itself before the planner is missed, so time stands meanwhile.
    with paused(nodes.processes["robot"]) if motion == "nav2" else nullcontext():
        nodes.processes["planner"].kill()
        rig.wait(lambda: "The planner went silent" in nodes.log("bridge"))
    rig.assert_stops()
    if motion == "nav2":
        assert list(rig.drives.values())[-1] == CANCELED
    else:
        assert "Gave up a step: the planner's heartbeat stopped" in nodes.log("bridge")


@pytest.mark.fresh_start
def test_ctrl_c_answers_the_goal_though_nothing_confirms_the_stop(rig, nodes, client):
    deadlines = "camera_timeout", "transform_timeout", "silence_timeout", "belief_timeout"
    searcher = {**CONFIG, "robot_radius": 0.2, **dict.fromkeys(deadlines, PATIENCE)}
    planner = {**searcher, "motion": "nav2"}
    rig.start(robot={"time_scale": 0.5}, bridge={}, belief=searcher, planner=planner)
    ending = client.send(FindObject.Goal(target="toaster")).get_result_async()
    rig.wait(lambda: rig.moving)
    with paused(nodes.processes["robot"]), paused(nodes.processes["bridge"]):
        nodes.processes["planner"].send_signal(signal.SIGINT)
        assert rig.answer(ending).result.status == FindObject.Result.SHUT_DOWN
        assert nodes.processes["planner"].wait(PATIENCE) == 0
    assert "did not confirm a stop" in nodes.log("planner")


def test_nobody_elses_drive_is_cancelled(rig, nodes):
    beats = rig.node.create_publisher(Heartbeat, "heartbeat", 1)
    rig.start(robot={"time_scale": 0.5}, bridge={"heartbeat_timeout": 0.2})
    navigation = ActionClient(rig.node, NavigateToPose, "navigate_to_pose")
    rig.wait(lambda: navigation.server_is_ready() and beats.get_subscription_count())
    rig.step(Move(move=Move.STOP))  # Its answer shows that the bridge has discovered us too.
    controller_requests = serve_controller(rig)
    goal = NavigateToPose.Goal()
    far_end = max(Pose(1.0, 4.75), Pose(11.0, 4.75), key=rig.pose.distance_to)
    goal.pose.header.frame_id, goal.pose.pose = "map", conversions.pose_to_msg(far_end)
    rig.answer(navigation.send_goal_async(goal))
    for count, own_goal in enumerate(([0] * 16, [7] * 16), 1):
        rig.pass_time(0)
        beats.publish(Heartbeat(moving=True, navigation_goal=own_goal))
        rig.wait(lambda count=count: nodes.log("bridge").count("went silent") == count)
    rig.pass_time(0)
    assert list(rig.drives.values()) == [EXECUTING]
    assert rig.moving and not controller_requests


def serve_controller(rig):
    """The requests to cancel that Nav2's controller_server gets."""
    requests = []

    def on_cancel(request, response):
        requests.append(request)
        return response

    rig.node.create_service(CancelGoal, "follow_path/_action/cancel_goal", on_cancel)
    return requests


def test_stop_reaches_nav2s_controller_though_its_drive_has_ended(rig, start):
    requests = serve_controller(rig)
    start(bridge={"backend": "robot"})
    rig.wait(rig.steps.server_is_ready)
    # The first may reach the bridge before it has discovered the controller.
    rig.wait(lambda: rig.step(Move(move=Move.STOP)) and requests)
    assert requests[0] == CancelGoal.Request()  # Which names every goal.


@pytest.mark.parametrize("navigator_lives", [True, False])
def test_a_dead_planners_drive_is_cancelled_at_nav2s_controller_too(
    rig, start, nodes, navigator_lives
):
    def on_cancel(request, response):
        response.goals_canceling = [request.goal_info]
        return response

    def dies_and_is_noticed():
        deaths = nodes.log("bridge").count("went silent")
        beats.publish(Heartbeat(moving=True, navigation_goal=[7] * 16))
        rig.wait(lambda: nodes.log("bridge").count("went silent") > deaths)
        return rig.within(3, lambda: requests)

    requests = serve_controller(rig)
    if navigator_lives:
        rig.node.create_service(CancelGoal, "navigate_to_pose/_action/cancel_goal", on_cancel)
    beats = rig.node.create_publisher(Heartbeat, "heartbeat", 1)
    start(bridge={"backend": "robot", "heartbeat_timeout": 0.2})
    rig.wait(lambda: rig.steps.server_is_ready() and beats.get_subscription_count())
    rig.step(Move(move=Move.LOOK_UP))  # Its answer shows that the bridge has discovered us.
    rig.wait(dies_and_is_noticed)
    assert requests[0] == CancelGoal.Request()
    assert navigator_lives or "did not answer" in nodes.log("bridge")

"""The bridge stops the base, and Nav2, in the place of a planner that cannot."""

import signal
from contextlib import nullcontext

import pytest
from cos_search_ros.action import FindObject
from cos_search_ros.msg import Heartbeat
from listed_server import ListedServer
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient
from robot_rig import CANCELED, CONFIG, EXECUTING, PATIENCE, SLOW, Move, paused

from cos_search import Config, Pose
from cos_search.ros.common import conversions
from cos_search.ros.common.nav2_goals import new_goal_id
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
        assert rig.drives[bytes(beats[-1].navigation_goal)] == CANCELED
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
    controller = ListedServer(rig.node, "follow_path")
    controller.set()
    goal = NavigateToPose.Goal()
    far_end = max(Pose(1.0, 4.75), Pose(11.0, 4.75), key=rig.pose.distance_to)
    goal.pose.header.frame_id, goal.pose.pose = "map", conversions.pose_to_msg(far_end)
    rig.answer(navigation.send_goal_async(goal))
    rig.pass_time(0)
    rig.commands.clear()
    for count, own_goal in enumerate(([0] * 16, [7] * 16), 1):
        rig.pass_time(0)
        beats.publish(Heartbeat(moving=True, navigation_goal=own_goal))
        rig.wait(lambda count=count: nodes.log("bridge").count("went silent") == count)
    rig.step(Move(move=Move.STOP))
    rig.pass_time(0)
    assert list(rig.drives.values()) == [EXECUTING]
    assert rig.moving and not controller.asked_to_cancel and not rig.commands


@pytest.mark.parametrize("navigator_lives", [True, False])
def test_a_dead_planners_drive_is_cancelled_at_nav2s_controller_too(
    rig, start, nodes, navigator_lives
):
    def dies_and_is_noticed():
        drive, path = navigator.set(name=new_goal_id()), controller.set(second=1)
        deaths = nodes.log("bridge").count("went silent")
        beats.publish(Heartbeat(moving=True, navigation_goal=list(drive)))
        rig.wait(lambda: nodes.log("bridge").count("went silent") > deaths)
        return rig.within(3, lambda: path in controller.asked_to_cancel)

    navigator = ListedServer(rig.node, "navigate_to_pose", answers=navigator_lives)
    controller = ListedServer(rig.node, "follow_path")
    beats = rig.node.create_publisher(Heartbeat, "heartbeat", 1)
    start(bridge={"backend": "robot", "heartbeat_timeout": 0.2})
    rig.wait(lambda: rig.steps.server_is_ready() and beats.get_subscription_count())
    rig.step(Move(move=Move.LOOK_UP))  # Its answer shows that the bridge has discovered us.
    rig.wait(dies_and_is_noticed)
    assert set(controller.asked_to_cancel) <= set(controller.goals)
    rig.wait(lambda: navigator_lives or "did not answer" in nodes.log("bridge"))


def test_a_planner_that_ended_while_idle_spoils_no_later_step(rig):
    beats = rig.node.create_publisher(Heartbeat, "heartbeat", 1)
    rig.start(robot={"time_scale": 1}, bridge={"heartbeat_timeout": 0.2, "use_sim_time": False})
    rig.wait(beats.get_subscription_count)
    beats.publish(Heartbeat())
    rig.pass_time(1)
    assert rig.step(rig.goal(Move.ROTATE_LEFT, yaw=0.3)).result.moved

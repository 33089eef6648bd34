"""The bridge's robot back end, driving a simulated base that never stops by itself."""

import math
import signal
import subprocess
import sys

import pytest
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from robot_rig import ABORTED, CANCELED, PATIENCE, SLOW, SUCCEEDED, Move, paused

from cos_search import Pose
from cos_search.models.geometry import wrap_angle
from thor_bridge.house.base import compose

BUGGY_BRIDGE = """
from thor_bridge.real_robot.controller import StepController
from thor_bridge.bridge_node import main
command = StepController.command
def buggy(self, pose, *rest):
    return command(self, pose, *rest) if abs(pose.yaw) < 0.5 else 1 / 0
StepController.command = buggy
main()
"""


@pytest.mark.parametrize("stamped", [False, True])
def test_steps_end_at_their_poses_in_the_map_and_then_cmd_vel_is_left_alone(rig, stamped):
    # In real time, as a faster clock turns a busy computer's pauses into a base that answers late.
    rig.start(stamped, {"time_scale": 1}, bridge={"max_linear_speed": 0.15, "use_sim_time": False})
    rig.pass_time(1)
    assert not rig.commands
    for move, *way in [(Move.MOVE_AHEAD, 0.2, -0.1, 0.5), (Move.ROTATE_RIGHT, 0, 0, -0.8)]:
        wanted = compose(rig.pose, Pose(*way))
        response = rig.step(rig.goal(move, *way))
        assert (response.status, response.result.moved) == (SUCCEEDED, True), response.result
        rig.assert_stops()
        assert rig.pose.distance_to(wanted) < 0.06
        assert abs(wrap_angle(rig.pose.yaw - wanted.yaw)) < 0.1
    assert max(getattr(each, "twist", each).linear.x for each in rig.commands) == 0.15
    rig.pass_time(2)
    rig.commands.clear()
    rig.pass_time(2)
    assert not rig.commands


@pytest.mark.parametrize(("use_scan", "words"), [(True, "obstacle"), (False, "no progress")])
def test_an_obstacle_that_appears_blocks_a_step(rig, use_scan, words):
    rig.start(robot={"publish_scan": use_scan}, bridge={"use_scan": use_scan, **SLOW})
    obstacle = compose(rig.pose, Pose(0.6, 0))  # 15 s ahead, so it is there in time.
    _, ending = rig.send(rig.goal(Move.MOVE_AHEAD, 0.5))
    rig.wait(lambda: rig.odometry.twist.twist.linear.x)
    rig.set("obstacle", [obstacle.x, obstacle.y, 0.1])
    response = rig.answer(ending)
    assert (response.status, response.result.moved) == (SUCCEEDED, False), response.result
    assert words in response.result.message
    rig.assert_stops()
    assert (rig.pose.distance_to(obstacle) > 0.3) == use_scan


def test_the_tilt_is_checked_against_the_joint(rig):
    rig.start(robot={"config": "ithor/kitchen"}, bridge={"tilt_inverted": True, "tilt_offset": 0.2})
    assert rig.step(rig.goal(Move.LOOK_UP, pitch=-0.3)).result.moved
    rig.pass_time(1)
    assert rig.joints.position[0] == pytest.approx(0.5)
    rig.assert_aborts(rig.send(rig.goal(Move.LOOK_DOWN, pitch=1.5))[1], "short of -1.30")
    rig.assert_aborts(rig.send(rig.goal(Move.LOOK_DOWN, pitch=math.nan))[1], "radians")
    assert not rig.commands


def test_what_cannot_be_done_is_aborted_with_a_sentence(rig):
    rig.start(bridge={"tilt_joint": "neck"})
    nowhere = rig.goal(Move.MOVE_AHEAD)
    nowhere.pose.pose.position.x = math.nan
    for goal, words in [
        (rig.goal(Move.MOVE_AHEAD, 3.0), "3.00 m away"),
        (nowhere, "finite numbers"),
        (rig.goal(Move.MOVE_AHEAD, 0.2, frame=""), "names no frame"),
        (rig.goal(Move.MOVE_AHEAD, 0.2, frame="world"), "TF does not connect 'world'"),
        (rig.goal(Move.LOOK_DOWN, pitch=0.5), "'neck'"),
    ]:
        response = rig.step(goal)
        assert response.status == ABORTED
        assert words in response.result.message
    assert all(command == Twist() for command in rig.commands)


def test_a_base_that_takes_the_other_type_is_named(rig):
    rig.start(stamped=False, bridge={"enable_stamped_cmd_vel": True, "sensor_timeout": 1.0})
    rig.assert_aborts(rig.send(rig.goal(Move.ROTATE_LEFT, yaw=1))[1], "enable_stamped_cmd_vel")


def test_cancel_a_newer_step_and_each_failed_input_stop_the_base(rig, nodes):
    rig.start(bridge={**SLOW, "sensor_timeout": 1.0, "pause_timeout": 1.0})
    handle, ending = rig.begin_turning()
    handle.cancel_goal_async()
    assert rig.answer(ending).status == CANCELED
    rig.assert_stops()

    for newer in (Move.STOP, Move.LOOK_UP):
        _, ending = rig.begin_turning()
        assert rig.step(Move(move=newer)).status == SUCCEEDED
        rig.assert_aborts(ending, "a newer step")

    for switch, words in [("publish_scan", "/scan is silent"), ("publish_tf", "has stopped")]:
        _, ending = rig.begin_turning()
        rig.set(switch, False)
        rig.assert_aborts(ending, words)
        rig.set(switch, True)

    _, ending = rig.begin_turning()
    with paused(nodes.processes["robot"]):  # The simulated clock stops with it.
        rig.wait(ending.done)
    rig.assert_aborts(ending, "/odom is silent")

    _, ending = rig.begin_turning()
    broken = Odometry(header=rig.odometry.header, child_frame_id="base_link")
    broken.pose.pose.position.x, broken.twist = math.nan, rig.odometry.twist
    publisher = rig.node.create_publisher(Odometry, "odom", 1)
    rig.wait(lambda: ending.done() or publisher.publish(broken))
    rig.pass_time(1)
    rig.assert_aborts(ending, "/odom needs finite numbers")


def test_a_step_that_takes_too_long_stops_the_base(rig):
    rig.start(bridge={**SLOW, "step_timeout": 3.0})
    rig.assert_aborts(rig.begin_turning()[1], "did not end in 3 s")


@pytest.mark.fresh_start
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_base_before_the_bridge_ends(rig, nodes, number):
    rig.start(bridge=SLOW)
    _, ending = rig.begin_turning()
    nodes.processes["bridge"].send_signal(number)
    rig.assert_aborts(ending, "the bridge was stopped")
    assert nodes.processes["bridge"].wait(PATIENCE) == 0


def test_a_bug_stops_the_base(rig):
    settings = ["-p", "backend:=robot", "-p", "enable_stamped_cmd_vel:=false"]
    with subprocess.Popen([sys.executable, "-c", BUGGY_BRIDGE, "--ros-args", *settings]) as bridge:
        try:
            rig.start(robot={"time_scale": 1})
            rig.assert_aborts(rig.begin_turning()[1], "ZeroDivisionError")
        finally:
            bridge.terminate()

"""The bridge's robot back end, driving a simulated base that never stops by itself."""

import math
import signal
import subprocess
import sys
from contextlib import contextmanager, nullcontext

import pytest
from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from cos_search_ros.action import FindObject, Step
from cos_search_ros.msg import Heartbeat
from geometry_msgs.msg import Twist, TwistStamped
from nav2_msgs.action import NavigateToPose
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState
from tf2_msgs.msg import TFMessage

from cos_search import Config, Pose
from cos_search.models.geometry import wrap_angle
from cos_search.ros.common import conversions
from cos_search.ros.common.runtime import LATCHED
from thor_bridge.house import HouseSimulator
from thor_bridge.house.base import compose

Move, PATIENCE = Step.Goal, 60.0
SUCCEEDED, ABORTED = GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_ABORTED
CANCELED, EXECUTING = GoalStatus.STATUS_CANCELED, GoalStatus.STATUS_EXECUTING
CONFIG = {"config": "coco", "use_sim_time": True}
# Half a turn then takes a minute, so whatever a test does happens mid-motion.
SLOW = {"max_angular_speed": 0.05, "max_linear_speed": 0.02}
BUGGY_BRIDGE = """
from thor_bridge.real_robot.controller import StepController
from thor_bridge.bridge_node import main
command = StepController.command
def buggy(self, pose, *rest):
    return command(self, pose, *rest) if abs(pose.yaw) < 0.5 else 1 / 0
StepController.command = buggy
main()
"""


class Rig:
    """The robot node, seen from outside, and a client of the bridge."""

    def __init__(self, start, client):
        self._start, self._client, self.node = start, client, client.node
        self.links, self.commands, self.drives = {}, [], {}
        self.odometry = self.joints = None
        self.steps = ActionClient(self.node, Step, "step")
        self._setter = self.node.create_client(SetParameters, "robot/set_parameters")
        subscribe = self.node.create_subscription
        subscribe(Odometry, "odom", lambda message: setattr(self, "odometry", message), 1)
        subscribe(JointState, "joint_states", lambda message: setattr(self, "joints", message), 1)
        subscribe(TFMessage, "tf", self._on_tf, 1)
        subscribe(GoalStatusArray, "navigate_to_pose/_action/status", self._on_drives, LATCHED)

    def start(self, stamped=False, robot=(), **others):
        kind = {"enable_stamped_cmd_vel": stamped}
        faultless = {"time_scale": 4, "cmd_vel_timeout": 0, "reject_rate": 0, "abort_rate": 0}
        if "bridge" in others:
            others["bridge"] = {"backend": "robot", **CONFIG, **kind, **others["bridge"]}
        message = TwistStamped if stamped else Twist
        self.node.create_subscription(message, "cmd_vel", self.commands.append, 100)
        self._start(robot={"config": "coco", **faultless, **kind, **dict(robot)}, **others)
        self.wait(lambda: self.odometry and self.links and self.steps.server_is_ready())

    def _on_tf(self, message):
        for link in message.transforms:
            shift, turn = link.transform.translation, link.transform.rotation
            self.links[link.child_frame_id] = Pose(shift.x, shift.y, 2 * math.atan2(turn.z, turn.w))

    def _on_drives(self, message):
        self.drives.update((bytes(s.goal_info.goal_id.uuid), s.status) for s in message.status_list)

    @property
    def pose(self):
        return compose(self.links["odom"], self.links["base_link"])

    @property
    def moving(self):
        twist = self.odometry.twist.twist
        return bool(twist.linear.x or twist.angular.z)

    def wait(self, condition):
        assert self._client.spin_until(condition, PATIENCE)

    def within(self, seconds, condition):
        return self._client.spin_until(condition, seconds)

    def answer(self, future):
        self.wait(future.done)
        return future.result()

    def pass_time(self, seconds):
        end = self.odometry.header.stamp.sec + seconds
        self.wait(lambda: self.odometry.header.stamp.sec > end)

    def set(self, name, value):
        self.wait(self._setter.service_is_ready)
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        answer = self.answer(self._setter.call_async(SetParameters.Request(parameters=parameters)))
        assert answer.results[0].successful

    def goal(self, move, x=0.0, y=0.0, yaw=0.0, frame="map", pitch=0.0):
        """A step to a pose that is given from where the robot stands."""
        goal = Move(move=move, pitch=pitch)
        goal.pose.header.frame_id = frame
        goal.pose.pose = conversions.pose_to_msg(compose(self.pose, Pose(x, y, yaw)))
        return goal

    def send(self, goal):
        handle = self.answer(self.steps.send_goal_async(goal))
        return handle, handle.get_result_async()

    def step(self, goal):
        return self.answer(self.send(goal)[1])

    def begin_turning(self):
        sent = self.send(self.goal(Move.ROTATE_LEFT, yaw=3.0))
        self.wait(lambda: self.moving)
        return sent

    def assert_stops(self):
        self.wait(lambda: not self.moving)
        self.pass_time(1)
        before = self.odometry.pose.pose
        self.pass_time(1)
        assert self.odometry.pose.pose == before

    def assert_aborts(self, ending, words):
        response = self.answer(ending)
        assert (response.status, response.result.moved) == (ABORTED, False)
        assert words in response.result.message
        self.assert_stops()


@contextmanager
def paused(process):
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


@pytest.fixture
def rig(start, client):
    return Rig(start, client)


@pytest.mark.parametrize("stamped", [False, True])
def test_steps_end_at_their_poses_in_the_map_and_then_cmd_vel_is_left_alone(rig, stamped):
    rig.start(stamped, bridge={"max_linear_speed": 0.15})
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
    rig.start(bridge={**SLOW, "sensor_timeout": 1.0})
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


def test_a_simulated_room_takes_stop_too(rig, start):
    start(bridge={"step_duration": 60})
    rig.wait(rig.steps.server_is_ready)
    _, ending = rig.send(Move(move=Move.ROTATE_LEFT))
    assert rig.step(Move(move=Move.STOP)).status == SUCCEEDED
    assert rig.answer(ending).status == ABORTED


def test_ctrl_c_ends_a_simulated_step_though_another_comes_with_it(rig, start, nodes):
    start(bridge={"step_duration": 60})
    rig.wait(rig.steps.server_is_ready)
    _, ending = rig.send(Move(move=Move.ROTATE_LEFT))
    with paused(nodes.processes["bridge"]):  # It wakes to a goal and the signal at once.
        # DDS may lose this one as the bridge ends. If it comes, `nodes` checks the log for harm.
        rig.steps.send_goal_async(Move(move=Move.STOP))
        nodes.processes["bridge"].send_signal(signal.SIGINT)
    assert rig.answer(ending).result.message == "the bridge was stopped"
    assert nodes.processes["bridge"].wait(PATIENCE) == 0

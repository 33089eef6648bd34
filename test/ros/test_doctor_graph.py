"""The doctor over real DDS. The test publishes a healthy robot, and then each fault."""

import time
from contextlib import ExitStack
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
import rclpy
from cos_search_ros.msg import Belief, Query
from geometry_msgs.msg import Twist, TwistStamped
from nav2_msgs.action import NavigateToPose
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionServer
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from tf2_msgs.msg import TFMessage
from typer.testing import CliRunner
from vision_msgs.msg import Detection3DArray

from cos_search.cli import app
from cos_search.doctor.findings import Level
from cos_search.doctor.graph import check_graph
from cos_search.doctor.listener import listening
from cos_search.models.camera import Camera
from cos_search.ros.common.conversions import camera_to_msg, header_msg, link_to_msg
from cos_search.ros.common.images import colour_to_msg, depth_to_msg
from cos_search.ros.common.runtime import LATCHED
from cos_search.ros.common.transforms import Link

DEADLINE = 30.0
STARTUP = 400.0  # A first start compiles the kernels.
LEVEL, OPTICAL = (0, 0, 0, 1), (-0.5, 0.5, -0.5, 0.5)
BEST_EFFORT = qos_profile_sensor_data
HEALTHY = {
    "namespace": "",
    "map": "map",
    "map_qos": LATCHED,
    "cells": [100] * 10 + [0] * 10 + [100] * 10,
    "tf": "tf",
    "tf_qos": QoSProfile(depth=10),
    "tf_age": 0,
    "localised": True,
    "x": 1.0,
    "base": "base_link",
    "turn": OPTICAL,
    "optical": "optical",
    "colour": "camera/image_raw",
    "encoding": "rgb8",
    "brightness": 255,
    "depth": "camera/depth",
    "depth_frame": "optical",
    "depth_shape": (24, 32),
    "depth_lag": 0.0,
    "streaming": True,
    "info": "camera/camera_info",
    "info_width": 64,
    "calibrated": True,
    "detections": 0,
    "nav2": "navigate_to_pose",
    "cmd_vel": "cmd_vel",
    "nav2_twist": Twist,
    "ours": (),
    "use_sim_time": False,
    "clock": None,
}


class Robot:
    """One node that publishes all that a robot would, with the given changes from HEALTHY."""

    def __init__(self, stack, **changes):
        self.given = given = SimpleNamespace(**{**HEALTHY, **changes})
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(context.shutdown)
        self.node = node = rclpy.create_node("robot", context=context, namespace=given.namespace)
        stack.callback(node.destroy_node)
        publisher = node.create_publisher
        occupancy = OccupancyGrid(header=header_msg("map", 0), data=given.cells)
        occupancy.info.width, occupancy.info.height, occupancy.info.resolution = 10, 3, 1.0
        publisher(OccupancyGrid, given.map, given.map_qos).publish(occupancy)
        mount = transforms((given.base, "optical", None, (0, 0, 1), given.turn))
        publisher(TFMessage, f"{given.tf}_static", LATCHED).publish(mount)
        self.tf = publisher(TFMessage, given.tf, given.tf_qos)
        self.info = publisher(CameraInfo, given.info, BEST_EFFORT)
        self.compressed = given.colour.endswith("/compressed")
        self.colour = publisher(
            CompressedImage if self.compressed else Image, given.colour, BEST_EFFORT
        )
        self.depth = publisher(Image, given.depth, 5)
        self.views = [publisher(Detection3DArray, "detections", 5) for _ in range(given.detections)]
        self.clock = given.clock and publisher(Clock, "/clock", 1)
        node.create_subscription(Twist, given.cmd_vel, lambda _: None, 1)
        if given.nav2:
            stack.callback(ActionServer(node, NavigateToPose, given.nav2, lambda _: None).destroy)
        if given.nav2_twist is not Twist:  # A DDS participant has one type for each topic.
            other = rclpy.Context()
            rclpy.init(args=[], context=other, signal_handler_options=SignalHandlerOptions.NO)
            stack.callback(other.shutdown)
            self.controller = rclpy.create_node("controller", context=other)
            stack.callback(self.controller.destroy_node)
            self.controller.create_publisher(given.nav2_twist, "cmd_vel", 1)
        self.ours = []
        for name in given.ours:
            arguments = ["--ros-args", "-p", f"use_sim_time:={given.use_sim_time}"]
            self.ours.append(rclpy.create_node(name, context=context, cli_args=arguments))
            stack.callback(self.ours[-1].destroy_node)
            kind, topic = (Belief, "belief") if name == "belief" else (Query, "query")
            self.ours[-1].create_publisher(kind, topic, LATCHED)
        self.started = time.time_ns()

    def publish(self):
        given, now = self.given, time.time_ns()
        if self.clock:
            now = 10**12 + (now - self.started) * (given.clock == "running")
            self.clock.publish(Clock(clock=header_msg("", now).stamp))
        stamp = now - given.tf_age * 10**9
        links = [("odom", given.base, stamp, (given.x, 1.5, 0), LEVEL)]
        links += [("map", "odom", stamp, (0, 0, 0), LEVEL)] * given.localised
        self.tf.publish(transforms(*links))
        header = header_msg(given.optical, now)
        info = camera_to_msg(Camera(), header, given.info_width, 48)
        info.k = info.k * given.calibrated
        self.info.publish(info)
        for views in self.views:
            views.publish(Detection3DArray(header=header))
        if given.streaming:
            pixels = np.zeros((48, 64, 3), np.uint8)
            pixels[:24] = given.brightness
            colour = colour_to_msg(pixels, header)
            colour.encoding = given.encoding
            if self.compressed:
                data = cv2.imencode(".png", pixels)[1].tobytes()
                colour = CompressedImage(header=header, format="png", data=data)
            self.colour.publish(colour)
            header = header_msg(given.depth_frame, now - int(given.depth_lag * 1e9))
            self.depth.publish(depth_to_msg(np.ones(given.depth_shape, np.float32), header))


def transforms(*links):
    made = (Link(*link[:3], np.array(link[3], float), np.array(link[4], float)) for link in links)
    return TFMessage(transforms=list(map(link_to_msg, made)))


def problems(findings, level=Level.FAIL):
    return [str(finding) for finding in findings if finding.level is level]


@pytest.fixture
def examine(nodes):
    """Listens until the findings are as expected twice running, and fails at a deadline."""
    with ExitStack() as stack:

        def run(expected, changes, namespace="", topics=None, motion="any"):
            robot = Robot(stack, **changes) if changes is not None else None
            graph = stack.enter_context(listening(namespace, topics or {}))
            deadline, streak = time.monotonic() + DEADLINE, 0
            while streak < 2 and time.monotonic() < deadline:
                if robot:
                    robot.publish()
                graph.listen(0.08)
                findings = list(check_graph(graph, "base_link", motion, ""))
                streak = streak + 1 if expected(findings) else 0
            assert streak == 2, "\n".join(map(str, findings))
            return SimpleNamespace(findings=findings, graph=graph, robot=robot)

        yield run


def healthy(findings):
    return not problems(findings)


def only(words, level=Level.FAIL):
    def expected(findings):
        found = [text for text in problems(findings, level) if "are not running" not in text]
        others = level is not Level.FAIL and problems(findings)
        return len(found) == 1 and words in found[0] and not others

    return expected


def test_a_healthy_robot_passes_every_check_and_is_only_listened_to(examine):
    seen = examine(
        lambda findings: {finding.level for finding in findings} == {Level.OK},
        {"ours": ("belief", "planner"), "detections": 1},
        topics={"colour": "camera/image_raw"},
    )
    assert [finding.subject for finding in seen.findings] == [
        *("nodes", "clock", "map", "tf", "mounting", "camera_info", "colour", "depth"),
        *("alignment", "detections", "motion", "cmd_vel"),
    ]
    report = "\n".join(map(str, seen.findings))
    assert "64 x 48 rgb8, best-effort" in report and "32 x 24 32FC1, reliable" in report
    doctor = seen.graph.node
    assert [each.topic_name for each in doctor.publishers] == ["/parameter_events"]
    assert not list(doctor.clients)


FAULTS = [
    ({"map": "slam/map"}, "-r map:=/slam/map"),
    ({"map_qos": QoSProfile(depth=1)}, "/map is reliable and volatile"),
    ({"cells": [100] * 30}, "none free"),
    ({"cells": [0] * 7}, "with 7 values"),
    ({"tf": "r1/tf"}, "-r tf_static:=/r1/tf_static"),
    ({"tf_qos": BEST_EFFORT}, "cannot hear robot on /tf"),
    ({"localised": False}, "Nothing connects 'map' -> 'base_link'"),
    ({"tf_age": 60}, "s old"),
    ({"tf_age": -60}, "s in the future"),
    ({"base": "base_link2"}, "Did you mean base_link2?"),
    ({"optical": "[red]\x1b[2J", "depth_frame": "[red]\x1b[2J"}, r"-> '[red]\x1b[2J'"),
    ({"turn": LEVEL}, "optical frame"),
    ({"x": -4.0}, "off the map"),
    ({"colour": "d435/color/image_raw"}, "-r camera/image_raw:=/d435/color/image_raw"),
    ({"depth": "d435/aligned_depth_to_color"}, "-r camera/depth:=/d435/aligned_depth_to_color"),
    ({"info": "d435/color/camera_info"}, "-r camera/camera_info:=/d435/color/camera_info"),
    ({"colour": "oakd/rgb/image_raw"}, "image_topic:=/oakd/rgb/image_raw"),
    ({"depth": "oakd/stereo/image_raw"}, "depth_topic:=/oakd/stereo/image_raw"),
    ({"colour": "camera/image_raw/compressed"}, "-p image_transport:=compressed"),
    ({"encoding": "yuyv"}, "Unknown colour encoding 'yuyv'"),
    ({"brightness": 0}, "black or blank"),
    ({"calibrated": False}, "Calibrate"),
    ({"info_width": 128}, "colour camera's own camera_info"),
    ({"depth_frame": "depth_optical"}, "Depth is in the frame 'depth_optical'"),
    ({"depth_shape": (24, 48)}, "another shape"),
    ({"depth_lag": 100.0}, "The last stamp on /camera/depth"),
    ({"depth_lag": 4.0}, "raise the detector's slop"),
    ({"detections": 2}, "2 publishers"),
    ({"nav2": None}, "Start Nav2"),
    ({"nav2": "r1/navigate_to_pose"}, "/r1/navigate_to_pose is served"),
    ({"nav2_twist": TwistStamped}, "enable_stamped_cmd_vel:=false"),
    ({"ours": ("planner",)}, "The belief node is not running"),
    ({"ours": ("belief", "planner")}, "Start the detector node"),
    ({"ours": ("belief", "planner", "second"), "detections": 1}, "2 planner nodes"),
    ({"clock": "paused"}, "does not advance"),
    ({"namespace": "r1"}, "--namespace /r1"),
    (None, "No robot is on the graph"),
]


@pytest.mark.parametrize(("changes", "words"), FAULTS, ids=[words for _, words in FAULTS])
def test_a_fault_is_the_only_failure(examine, changes, words):
    examine(only(words), changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"cells": [0] * 30}, "free_thresh"), ({"cmd_vel": "base/cmd_vel"}, "cmd_vel:=/base/cmd_vel")],
)
def test_a_doubt_is_a_warning(examine, changes, words):
    examine(only(words, Level.WARN), changes)


@pytest.mark.parametrize(
    ("clock", "use_sim_time", "expected"),
    [
        ("running", True, lambda findings: healthy(findings) and "Running" in findings[0].text),
        ("running", False, only("use_sim_time:=true")),
        (None, True, only("use_sim_time:=false")),
    ],
)
def test_use_sim_time_must_agree_with_the_clock(examine, clock, use_sim_time, expected):
    stack = {"ours": ("belief", "planner"), "detections": 1}
    examine(expected, {**stack, "clock": clock, "use_sim_time": use_sim_time})


def test_images_that_never_arrive_point_to_dds(examine):
    def expected(findings):
        return ["Large images" in text for text in problems(findings)] == [True, True]

    examine(expected, {"streaming": False})


def test_simulated_detections_need_no_images(examine):
    findings = examine(healthy, {"streaming": False, "detections": 1}).findings
    assert "detections come from /robot" in problems(findings, Level.SKIP)[0]


def test_a_namespace_and_topics_can_be_given(examine):
    changes = {"namespace": "r1", "tf": "/tf", "colour": "rgb/compressed"}
    topics = {"tf": "/tf", "tf_static": "/tf_static", "colour": "rgb/compressed"}
    examine(healthy, changes, "r1", topics)


def test_primitive_motion_needs_the_bridge(examine):
    examine(only("Nothing serves /step"), {}, motion="primitive")


def test_the_remappings_of_a_running_node_are_followed(examine):
    changes = {"ours": ("belief", "planner"), "detections": 1, "info": "d435/info"}
    seen = examine(only("-r camera/camera_info:=/d435/info"), changes)
    seen.robot.ours[0].create_subscription(CameraInfo, "d435/info", lambda _: None, BEST_EFFORT)
    deadline = time.monotonic() + DEADLINE
    while "camera_info" not in seen.graph.newest and time.monotonic() < deadline:
        seen.robot.publish()
        seen.graph.listen(0.1)
    assert healthy(check_graph(seen.graph, "base_link", "any", ""))


@pytest.mark.parametrize(
    ("colour", "depth"),
    [
        ("/oakd/rgb/image_raw", "/oakd/stereo/image_raw"),
        ("/d435/color/image_raw", "/d435/aligned_depth_to_color/image_raw"),
        ("/COLOUR", "/ALIGNED"),
    ],
)
def test_a_running_detectors_colour_and_depth_are_told_apart(examine, colour, depth):
    seen = examine(lambda findings: True, {"colour": colour, "depth": depth})
    detector = seen.robot.node
    detector.create_publisher(Image, "detections_depth", 1)
    for topic in (depth, colour):
        detector.create_subscription(Image, topic, lambda _: None, BEST_EFFORT)
    deadline = time.monotonic() + DEADLINE
    while not {"colour", "depth"} <= set(seen.graph.newest) and time.monotonic() < deadline:
        seen.robot.publish()
        seen.graph.listen(0.1)
    assert (seen.graph.topics["colour"], seen.graph.topics["depth"]) == (colour, depth)


def test_our_own_robot_bridge_and_detector(nodes, examine):
    nodes.start("robot", enable_stamped_cmd_vel=True)
    nodes.start("bridge", backend="robot", enable_stamped_cmd_vel=False)
    nodes.start("detector", model="absent.onnx")
    deadline = time.monotonic() + STARTUP
    while not nodes.ready():
        assert time.monotonic() < deadline
        time.sleep(0.1)

    def expected(findings):
        failures = "\n".join(problems(findings))
        return "enable_stamped_cmd_vel:=true" in failures and "absent.onnx" in failures

    examine(expected, None)


def test_the_command_fails_once_on_an_empty_graph(nodes):
    result = CliRunner().invoke(app, ["doctor", "--wait", "1"], catch_exceptions=False)
    assert result.exit_code == 1
    assert result.output.count("FAIL") == 1 and "No robot" in result.output


def test_a_domain_that_dds_cannot_have_is_named(nodes, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("ROS_DOMAIN_ID", "999")
        result = CliRunner().invoke(app, ["doctor"], catch_exceptions=False)
    assert result.exit_code == 1 and "from 0 to 232" in result.output

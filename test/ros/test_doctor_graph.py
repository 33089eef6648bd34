"""The doctor over real DDS. The test publishes a healthy robot, and then each fault."""

import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from faulty_robot import BEST_EFFORT, LEVEL, Robot
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.qos import QoSProfile
from sensor_msgs.msg import CameraInfo, Image
from typer.testing import CliRunner

from cos_search.cli import app
from cos_search.doctor.findings import Level
from cos_search.doctor.graph import check_graph
from cos_search.doctor.listener import listening

DEADLINE = 30.0
STARTUP = 400.0  # A first start compiles the kernels.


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
    ({"encoding": "h264"}, "Unknown colour encoding 'h264'"),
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
    detector.create_publisher(Image, "detections_image", 1)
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


@pytest.mark.parametrize("planner", ["primitive", "nav2"])
def test_steps_that_bypass_a_collision_monitor_draw_a_warning(examine, start, client, planner):
    client.node.create_publisher(Twist, "cmd_vel", 1)
    for topic in ("cmd_vel_smoothed", "cmd_vel_nav"):
        client.node.create_subscription(Twist, topic, lambda _: None, 1)
    start(bridge={"backend": "robot", "enable_stamped_cmd_vel": False}, planner={"motion": planner})

    def warns(findings):
        return any("`cmd_vel:=/cmd_vel_nav`" in text for text in problems(findings, Level.WARN))

    graph = examine(warns, {}, motion="primitive").graph

    def asks_the_planner():
        return warns(check_graph(graph, "base_link", "any", "")) == (planner == "primitive")

    assert client.spin_until(asks_the_planner, DEADLINE)

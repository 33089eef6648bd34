"""What config/search.rviz asks for, against what the nodes publish."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from cos_search_ros.action import FindObject
from cos_search_ros.msg import Hint
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import (
    DurabilityPolicy,
    HistoryPolicy,
    QoSCompatibility,
    QoSProfile,
    ReliabilityPolicy,
    qos_check_compatible,
)
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Image
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from cos_search import Pose
from cos_search.drawing import narration
from cos_search.drawing.scene import Scene
from cos_search.drawing.stage import Stage
from cos_search.ros import rviz
from cos_search.ros.common import conversions, markers
from cos_search.ros.common.runtime import LATCHED, TF_QOS, TF_STATIC_QOS

CONFIG = yaml.safe_load((Path(__file__).parents[2] / "config/search.rviz").read_text())
MANAGER = CONFIG["Visualization Manager"]
TYPES = {
    "rviz_default_plugins/Map": OccupancyGrid,
    "rviz_default_plugins/MarkerArray": MarkerArray,
    "rviz_default_plugins/Image": Image,
}
# What a robot and Nav2 publish, and a simulated room does not.
OTHERS = {
    "robot_description": "RobotModel",
    "scan": "LaserScan",
    "plan": "Path",
    "local_costmap/published_footprint": "Polygon",
    "local_costmap/costmap": "Map",
    "global_costmap/costmap": "Map",
}
DISPLAYS = {
    (each.get("Topic") or each["Description Topic"])["Value"]: each for each in MANAGER["Displays"]
}
OURS = [display for topic, display in DISPLAYS.items() if topic not in OTHERS]
PATIENCE = 40.0


def qos_of(topic):
    def policy(kind, key):
        return kind[topic[f"{key} Policy"].upper().replace(" ", "_")]

    return QoSProfile(
        depth=topic["Depth"],
        history=policy(HistoryPolicy, "History"),
        durability=policy(DurabilityPolicy, "Durability"),
        reliability=policy(ReliabilityPolicy, "Reliability"),
    )


def watch(node):
    """Subscribes as RViz would. Gives the newest message of each topic."""
    newest = {}
    for display in OURS:
        name = display["Topic"]["Value"]
        node.create_subscription(
            TYPES[display["Class"]],
            name,
            lambda message, name=name: newest.update({name: message}),
            qos_of(display["Topic"]),
        )
    return newest


def frames_joined_to(frame, links):
    joined = {frame} if any(frame in link for link in links) else set()
    for _ in links:
        joined |= {end for link in links if joined & set(link) for end in link}
    return joined


def test_rviz_is_served_a_search_and_a_new_goal_clears_it(start, client):
    node, links = client.node, set()

    def on_tf(message):
        links.update((link.header.frame_id, link.child_frame_id) for link in message.transforms)

    node.create_subscription(TFMessage, "tf", on_tf, TF_QOS)
    node.create_subscription(TFMessage, "tf_static", on_tf, TF_STATIC_QOS)
    # The shaker is two metres off, beside five knobs. With no detector errors it needs no luck.
    start(bridge={"scene": "FloorPlan29", "ground_truth": True}, belief={}, planner={})
    knobs = Hint(landmark="StoveKnob")
    goal = FindObject.Goal(target="PepperShaker", hints=[knobs], max_steps=1000)
    result = client.result(client.send(goal))
    assert result.status == result.FOUND, result.message

    newest = watch(node)  # Only now: one who opens RViz late must see it all too.

    def shown():
        arrays = [message for message in newest.values() if isinstance(message, MarkerArray)]
        return [m for array in arrays for m in array.markers if m.action == Marker.ADD]

    def groups():
        return {marker.ns for marker in shown()}

    expected = {"belief", "landmarks", "graph", "path", "frustum", "found"}
    expected |= {"legend", "robot", "status"}
    count = len(OURS)
    # Whether the detector's reports left any other candidate is up to the room.
    others = {"candidates", "ruled_out"}
    client.spin_until(lambda: groups() - others == expected and len(newest) == count, PATIENCE)
    assert groups() - others == expected
    assert "StoveKnob" in {marker.text for marker in shown() if marker.ns == "landmarks"}
    assert result.pose.pose.position in [m.pose.position for m in shown() if m.ns == "found"]

    known = frames_joined_to(MANAGER["Global Options"]["Fixed Frame"], links)
    assert MANAGER["Views"]["Current"]["Target Frame"] == "<Fixed Frame>" and "map" in known
    for display in OURS:
        name, kind = display["Topic"]["Value"], TYPES[display["Class"]]
        assert not name.startswith("/")
        (publisher,) = node.get_publishers_info_by_topic(node.resolve_topic_name(name))
        assert publisher.topic_type == f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
        verdict, reason = qos_check_compatible(publisher.qos_profile, qos_of(display["Topic"]))
        assert verdict != QoSCompatibility.ERROR, reason
        parts = newest[name].markers if kind is MarkerArray else [newest[name]]
        assert {part.header.frame_id for part in parts} <= known
        if kind is MarkerArray:
            assert parts[0].action == Marker.DELETEALL
            assert len({(part.ns, part.id) for part in parts}) == len(parts)

    search = client.send(FindObject.Goal(target="Piano", max_steps=10_000))
    assert client.spin_until(lambda: "subgoal" in groups(), PATIENCE)
    assert "found" not in groups()
    assert client.spin_until(lambda: "landmarks" not in groups(), PATIENCE)
    client.result(search, give_up=lambda: True)
    assert client.spin_until(lambda: "subgoal" not in groups(), PATIENCE)


def test_before_a_goal_rviz_shows_the_robot_and_after_a_failure_the_reason(start, client):
    newest = watch(client.node)
    start(bridge={"scene": "FloorPlan29"}, belief={}, planner={})

    def shown(group):
        arrays = [message for message in newest.values() if isinstance(message, MarkerArray)]
        return [m for array in arrays for m in array.markers if m.ns == group]

    def status():
        return " ".join(marker.text for marker in shown("status"))

    assert client.spin_until(lambda: shown("robot") and "Waiting for a goal" in status(), PATIENCE)
    (robot,) = shown("robot")
    assert (robot.header.frame_id, robot.frame_locked) == ("base_link", True)

    search = client.send(FindObject.Goal(target="piano", max_steps=10_000))
    assert client.spin_until(lambda: "Looking for the Piano Step " in status(), PATIENCE)
    assert ", to look at likely places" in status()
    assert client.spin_until(lambda: shown("likeliest_area"), PATIENCE)
    client.result(search, give_up=lambda: True)
    assert client.spin_until(lambda: status().startswith("Did not find the Piano"), PATIENCE)
    assert "cancelled" in status()

    client.result(client.send(FindObject.Goal(target="Unicorn")))
    assert client.spin_until(lambda: "Unicorn" in status() and not shown("belief"), PATIENCE)


@pytest.mark.parametrize("width", [40, 0], ids=["a map", "an empty map"])
def test_the_program_hands_rviz_a_config_and_not_opencvs_qt(client, tmp_path, width):
    """RViz is in no registry, so a script that prints what it is given stands in for it."""
    (program := tmp_path / "rviz2").write_text('#!/bin/sh\nprintf "%s\\n" "$@"; env | grep ^QT_\n')
    program.chmod(0o755)
    occupancy = OccupancyGrid(data=[100] * width * width)
    occupancy.info.width = occupancy.info.height = width
    occupancy.info.resolution = 0.5
    client.node.create_publisher(OccupancyGrid, "/one/map", LATCHED).publish(occupancy)
    environment = os.environ | {
        "PATH": f"{tmp_path}:/usr/bin:/bin",
        "XDG_CACHE_HOME": str(tmp_path),
    }
    command = sys.executable, "-m", rviz.__name__, "--ros-args", "-r", "__ns:=/one"
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    flag, file, *rest = result.stdout.splitlines()
    assert (flag, rest[:3]) == ("-d", ["--ros-args", "-r", "__ns:=/one"])
    assert "/tf:=tf" in rest and "cv2" not in result.stdout
    view = yaml.safe_load(Path(file).read_text())["Visualization Manager"]["Views"]["Current"]
    assert view["Focal Point"]["X"] == pytest.approx(width / 4)
    assert ("does not frame the map" in result.stderr) == (width == 0)


def test_the_config_has_what_nav2s_users_expect():
    classes = {topic: DISPLAYS[topic]["Class"].split("/")[1] for topic in OTHERS}
    assert classes == OTHERS
    tools = {tool["Class"].split("/")[1]: tool.get("Topic") for tool in MANAGER["Tools"]}
    assert tools["SetInitialPose"]["Value"] == "initialpose"
    # Each display and tool is RViz's own, so none is missing where Nav2 is not installed.
    assert {each["Class"].split("/")[0] for each in MANAGER["Displays"] + MANAGER["Tools"]} == {
        "rviz_default_plugins"
    }


@pytest.mark.parametrize(
    ("width", "height", "yaw"), [(4, 3, 0), (60, 8, 0), (9, 50, 0), (20, 9, 1)]
)
def test_the_view_holds_the_map_and_the_caption_and_little_more(width, height, yaw):
    occupancy = OccupancyGrid()
    occupancy.header.frame_id, occupancy.info.resolution = "site", 0.5
    values = np.pad(np.full((2 * height, 2 * width), 100, np.int8), 100, constant_values=-1)
    occupancy.info.height, occupancy.info.width = values.shape
    occupancy.data = values.ravel().tolist()
    occupancy.info.origin = conversions.pose_to_msg(Pose(300, -40, yaw))
    manager = rviz.framed(CONFIG, occupancy)["Visualization Manager"]
    assert manager["Global Options"]["Fixed Frame"] == "site"

    turn = Rotation.from_euler("z", yaw)
    corners = [
        np.add(turn.apply((50 + x, 50 + y, 0)), (300, -40, 0))
        for x in (0, width)
        for y in (0, height)
    ]
    stage = Stage.of_map(conversions.map_from_msg(occupancy))
    caption = markers.draw(Scene(caption=narration.ended("cup", False, "word " * 99)), stage, ())
    texts = [conversions.point_from_msg(marker.pose.position) for marker in caption]

    view = manager["Views"]["Current"]
    pitch, heading = view["Pitch"], view["Yaw"]
    back = np.array(
        [np.cos(heading) * np.cos(pitch), np.sin(heading) * np.cos(pitch), np.sin(pitch)]
    )
    right = np.cross((0, 0, 1), back) / np.cos(pitch)
    rays = np.array([*corners, *texts]) - (
        list(view["Focal Point"].values()) + view["Distance"] * back
    )
    on_screen = rays @ np.array([right, np.cross(back, right)]).T / -(rays @ back)[:, None]
    filled = np.abs(on_screen).max(axis=0) / np.tan(np.pi / 8) / (1.15, 1)
    assert 0.7 < filled.max() < 1


def test_the_first_map_of_slam_is_framed_with_room_to_grow():
    def distance(values):
        occupancy = OccupancyGrid(data=values.ravel().tolist())
        occupancy.info.resolution, (occupancy.info.height, occupancy.info.width) = 0.5, values.shape
        return rviz.framed(CONFIG, occupancy)["Visualization Manager"]["Views"]["Current"][
            "Distance"
        ]

    room = np.pad(np.zeros((8, 8), np.int8), 1, constant_values=100)
    half_seen = room.copy()
    half_seen[0] = half_seen[:, 0] = -1
    assert distance(half_seen) > 2 * distance(room)

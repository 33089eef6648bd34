"""A search with a robot whose drivers, localisation and Nav2 are already running."""

import sys
from pathlib import Path

from launch import LaunchDescription

sys.path.append(str(Path(__file__).parent))
from cos_search_parameters import LaunchError
from cos_search_stack import Stack, describe, flag, text

CAMERA_TOPICS = {
    "image_topic": ("camera/image_raw", "The colour image."),
    "depth_topic": ("camera/depth", "The depth image, aligned to colour."),
    "camera_info_topic": ("camera/camera_info", "The colour camera's CameraInfo."),
}


def generate_launch_description() -> LaunchDescription:
    return describe(
        choose_nodes,
        text("motion", "nav2, or primitive steps on cmd_vel. If empty, params_file's, or nav2."),
        text("robot_radius", "Metres, for every node. If empty, params_file's, or 0.2."),
        *(text(name, meaning, topic) for name, (topic, meaning) in CAMERA_TOPICS.items()),
        flag("global_tf", "Keep TF on /tf and /tf_static in spite of a namespace."),
        flag("bridge", "False if the bridge runs apart, on the robot's computer.", default="true"),
    )


def choose_nodes(stack: Stack) -> None:
    given = stack.arguments
    try:
        radius = given["robot_radius"] and float(given["robot_radius"])
    except ValueError:
        raise LaunchError("Give robot_radius in metres, such as robot_radius:=0.22.") from None
    nodes = ["belief", "planner", *(["bridge"] if stack.is_set("bridge") else [])]
    stack.add(nodes, "robot.yaml", backend="robot", motion=given["motion"], robot_radius=radius)
    stack.remappings = [(topic, given[name]) for name, (topic, _) in CAMERA_TOPICS.items()]
    if stack.is_set("global_tf"):
        stack.remappings += [("tf", "/tf"), ("tf_static", "/tf_static")]

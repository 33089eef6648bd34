"""A search with a robot whose drivers, localisation and Nav2 are already running."""

import sys
from pathlib import Path

from launch import LaunchDescription

sys.path.append(str(Path(__file__).parent))
from cos_search_parameters import LaunchError
from cos_search_stack import Stack, describe, flag, text

TOPICS = {
    "image_topic": ("camera/image_raw", "The colour image."),
    "depth_topic": ("camera/depth", "The depth image, aligned to colour."),
    "camera_info_topic": ("camera/camera_info", "The colour camera's CameraInfo."),
    "cmd_vel": (
        "cmd_vel",
        "Where the bridge drives, such as a collision monitor's or mux's input.",
    ),
    "keepout_mask": ("keepout_filter_mask", "The mask of Nav2's keep-out filter."),
}


def generate_launch_description() -> LaunchDescription:
    return describe(
        choose_nodes,
        text("motion", "nav2, or primitive steps on cmd_vel. If empty, params_file's, or nav2."),
        text("robot_radius", "Metres, for every node. If empty, params_file's, or 0.2."),
        *(text(name, meaning, topic) for name, (topic, meaning) in TOPICS.items()),
        text("behavior_tree", "Its file on Nav2's computer. If empty, params_file's, or Nav2's."),
        flag("enable_stamped_cmd_vel", "TwistStamped. If empty, params_file's.", default=""),
        flag("global_tf", "Keep TF on /tf and /tf_static in spite of a namespace."),
        flag("bridge", "False if the bridge runs apart, on the robot's computer.", default="true"),
    )


def choose_nodes(stack: Stack) -> None:
    given = stack.arguments
    try:
        radius = given["robot_radius"] and float(given["robot_radius"])
    except ValueError:
        raise LaunchError("Give robot_radius in metres, such as robot_radius:=0.22.") from None
    topics = {topic: given[name] or topic for name, (topic, _) in TOPICS.items()}
    if topics["cmd_vel"] != "cmd_vel" and not stack.is_set("bridge"):
        # In silence, the bridge that runs apart would bypass the user's collision monitor.
        raise LaunchError(
            "cmd_vel:= is for the bridge, which bridge:=false leaves out. "
            f"Start that with `--ros-args -r cmd_vel:={topics['cmd_vel']}` instead."
        )
    stack.add(
        ["belief", "planner", *(["bridge"] if stack.is_set("bridge") else [])],
        "robot.yaml",
        backend="robot",
        motion=given["motion"],
        robot_radius=radius,
        behavior_tree=given["behavior_tree"],
        enable_stamped_cmd_vel=stack.choice("enable_stamped_cmd_vel"),
    )
    stack.remappings = list(topics.items())
    if stack.is_set("global_tf"):
        stack.remappings += [("tf", "/tf"), ("tf_static", "/tf_static")]

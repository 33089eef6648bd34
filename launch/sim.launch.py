"""A search in the embedded simulator: an iTHOR room, or a simulated robot in a Nav2 map."""

import sys
from pathlib import Path

from launch import LaunchDescription

sys.path.append(str(Path(__file__).parent))
from cos_search_parameters import LaunchError
from cos_search_stack import Stack, describe, scene_argument, text


def generate_launch_description() -> LaunchDescription:
    return describe(
        choose_nodes,
        scene_argument(),
        text("map", "A Nav2 map file to furnish and search in place of a room, or `flat`."),
    )


def choose_nodes(stack: Stack) -> None:
    house = stack.arguments["map"]
    if not house:
        stack.add_room("embedded")
        return
    if stack.arguments["scene"]:
        raise LaunchError("Give either scene:= or map:=, not both.")
    nodes = ["robot", "bridge", "belief", "planner"]
    stack.add(nodes, "robot.yaml", backend="robot", map="" if house == "flat" else house)
    if "detector" in stack.nodes:
        raise LaunchError("The robot in a map renders no images. Use a model with scene:=.")
    stack.nodes["robot"]["use_sim_time"] = False  # It is the clock.

"""A search in the embedded simulator: an iTHOR room, or a simulated robot in a house."""

import sys
from pathlib import Path

from launch import LaunchDescription

sys.path.append(str(Path(__file__).parent))
from cos_search_parameters import LaunchError
from cos_search_stack import Stack, describe, flag, scene_argument, text


def generate_launch_description() -> LaunchDescription:
    return describe(
        choose_nodes,
        scene_argument(),
        text("map", "In place of a room: a house file, a Nav2 map to furnish, or `flat`."),
        text("house", "The line of a house in that house file. If empty, the first."),
        flag("no_map", "Start with no map, in the house of map:= or else the flat."),
    )


def choose_nodes(stack: Stack) -> None:
    house = stack.arguments["map"]
    number = stack.arguments["house"]
    if number and not (house and number.isdecimal()):
        raise LaunchError("house:= is a line of the file in map:=. Give both, such as house:=2.")
    if stack.is_set("no_map"):
        if stack.arguments["scene"]:
            raise LaunchError("A room has no laser map to make. Leave out scene:= or no_map:=.")
        house = house or "flat"
    if not house:
        stack.add_room("embedded")
        return
    if stack.arguments["scene"]:
        raise LaunchError("Give either scene:= or map:=, not both.")
    nodes = ["robot", "bridge", "belief", "planner"]
    stack.add(nodes, "robot.yaml", backend="robot", map="" if house == "flat" else house)
    robot = stack.nodes["robot"]
    robot.setdefault("publish_detections", "detector" not in stack.nodes)
    robot["use_sim_time"] = False  # It is the clock.
    if stack.is_set("no_map"):
        robot["no_map"] = True
    if number:
        robot["house"] = int(number)

"""What each launch file would start. Nothing is run, so AI2-THOR downloads nothing."""

import re
import runpy

import pytest
from cos_search_parameters import CONFIG, LaunchError

pytest.importorskip("launch_ros", reason="ROS 2's launch packages have no wheels")
import cos_search_stack
from launch import LaunchContext


def description(name):
    file = CONFIG.parent / "launch" / f"{name}.launch.py"
    return runpy.run_path(str(file))["generate_launch_description"]()


@pytest.fixture
def stack(monkeypatch):
    """Gives what a file has chosen, in place of the actions that would start it."""
    monkeypatch.setattr(cos_search_stack.Stack, "actions", lambda stack: stack)

    def chosen(name, **arguments):
        context = LaunchContext()
        context.launch_configurations.update(arguments)
        return [entity.execute(context) for entity in description(name).entities][-1]

    return chosen


@pytest.fixture
def plan(stack):
    """Gives each node's parameters."""
    return lambda name, **arguments: stack(name, **arguments).nodes


@pytest.mark.parametrize("name", ["sim", "ai2thor", "robot"])
def test_every_argument_is_in_the_manual(name):
    manual = (CONFIG.parent / "docs/reference/launch.md").read_text()
    arguments = {argument.name for argument in description(name).get_launch_arguments()}
    assert {"target", "model", "params_file", "namespace", "rviz", "use_sim_time"} <= arguments
    assert not [name for name in arguments if f"`{name}`" not in manual]


def test_ai2thor_with_a_model_whose_name_looks_like_a_number(plan, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nodes = plan("ai2thor", scene="FloorPlan301", model="1e3")
    assert nodes["detector"]["model"] == str(tmp_path / "1e3")
    assert (nodes["bridge"]["backend"], nodes["bridge"]["publish_detections"]) == ("ai2thor", False)
    shared = {(values["config"], values["robot_radius"]) for values in nodes.values()}
    assert shared == {("ithor/bedroom", 0.0)}


@pytest.mark.parametrize(("given", "radius"), [("", 0.189), ("1", 1.0)])
def test_an_argument_wins_over_the_file_in_every_node(plan, given, radius):
    nodes = plan("robot", params_file=str(CONFIG / "turtlebot4.yaml"), robot_radius=given)
    radii = {name: values["robot_radius"] for name, values in nodes.items()}
    assert radii == dict.fromkeys(["bridge", "belief", "planner"], radius)


def test_the_bases_topic_and_the_keepout_mask_are_remapped(stack):
    usual = dict(stack("robot", cmd_vel="").remappings)
    assert (usual["cmd_vel"], usual["keepout_filter_mask"]) == ("cmd_vel", "keepout_filter_mask")
    changed = dict(stack("robot", cmd_vel="cmd_vel_nav", keepout_mask="/zones").remappings)
    assert changed == usual | {"cmd_vel": "cmd_vel_nav", "keepout_filter_mask": "/zones"}


def test_a_behaviour_tree_is_passed_as_typed_since_nav2_opens_it(plan):
    assert "behavior_tree" not in plan("robot")["planner"]
    assert plan("robot", behavior_tree="trees/a.xml")["planner"]["behavior_tree"] == "trees/a.xml"


@pytest.mark.parametrize(("given", "stamped"), [("", True), ("false", False), ("True", True)])
def test_the_turtlebot_is_stamped_unless_told_otherwise(plan, given, stamped):
    nodes = plan("robot", params_file=str(CONFIG / "turtlebot4.yaml"), enable_stamped_cmd_vel=given)
    assert nodes["bridge"]["enable_stamped_cmd_vel"] is stamped


def test_the_turtlebots_page_launches_with_arguments_that_exist(stack, monkeypatch):
    page = (CONFIG.parent / "docs/how-to/turtlebot4.md").read_text().replace("\\\n", "")
    arguments = dict(re.findall(r"(\w+):=(\S+)", re.search(r"robot\.launch\.py (.*)", page)[1]))
    assert set(arguments) <= {each.name for each in description("robot").get_launch_arguments()}
    monkeypatch.chdir(CONFIG)
    chosen = stack("robot", **arguments)
    assert set(chosen.nodes) == {"detector", "belief", "planner"}
    assert chosen.nodes["detector"]["image_transport"] == "compressed"
    assert dict(chosen.remappings)["camera/depth"] == "oakd/stereo/image_raw"


def test_with_no_map_the_robot_is_in_the_flat(plan):
    robot = plan("sim", no_map="true")["robot"]
    assert robot["no_map"] is True and not robot.get("map")


def test_a_model_takes_the_place_of_the_simulated_robots_detector(plan):
    nodes = plan("sim", map="houses.jsonl", house="2", model="best.onnx")
    assert "detector" in nodes
    assert (nodes["robot"]["house"], nodes["robot"]["publish_detections"]) == (2, False)


@pytest.mark.parametrize(
    ("name", "arguments", "mend"),
    [
        ("sim", {"map": "flat", "scene": "FloorPlan2"}, "not both"),
        ("sim", {"no_map": "true", "scene": "FloorPlan2"}, "no laser map"),
        ("sim", {"map": "houses.jsonl", "house": "two"}, "such as house:=2"),
        ("robot", {"verifier": "facebook/detr-resnet-50"}, "Give model:= too"),
        ("robot", {"robot_radius": "22cm"}, "in metres"),
        ("robot", {"cmd_vel": "cmd_vel_nav", "bridge": "false"}, "-r cmd_vel:=cmd_vel_nav"),
    ],
)
def test_bad_arguments_are_refused_before_anything_starts(plan, name, arguments, mend):
    with pytest.raises(LaunchError, match=mend):
        plan(name, **arguments)


@pytest.mark.parametrize(
    ("name", "arguments", "camera"),
    [
        ("sim", {}, None),
        ("robot", {"model": "best.onnx", "image_topic": "rgb"}, None),
        ("robot", {"image_topic": "rgb"}, "rgb"),
    ],
)
def test_rviz_shows_the_plain_camera_only_if_nothing_draws_boxes(stack, name, arguments, camera):
    assert dict(stack(name, **arguments).rviz_remappings()).get("detections_image") == camera

"""The files in config/, and how the launch files merge them. Needs no launch package."""

import math
from contextlib import ExitStack

import pytest
import rclpy
import yaml
from cos_search_parameters import (
    CONFIG,
    EVERY_NODE,
    NODES,
    LaunchError,
    merge_files,
    read_sections,
    room_preset,
    with_full_paths,
)
from rclpy.signals import SignalHandlerOptions

from cos_detector.ros.detector_node import DetectorNode
from cos_detector.sources import is_hub_name
from cos_search import Config
from cos_search.launcher.processes import private_domain
from cos_search.ros.belief.node import BeliefNode
from cos_search.ros.common.runtime import destroy
from cos_search.ros.planner.node import PlannerNode
from thor_bridge.bridge_node import BridgeNode
from thor_bridge.embedded.scenes import load_scene

# A name with two suffixes is a search config, or a file for a driver.
FILES = sorted(set(CONFIG.glob("*.yaml")) - set(CONFIG.glob("*.*.yaml")))


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name)
def test_every_key_is_a_parameter_that_its_node_declares_and_accepts(file, tmp_path):
    merged = merge_files(file)
    merged["bridge"]["backend"] = "embedded" if file.name == "room.yaml" else "robot"
    merged["detector"]["model"] = str(tmp_path / "absent.onnx")
    content = {node: {"ros__parameters": values} for node, values in merged.items()}
    (tmp_path / "merged.yaml").write_text(yaml.safe_dump(content))
    arguments = ["--ros-args", "--params-file", str(tmp_path / "merged.yaml")]

    with private_domain(), ExitStack() as cleanup:
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        cleanup.callback(rclpy.shutdown)
        declared = {EVERY_NODE: set()}
        for node in BridgeNode(cleanup), DetectorNode(), BeliefNode(), PlannerNode():
            cleanup.callback(destroy, node)
            cleanup.callback(node.wind_down)
            declared[node.get_name()] = set(node.get_parameters_by_prefix(""))
            declared[EVERY_NODE] |= declared[node.get_name()]

    for section, values in read_sections(file).items():
        assert set(values) <= declared[section], section


@pytest.mark.parametrize(
    ("model", "on_hub"),
    [
        ("facebook/detr-resnet-50", True),
        ("owner/detr-v1.5", True),
        ("weights/best.onnx", False),
        ("weights/best.onx", False),
        ("models/detr", False),
        ("./owner/detr", False),
        ("~/detr", False),
        ("a/b/c", False),
        ("detr", False),
    ],
)
def test_launch_and_the_detector_agree_on_what_is_a_hub_name(tmp_path, monkeypatch, model, on_hub):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "models").mkdir()
    assert is_hub_name(model) == on_hub
    for value in with_full_paths({"model": model, "verifier": model}, tmp_path).values():
        assert value == model if on_hub else value.startswith("/")


def test_the_turtlebots_three_files_describe_one_camera():
    oakd = yaml.safe_load((CONFIG / "turtlebot4.oakd.yaml").read_text())["/oakd"]["ros__parameters"]
    colour = oakd["rgb"]
    # The driver works out CameraInfo for i_width and i_height, whatever size it sends.
    scale = colour["i_isp_num"] / colour["i_isp_den"]
    assert (colour["i_width"], colour["i_height"]) == (1920 * scale, 1080 * scale)
    assert colour["i_width"] % 16 == 0  # Or it cannot align depth.
    (rate,) = {oakd[sensor]["i_fps"] for sensor in ("rgb", "left", "right")}
    assert isinstance(rate, float)  # The driver refuses an integer.
    assert merge_files(CONFIG / "turtlebot4.yaml")["detector"]["slop"] >= 0.5 / rate
    camera = Config.load(CONFIG / "turtlebot4.search.yaml").camera
    across, up = (math.tan(math.radians(fov / 2)) for fov in (camera.hfov_deg, camera.vfov_deg))
    assert across / up == pytest.approx(colour["i_width"] / colour["i_height"], rel=0.02)


def test_every_scene_gets_its_own_preset():
    for number in (base + n for base in (0, 200, 300, 400) for n in range(1, 31)):
        scene = f"floor_plan {number}"
        assert room_preset(scene) == load_scene(scene).preset


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_later_file_wins_and_its_paths_count_from_its_folder(tmp_path, encoding):
    file = tmp_path / "mine.yaml"
    text = (
        "planner: {ros__parameters: {seed: 2}}\r\n"
        "/**: {ros__parameters: {seed: 1, camera_timeout: 9.0, model: '007'}}\r\n"
    )
    file.write_bytes(text.encode(encoding))
    merged = merge_files(CONFIG / "robot.yaml", file)
    assert {node: merged[node]["seed"] for node in NODES} == dict.fromkeys(NODES, 1) | {
        "planner": 2
    }
    assert (merged["belief"]["camera_timeout"], merged["belief"]["config"]) == (9.0, "coco")
    assert merged["detector"]["model"] == str(tmp_path / "007")


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        (None, "Check the path"),
        ("belief: [", "not valid YAML"),
        ("- seed", "ros__parameters"),
        ("preset: coco", "goes in config:="),
        ("planer: {ros__parameters: {seed: 1}}", "'planer'.*planner"),
        ("belief: {ros__parameters: {seed: }}", "seed has no value"),
    ],
)
def test_a_bad_file_is_named_with_its_mend(tmp_path, text, mend):
    file = tmp_path / "mine.yaml"
    if text:
        file.write_text(text)
    with pytest.raises(LaunchError, match=f"mine.yaml.*{mend}"):
        read_sections(file)

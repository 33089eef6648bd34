"""What was written against release 0.1 (f377781) keeps working.

The lists here are that release's. Like its program, they are never edited to follow a change.
"""

import importlib
import re
import runpy
import shlex
import sys
from pathlib import Path
from unittest import mock

import pytest
import tomllib
import typer
from outside_data import DATA

from cos_search.cli import app

HERE = Path(__file__).parent
ROOT = HERE.parents[1]

# The workers of `bench` import the program by name, so its folder stays on the path.
sys.path.append(str(HERE))
pytest.register_assert_rewrite("program_0_1")
program = importlib.import_module("program_0_1")

# Each command with the arguments that it required, and then its others.
COMMANDS = {
    "demo": "--scene=FloorPlan225 --target='remote control' --seed=3 --no-ros --picture=a.svg "
    "--gif=a.gif --sim=ai2thor --model=a.onnx --config=a.yaml",
    "find cup": "--near=couch --far=bed:3 --area='0,0 4,0 4,3 1,5' --stand-off=0.6 --forget "
    "--max-steps=50 --time-limit=60.5 --namespace=robot1 --wait=120",
    "doctor": "--config=coco --model=a.onnx --target=cup --graph --no-graph --namespace=robot1 "
    "--wait=5.5 --base-frame=base --motion=any --motion=nav2 --motion=primitive --map=a "
    "--colour=a --depth=a --camera-info=a --detections=a --cmd-vel=a --tf=/tf",
    "bench": "--methods=cos-pomdp,myopic --split=training --rooms=kitchen --scenes=FloorPlan21 "
    "--targets=Knife,Book --seeds=100 --jobs=1 --output=a --config=a.yaml --sim=ai2thor "
    "--model=a.onnx --size=256 --map=a.yaml --episodes=150 --speed --report=a",
    "learn": "a.csv --out=a.yaml --config=coco --room=kitchen --coco --models-only --force",
    "detect a.png --model=a.onnx": "--depth=a.pgm --intrinsics=518,519,325.5,253.5 --config=coco "
    "--json --benchmark --rounds=30",
    "collect": "--out=a --room=bedroom --config=coco --images=2000 --size=256 --aimed=0.9 "
    "--seed=3 --sim=ai2thor",
    "train a": "--out=a --weights=a.pt --width=0.125 --size=256 --epochs=12 --minutes=1.5 "
    "--batch=8 --quick --device=cpu --seed=3",
    "calibrate --model=a.onnx": "--out=a.yaml --frames=a.yaml --room=bedroom --config=coco "
    "--views=1200 --size=256 --seed=3 --sim=ai2thor --force",
}
METHODS = "random greedy-nbv cos-paper myopic target-pomdp cos-wrong cos-learned cos-pomdp cos-gt"
NODES = ("belief", "bridge", "detector", "planner", "robot")

# The sections of each file. Query, Belief, Heartbeat and the Camera in them are internal.
INTERFACES = {
    "action/FindObject.action": [
        "string target, Hint[] hints, uint32 max_steps, float64 time_limit, "
        "geometry_msgs/Polygon area, float64 stand_off",
        "uint8 UNKNOWN=0, uint8 FOUND=1, uint8 NOT_FOUND=2, uint8 TIMED_OUT=3, uint8 CANCELED=4, "
        "uint8 PREEMPTED=5, uint8 INVALID_GOAL=6, uint8 NO_MAP=7, uint8 NO_BELIEF=8, "
        "uint8 MOTION_FAILED=9, uint8 SHUT_DOWN=10, uint8 NO_TF=11, uint8 NO_CAMERA=12, "
        "uint8 BLIND=13, uint8 NO_NAVIGATION=14, uint8 UNREACHABLE=15, uint8 status, "
        "string message, geometry_msgs/PoseStamped pose, float64 confidence, uint32 steps, "
        "float64 distance",
        "uint32 step, string action, string subgoal, Viewpoint viewpoint, "
        "geometry_msgs/PointStamped best_guess, float64 probability",
    ],
    "action/Step.action": [
        "uint8 MOVE_AHEAD=0, uint8 ROTATE_LEFT=1, uint8 ROTATE_RIGHT=2, uint8 LOOK_UP=3, "
        "uint8 LOOK_DOWN=4, uint8 STOP=5, uint8 move, geometry_msgs/PoseStamped pose, "
        "float64 pitch",
        "bool moved, builtin_interfaces/Time ended, string message",
        "",
    ],
    "msg/Hint.msg": [
        "uint8 NEAR=0, uint8 FAR=1, uint8 relation, string landmark, float64 distance"
    ],
    "msg/Viewpoint.msg": ["float64 x, float64 y, float64 yaw, float64 pitch"],
}

COMMON_LAUNCH_ARGUMENTS = "target model config params_file namespace rviz use_sim_time"
LAUNCH_ARGUMENTS = {
    "sim": "scene map",
    "ai2thor": "scene",
    "robot": "motion robot_radius image_topic depth_topic camera_info_topic global_tf bridge",
}


def name_of(part):
    return part.__name__


@pytest.mark.parametrize("part", program.PARTS, ids=name_of)
def test_the_program(part, tmp_path):
    part(tmp_path)


@pytest.mark.skipif(
    not all((DATA / name).is_dir() for name in ("yolo", "rgbd")),
    reason="the YOLO weights or the RGB-D frames are absent",
)
@pytest.mark.parametrize("part", program.NEEDS_DATA, ids=name_of)
def test_the_program_on_real_data(part, tmp_path):
    part(tmp_path, DATA)


@pytest.mark.parametrize("part", program.NEEDS_ROS, ids=name_of)
def test_the_program_with_ros(part, tmp_path):
    pytest.importorskip("cos_search_ros", reason="the ROS interfaces are not built")
    part(tmp_path)


@pytest.fixture(scope="module")
def cli():
    return typer.main.get_command(app)


@pytest.mark.parametrize("line", COMMANDS, ids=lambda line: line.split()[0])
def test_a_command_takes_its_arguments(cli, line):
    name, *required = line.split()

    def parse(*arguments):
        """This converts and checks the values, and does not run the command."""
        cli.commands[name].make_context(name, [*required, *arguments])

    parse()
    # One at a time, so that a switch which came to need a value cannot take the next for it.
    for argument in shlex.split(COMMANDS[line]):
        parse(argument)
    with pytest.raises(Exception, match="No such option"):
        parse("--never-released")


def test_the_version_and_the_names_of_the_methods(cli, capsys):
    assert cli.main(["--version"], standalone_mode=False) == 0
    assert re.fullmatch(r"cos-search \d\S+\n", capsys.readouterr().out)
    assert cli.main(["bench", "--help"], standalone_mode=False) == 0
    unwrapped = re.sub(r"-\n +", "-", capsys.readouterr().out)
    assert set(METHODS.split()) <= set(re.findall(r"[\w-]+", unwrapped))


def test_pip_and_colcon_install_every_program():
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    assert {"cos-search", *(f"cos-search-{node}" for node in NODES)} <= set(scripts)
    recipe = (ROOT / "CMakeLists.txt").read_text()
    assert "install_program(cos-search " in recipe
    assert set(NODES) <= set(re.search(r"foreach\(node (.*)\)", recipe)[1].split())


@pytest.mark.parametrize("file", INTERFACES)
def test_an_interface_keeps_its_fields_and_constants(file):
    sections = re.sub(r"#.*", "", (ROOT / file).read_text()).split("---")
    for section, released in zip(sections, INTERFACES[file], strict=True):
        lines = {" ".join(line.split()) for line in section.splitlines()}
        assert set(filter(None, released.split(", "))) <= lines


@pytest.fixture
def declare(monkeypatch):
    """A mock of DeclareLaunchArgument. ROS's launch packages have no wheels, so all are mocks."""
    ros = mock.MagicMock()
    sources = "\n".join(file.read_text() for file in ROOT.glob("launch/*.py"))
    for module in re.findall(r"^(?:from|import) ((?:launch|ament_index)\S*)", sources, re.M):
        monkeypatch.setitem(sys.modules, module, ros)
    # The helpers are imported afresh, and no other test gets one that holds mocks.
    for helper in ROOT.glob("launch/cos_search_*.py"):
        monkeypatch.setitem(sys.modules, helper.stem, None)
        del sys.modules[helper.stem]
    monkeypatch.setattr(sys, "path", sys.path.copy())
    return ros.DeclareLaunchArgument


@pytest.mark.parametrize("name", LAUNCH_ARGUMENTS)
def test_a_launch_file_keeps_its_arguments_and_requires_none(declare, name):
    runpy.run_path(str(ROOT / f"launch/{name}.launch.py"))["generate_launch_description"]()
    declared = {call.args[0]: call.kwargs for call in declare.call_args_list}
    assert set(f"{COMMON_LAUNCH_ARGUMENTS} {LAUNCH_ARGUMENTS[name]}".split()) <= set(declared)
    assert all("default_value" in keywords for keywords in declared.values())

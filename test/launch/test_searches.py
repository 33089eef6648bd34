"""launch_testing: a search through each launch file that can run without Unity or hardware."""

import unittest
from contextlib import ExitStack
from pathlib import Path

import pytest
from cos_search_parameters import CONFIG

from cos_search.launcher.processes import private_domain

pytest.importorskip("launch_ros", reason="ROS 2's launch packages have no wheels")
import launch_testing
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription, OpaqueFunction
from launch_ros.actions import Node
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes

PATIENCE = 400.0  # A first start compiles the kernels.
FAST = str(Path(__file__).with_name("fast.yaml"))
ROOM = str(Path(__file__).with_name("room.yaml"))
CASES = {
    "room": (
        "sim",
        {"scene": "FloorPlan301", "target": "alarm clock", "namespace": "one", "params_file": ROOM},
    ),
    "house": ("sim", {"map": "flat", "target": "cup", "params_file": FAST, "use_sim_time": "true"}),
    "robot": (
        "robot",
        {
            "target": "cup",
            "params_file": FAST,
            "use_sim_time": "true",
            "namespace": "two",
            "global_tf": "true",
            "camera_info_topic": "/oakd/camera_info",
        },
    ),
}


def drivers():
    """The simulated robot, standing for a real one with its own topic names."""
    return Node(
        package="cos_search_ros",
        executable="robot",
        namespace="two",
        parameters=[FAST],
        sigterm_timeout="15",
        remappings=[
            ("tf", "/tf"),
            ("tf_static", "/tf_static"),
            ("camera/camera_info", "/oakd/camera_info"),
        ],
    )


@pytest.mark.launch_test
@launch_testing.parametrize("case", list(CASES))
def generate_test_description(case):
    name, arguments = CASES[case]
    file = CONFIG.parent / "launch" / f"{name}.launch.py"
    cleanup = ExitStack()
    actions = [
        OpaqueFunction(function=lambda _: cleanup.enter_context(private_domain())),
        *([drivers()] if case == "robot" else []),
        IncludeLaunchDescription(str(file), launch_arguments=arguments.items()),
        ReadyToTest(),
    ]
    return LaunchDescription(actions), {"cleanup": cleanup}


class TestSearch(unittest.TestCase):
    def test_the_target_is_found(self, proc_info, proc_output):
        proc_info.assertWaitForShutdown("find", timeout=PATIENCE)
        proc_output.assertWaitFor("Found", process="find", stream="stdout", timeout=10)


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_every_process_ends_cleanly(self, proc_info, proc_output, cleanup):
        cleanup.close()
        assertExitCodes(proc_info)
        assert not any(b"Traceback" in output.text for output in proc_output)

"""What a script that runs `ros2 launch` learns of a failure."""

import subprocess

import pytest
from cos_search_parameters import CONFIG

from cos_search.launcher.processes import private_domain

pytest.importorskip("ros2launch", reason="ROS 2's launch packages have no wheels")


def test_a_node_that_dies_ends_the_others_and_fails_the_launch():
    command = ["ros2", "launch", CONFIG.parent / "launch/sim.launch.py", "scene:=FloorPlan31"]
    with private_domain():
        done = subprocess.run(command, capture_output=True, text=True, timeout=400)
    assert done.returncode == 1, done.stdout
    assert "The bridge node ended with 1" in done.stdout

"""The public Python interface, driven as a user would."""

import subprocess
import sys

import pytest

from cos_search import Agent, Config, Detection, Grid, Near, Pose
from cos_search.evaluation.run import run_episode
from thor_bridge.embedded import EmbeddedSimulator

KITCHEN = Config.preset("ithor/kitchen")


def search(config, seed=0):
    simulator = EmbeddedSimulator("FloorPlan10", config, seed=0)
    agent = Agent(simulator.grid, "Bowl", config, seed, correlations={"Plate": Near(2.0)})
    return run_episode(simulator, agent, "Bowl", 100)


def test_the_same_seed_and_inputs_give_the_same_actions():
    first, second = search(KITCHEN, seed=3), search(KITCHEN, seed=3)
    assert first.success
    assert first.path == second.path


@pytest.mark.parametrize(
    "changes",
    [
        {"planner": {"solver": "pomdp_py", "simulations": 300}},
        {"planner": {"landmark_lookahead": 2}},
        {"belief": {"update": "per_step"}},
        {"camera": {"pitches_deg": [30]}},
    ],
)
def test_each_option_finds_the_target(changes):
    assert search(KITCHEN.updated(changes)).success


def test_asking_twice_gives_one_action():
    agent = Agent(Grid.from_reachable([(0, 0), (0.25, 0)]), "Bowl", KITCHEN)
    agent.observe(Pose(0, 0), [])
    assert len({agent.act() for _ in range(20)}) == 1


def test_a_robot_that_cannot_move_keeps_looking_and_never_declares():
    grid = Grid.from_reachable([(x / 4, 0) for x in range(12)])
    agent, yaw, pitch, blocked = Agent(grid, "Bowl", KITCHEN), 0.0, 0.0, 0
    for _ in range(60):
        agent.observe(Pose(0, 0, yaw, pitch), [])
        name = agent.act().name
        assert name != "Done"
        blocked += name == "MoveAhead"
        yaw, pitch = agent.decision.next_pose.yaw, agent.decision.next_pose.pitch
    assert 1 <= blocked <= 6


def drive(points, target, config, blocked_tries=0):
    """Whether a robot that sees all in its frustum, and is blocked at first, ever declares."""
    agent, pose = Agent(Grid.from_reachable(points, (-2, -2, 6, 3)), "Bowl", config), Pose(0, 0)
    for _ in range(80):
        seen = config.camera.sees(pose, target)
        agent.observe(pose, [Detection("Bowl", target)] if seen else [])
        name = agent.act().name
        if name == "Done":
            return True
        if name == "MoveAhead" and blocked_tries:
            blocked_tries -= 1
        else:
            pose = agent.decision.next_pose
    return False


def test_a_way_that_was_blocked_is_tried_again():
    assert drive([(x / 4, 0) for x in range(12)], (3.2, 0, 1), KITCHEN, blocked_tries=1)


def test_a_waypoint_that_cannot_be_driven_to_is_not_waited_for():
    lenient = KITCHEN.updated({"task": {"strict": False}})
    assert drive([*((x / 4, 0) for x in range(8)), (3.5, 0)], (3.2, 0, 1), lenient)


def test_the_search_imports_no_ros_and_no_simulator():
    code = "import sys, cos_search; cos_search.Agent; print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=60)
    assert {"rclpy", "thor_bridge"}.isdisjoint(output.split())

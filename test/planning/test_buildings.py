"""Whole searches in a building, by steps and by goals."""

import math
import subprocess
import sys

import numpy as np
import pytest
import yaml
from PIL import Image

from cos_search import Agent, Config, Detection, Grid, Near, Pose
from cos_search.belief import Belief
from cos_search.evaluation.run import run_episode
from cos_search.models.actions import Action
from cos_search.planning.nav_goals import NavGoalPlanner
from cos_search.planning.subgoals import SubgoalPlanner
from thor_bridge.house import HouseSimulator

COCO = Config.preset("coco")
LOW = COCO.updated({"camera": {"height": 0.3, "hfov_deg": 70, "vfov_deg": 55, "forward": 0.1}})


def hint(house, target):
    return {house.anchor(target): Near(1.5)}


@pytest.mark.parametrize("config", [COCO, LOW], ids=["high", "low"])
def test_a_fixed_camera_finds_the_target_with_noisy_poses(config):
    house = HouseSimulator(None, config, seed=1, pose_noise=0.03)
    agent = Agent(house.grid, "cup", config, correlations=hint(house, "cup"))
    assert run_episode(house, agent, "cup", config.task.max_steps).success


def test_goals_that_fail_or_fall_short_still_find_the_target():
    house, rng = HouseSimulator(None, LOW, seed=1), np.random.default_rng(0)
    belief = Belief(house.grid, "cup", LOW, hint(house, "cup"))
    planner, failed = NavGoalPlanner(house.grid, LOW, 0), []
    for _ in range(300):
        belief.observe(house.pose, house.detect())
        decision = planner.plan(belief.snapshot())
        if decision.action is Action.Done:
            break
        goal = decision.destination
        reached = bool(failed) and rng.random() > 0.15
        if reached:
            dx, dy, turn = rng.uniform(-0.1, 0.1, 3)
            house.teleport(Pose(goal.x + dx, goal.y + dy, goal.yaw + 2 * turn))
        else:
            failed.append(goal)
        planner.ended(reached)
    assert failed
    assert decision.action is Action.Done
    assert math.dist(belief.most_likely(), house.positions("cup")[0]) < 0.3


def test_a_view_clears_as_much_as_the_planner_expects_of_it():
    """Beside a thin wall, a cell can be in sight in part though its centre is not."""
    config = COCO.updated({"camera": {"height": 0.9}, "belief": {"hypotheses": 4096}})
    for wall in range(60, 65):
        values = np.zeros((60, 100), np.int8)
        values[:, wall] = 100
        grid = Grid.from_occupancy(values, 0.05, (0, 0, 0), 0.2, (1, 1))
        x = wall * 0.05
        strip = [(x - 0.13, 0), (x + 0.4, 0), (x + 0.4, 3), (x - 0.13, 3)]
        belief = Belief(grid, "cup", config, {}, area=strip)
        belief.observe(Pose(1, 1, math.pi), [])
        before = belief.snapshot()
        evaluator = SubgoalPlanner(grid, config, 0).evaluator(before)
        view = evaluator.lattice.locate(Pose(2, 1.5, 0))
        expected = evaluator.visibility(np.array([view])).chance[0] @ evaluator.weights
        belief.observe(evaluator.lattice.pose(view), [])
        odds = [
            mass / (1 - mass) for mass in (before.weights.sum(), belief.snapshot().weights.sum())
        ]
        assert 1 - odds[1] / odds[0] == pytest.approx(expected, rel=0.2)


@pytest.fixture
def under_way():
    """A planner whose goal is some way off."""
    house = HouseSimulator(None, COCO, seed=1)
    belief = Belief(house.grid, "cup", COCO, {})
    planner = NavGoalPlanner(house.grid, COCO, 0)
    while True:
        belief.observe(house.pose, [])
        goal = planner.plan(belief.snapshot()).destination
        if goal.distance_to(house.pose) > 1.5:
            return house, belief, planner, goal
        house.teleport(goal)
        planner.ended(True)


def test_a_goal_is_kept_until_another_is_clearly_better(under_way):
    house, belief, planner, goal = under_way
    assert not any(planner.reconsider(belief.snapshot()) for _ in range(5))
    here = house.pose
    behind = house.grid.waypoints[
        np.argmax(np.linalg.norm(house.grid.waypoints - (goal.x, goal.y), axis=1))
    ]
    for turn in (0.4, 0.8, 1.2):
        belief.observe(Pose(here.x, here.y, here.yaw + turn), [Detection("cup", (*behind, 0.9))])
    assert planner.reconsider(belief.snapshot())


def test_a_place_that_cannot_be_reached_is_set_aside(under_way):
    _house, belief, planner, goal = under_way
    planner.ended(False)
    assert planner.plan(belief.snapshot()).destination.distance_to(goal) > 0.5


def test_the_building_benchmark_prints_its_tables(tmp_path):
    pixels = np.full((60, 200), 254, np.uint8)
    pixels[[0, -1]] = pixels[:, [0, -1]] = 0
    Image.fromarray(pixels).save(tmp_path / "hall.png")
    description = {"image": "hall.png", "resolution": 0.05, "origin": [0, 0, 0], "negate": 0}
    description |= {"occupied_thresh": 0.65, "free_thresh": 0.196}
    (tmp_path / "hall.yaml").write_text(yaml.safe_dump(description))
    command = [sys.executable, "-m", "cos_search.cli", "bench", "--map", tmp_path / "hall.yaml"]
    scores = subprocess.check_output([*command, "--episodes", "2"], text=True, timeout=600)
    rows = [line.split("|") for line in scores.splitlines()[2:]]
    assert len(rows) == 6
    assert np.mean([float(row[2].split()[0]) for row in rows]) >= 70
    assert "Step p95" in subprocess.check_output([*command, "--speed"], text=True, timeout=600)

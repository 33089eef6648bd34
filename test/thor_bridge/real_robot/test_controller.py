"""The controller, on an integrated differential base."""

import math
from collections import deque

import numpy as np
import pytest

from cos_search import Pose
from cos_search.models.geometry import wrap_angle
from thor_bridge.real_robot.controller import Limits, StepController, Velocity

PERIOD, START, NOTHING = 0.05, Pose(0, 0), np.empty((0, 2))
LIMITS = Limits()


def drive(goal, obstacles=lambda time: NOTHING, *, lag=0, gains=(1, 1), drift=0, turn_only=False):
    """The controller, the last pose, and every command."""
    controller, pose = StepController(goal, LIMITS, turn_only), START
    commands, late = [], deque([Velocity()] * lag)
    for time in np.arange(0, 20, PERIOD):
        commands.append(controller.command(pose, obstacles(time), time))
        late.append(Velocity() if controller.done else commands[-1])
        way, turn = np.multiply(late.popleft(), gains) * PERIOD
        x, y = pose.x + way * math.cos(pose.yaw), pose.y + way * math.sin(pose.yaw)
        pose = Pose(x, y, pose.yaw + turn + drift * way)
        if controller.done and not np.any(late):
            return controller, pose, np.array(commands)
    pytest.fail(f"The step to {goal} did not end.")


@pytest.mark.parametrize("seed", range(40))
def test_a_late_and_crooked_base_arrives_within_the_limits(seed):
    random = np.random.default_rng(seed)
    goal = Pose(*random.uniform(-0.5, 0.5, 2), random.uniform(-7, 7))
    flaws = {"gains": random.uniform(0.8, 1.2, 2), "drift": random.uniform(-0.3, 0.3)}
    controller, pose, commands = drive(goal, lag=seed % 7, **flaws)
    assert not controller.hindrance
    assert pose.distance_to(goal) < 0.05
    assert abs(wrap_angle(pose.yaw - goal.yaw)) < 0.09
    assert (np.abs(commands) <= LIMITS.speed).all()
    assert (np.abs(np.diff(commands, axis=0)) / PERIOD <= np.add(LIMITS.acceleration, 1e-9)).all()
    assert commands[:, 0].min() >= 0  # The laser may not see behind.
    assert not commands[[0, -1]].any()


def test_a_rotation_only_turns_and_takes_the_short_way():
    _, pose, commands = drive(Pose(0.3, 0.3, 1.75 * math.pi), turn_only=True)
    assert not commands[:, 0].any()
    assert pose.yaw == pytest.approx(-math.pi / 4, abs=0.03)


def test_an_obstacle_that_steps_in_stops_the_base_short_of_it():
    leg = np.array([[0.5, 0.1]])
    controller, pose, _ = drive(Pose(0.5, 0, 0.5), lambda time: leg if time > 1 else NOTHING)
    assert "obstacle" in controller.hindrance
    assert 0 < pose.x < 0.2
    assert pose.yaw == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(
    "obstacles",
    [
        lambda time: np.array([[0.4, 0.0]]) if time < 0.8 else NOTHING,
        lambda time: np.array([[0.25, 0.21], [0.25, -0.21]]),
        lambda time: np.array([[0.7, 0.0], [-0.2, 0.0]]),
    ],
    ids=["a passer-by", "a doorway with 1 cm to spare", "walls behind and past the goal"],
)
def test_what_leaves_the_way_open_does_not_end_a_step(obstacles):
    controller, pose, _ = drive(Pose(0.5, 0), obstacles)
    assert not controller.hindrance
    assert pose.x == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("gains", [(0, 1), (1, 0)])
def test_a_stuck_base_gives_up(gains):
    controller, _, commands = drive(Pose(0.3, 0.3), gains=gains)
    assert "no progress" in controller.hindrance
    assert not commands[-1].any()

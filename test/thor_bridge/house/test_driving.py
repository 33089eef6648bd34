import math

import numpy as np
import pytest

from cos_search import Pose
from cos_search.models.geometry import wrap_angle
from thor_bridge.house.base import DifferentialBase, compose
from thor_bridge.house.flat import draw_flat
from thor_bridge.house.floor import Floor
from thor_bridge.house.navigation import Failure, NavigationError, PathFollower

FLAT = Floor(draw_flat())
HALL = Pose(1.0, 4.75)


def drive_to(base, goal):
    follower = PathFollower(base.floor, base.radius, base.estimate, goal)
    while velocity := follower.steer(base.estimate, 0.05):
        base.drive(velocity, 0.05)


@pytest.mark.parametrize("radius", [0.0, 0.2])
def test_a_thin_wall_stops_the_base_even_in_long_steps_and_it_can_back_away(radius):
    base = DifferentialBase(FLAT, Pose(2.0, 4.75, math.pi / 2), radius, seed=0)
    for _ in range(20):
        base.drive((1.0, 0.0), 0.25)
    assert 4.9 < base.pose.y < 5.4 - max(radius - 0.05, 0)
    assert base.velocity[0] == 0
    for _ in range(10):
        base.drive((-0.5, 0.0), 0.1)
    assert base.pose.y < 4.95


def test_goals_end_short_and_the_localiser_makes_up_for_drift():
    random = np.random.default_rng(0)
    base = DifferentialBase(FLAT, HALL, 0.2, seed=0)
    gaps = []
    for x, y in FLAT.centres(random.choice(np.argwhere(FLAT.clearance >= 0.2), 15)):
        goal = Pose(x, y, random.uniform(-3, 3))
        drive_to(base, goal)
        gaps.append(base.pose.distance_to(goal))
        assert abs(wrap_angle(base.estimate.yaw - goal.yaw)) <= 0.25
        assert base.estimate.distance_to(base.pose) < 0.05
    assert 0.15 < np.median(gaps) < max(gaps) < 0.3
    assert compose(HALL, base.odometry).distance_to(base.pose) > 0.1


def test_a_goal_inside_furniture_succeeds_beside_it():
    base = DifferentialBase(FLAT, HALL, 0.2, seed=0)
    drive_to(base, goal := Pose(3.2, 2.2))
    assert 0.25 < base.pose.distance_to(goal) < 0.75


@pytest.mark.parametrize(
    ("goal", "failure"),
    [(Pose(6.5, 7.5), Failure.NO_VALID_PATH), (Pose(-1, 0), Failure.GOAL_OUTSIDE_MAP)],
)
def test_a_goal_behind_a_blocked_door_or_off_the_map_fails(goal, failure):
    with pytest.raises(NavigationError) as caught:
        PathFollower(FLAT.with_obstacle(6.5, 5.45, 0.4), 0.2, HALL, goal)
    assert caught.value.failure is failure


def test_a_base_that_is_stuck_gives_up():
    follower = PathFollower(FLAT, 0.2, HALL, Pose(6.5, 7.5))
    assert follower.steer(HALL, 9.0)
    with pytest.raises(NavigationError, match="progress"):
        follower.steer(HALL, 2.0)
